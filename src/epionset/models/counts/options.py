"""The options of the counts model."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

from epionset.inference.counts.posterior import Settings
from epionset.inference.threads import random_stream
from epionset.models.options import option

# Where the phases' orders differ, the phase with the higher one tends to take too many weeks.
BALANCED = ((0, 0), (1, 1), (2, 2))


@dataclass(frozen=True)
class Options:
    ar: Literal["0,0", "0,1", "0,2", "1,0", "1,1", "1,2", "2,0", "2,1", "2,2", "auto"] = option(
        "2,2",
        "Autoregressive order of the non-epidemic and of the epidemic phase; "
        "auto compares 0,0, 1,1 and 2,2 by DIC.",
    )
    c: float | None = option(
        None,
        "Upper prior bound of the rate's standard deviation, in the data's unit. "
        "By default the highest rate so far.",
        above=0,
    )
    d: float | None = option(
        None,
        "Upper prior bound of each phase's mean rate. By default twice the highest rate so far.",
        above=0,
    )
    rates: Literal["positive", "floored"] = option(
        "positive",
        "Whether the latent rate must be positive, or may fall below zero and count as zero. "
        "Floored rates can make a long run of zeros look epidemic.",
    )
    chains: int = option(4, "Number of chains.", at_least=1, at_most=16)
    draws: int = option(4000, "Draws kept from each chain.", at_least=10, at_most=100_000)

    def variants(self, seed: int, *keys: int) -> list[Settings]:
        """The sampler's settings for each variant to be fitted, with streams named by `keys`."""
        orders = BALANCED if self.ar == "auto" else [(int(self.ar[0]), int(self.ar[2]))]
        stream = partial(random_stream, seed, *keys)
        return [Settings(pair, self.c, self.d, self.chains, self.draws, stream) for pair in orders]
