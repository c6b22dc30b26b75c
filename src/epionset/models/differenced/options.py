"""The options of the differenced model."""

from dataclasses import dataclass
from functools import partial

from epionset.errors import EpionsetError
from epionset.inference.differenced.posterior import Settings
from epionset.inference.threads import random_stream
from epionset.models.options import option


@dataclass(frozen=True)
class Options:
    a: float | None = option(
        None,
        "Lower prior bound of the weekly changes' standard deviation, in the data's unit. "
        "From the data by default.",
        above=0,
    )
    b: float | None = option(
        None,
        "Upper prior bound of that standard deviation. From the data by default.",
        above=0,
    )
    chains: int = option(4, "Number of chains.", at_least=1, at_most=16)
    draws: int = option(4000, "Draws kept from each chain.", at_least=10, at_most=100_000)

    def __post_init__(self) -> None:
        if self.a is not None and self.b is not None and self.a >= self.b:
            raise EpionsetError(
                f"The option a ({self.a:g}) must be less than b ({self.b:g}). "
                "Leave both out to take them from the data."
            )

    def settings(self, seed: int, *keys: int) -> Settings:
        """These options for the sampler, with random streams named by `keys`."""
        stream = partial(random_stream, seed, *keys)
        return Settings(self.a, self.b, self.chains, self.draws, stream)
