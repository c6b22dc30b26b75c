"""The options of the spatial model."""

from dataclasses import dataclass
from typing import Literal

from epionset.models.options import option


@dataclass(frozen=True)
class Options:
    structure: Literal["icar", "leroux", "none"] = option(
        "icar", "How neighbours' epidemic changes are related. With none, no map is needed."
    )
    endemic_mean: bool = option(
        True, "Let non-epidemic locations share a rise or fall each week, such as a holiday's."
    )
    scale: Literal["common", "location"] = option(
        "common",
        "Take all locations to be on one scale, or measure each one's changes against its own "
        "typical change. Choose location for counts, or for countries with different systems.",
    )
    c: float | None = option(
        None,
        "Upper prior bound of the standard deviations, in the data's unit. "
        "Twice the largest weekly change by default.",
        above=0,
    )
    chains: int = option(2, "Number of chains.", at_least=1, at_most=16)
    draws: int = option(
        5000,
        "Draws kept from each chain of a fit. A real-time update keeps a sixteenth as many.",
        at_least=10,
        at_most=100_000,
    )

    @property
    def warm_up(self) -> int:
        """The sweeps that a chain discards after a random start."""
        return max(self.draws // 8, 100)

    @property
    def weekly_draws(self) -> int:
        return max(self.draws // 16, 20)
