"""The options that all control charts take."""

from dataclasses import dataclass
from typing import Literal

from epionset.errors import EpionsetError
from epionset.inference.monitors.rise import FASTEST_GROWTH
from epionset.models.monitoring import LimitOptions
from epionset.models.options import option

_ONLY_FOR = {"onset": ("baseline", "autocorrelation"), "peak": ("growth", "decline", "start")}


@dataclass(frozen=True)
class ChartOptions(LimitOptions):
    target: Literal["onset", "peak"] = option("onset", "The change to watch for.")
    history: int = option(5, "The most earlier seasons to learn from.", at_least=1, at_most=100)
    sd: float | None = option(
        None, "The noise, in the data's unit. From earlier seasons by default.", above=0
    )
    baseline: float | None = option(
        None, "Onset: the mean of quiet weeks. From earlier seasons by default.", above=0
    )
    autocorrelation: float | None = option(
        None,
        "Onset: that of quiet weeks at lag 1, for the limit. From earlier seasons by default.",
        at_least=0,
        below=1,
    )
    growth: float | None = option(
        None,
        "Peak: the weekly log growth of the rise. The earlier seasons' slowest by default.",
        above=0,
        at_most=FASTEST_GROWTH,
    )
    start: float | None = option(
        None, "Peak: the value at which the watch starts. From earlier seasons by default.", above=0
    )

    def __post_init__(self) -> None:
        for target, names in _ONLY_FOR.items():
            for name in names:
                if target != self.target and getattr(self, name, None) is not None:
                    raise EpionsetError(
                        f"The option {name} applies only with target={target}. "
                        "Set that too, or leave it out."
                    )
