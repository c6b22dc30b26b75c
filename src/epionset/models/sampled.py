"""What the methods that sample a posterior share: `differenced`, `counts` and `spatial`."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import polars as pl

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.observations import Season, Series
from epionset.inference.monte_carlo import NOTICEABLE_ERROR, PhaseEstimate
from epionset.models.outputs import Column, Table, Verdicts

MCSE = Column("mcse", "Monte Carlo error of the probability")
NO_CHANGE = "no value for the week before, so no change to judge"
IMPRECISE = "not converged (the probability is imprecise); raise the draws option"


class ReplicatesChanges(Protocol):
    """A method whose posterior predictive distribution can be scored."""

    def replicate_changes(self, series: Series, season: Season, seed: int) -> Floats:
        """Weeks × draws of each weekly change, given the data up to and including it."""


def record(
    verdicts: Verdicts,
    rows: Integers,
    estimate: PhaseEstimate,
    judged: Booleans,
    noticeable: float = NOTICEABLE_ERROR,
) -> None:
    """Give verdicts to those of `rows` that are `judged`, and a note where they are imprecise."""
    rows, estimate = rows[judged], PhaseEstimate(*(column[judged] for column in estimate))
    verdicts.score[rows], verdicts.own[MCSE.name][rows], verdicts.p_increase[rows] = estimate
    verdicts.p_epidemic[rows] = estimate.probability
    verdicts.alarm[rows] = estimate.log_odds > 0
    verdicts.note[rows] = np.where(estimate.mcse <= noticeable, "", IMPRECISE).tolist()


def announce_imprecision(verdicts: Verdicts) -> None:
    if any(note.startswith("not converged") for note in verdicts.note):
        verdicts.notices.append("Some probabilities have not converged; raise the draws option.")


def season_noise_table(seasons: Sequence[Season], noise: Floats) -> Table:
    """`noise` is by phase and season."""
    labels = [season.label for season in seasons]
    rows = pl.DataFrame({"season": labels, "sigma0": noise[0], "sigma1": noise[1]})
    caption = "Posterior mean standard deviation: non-epidemic (sigma0) and epidemic (sigma1)."
    return Table("season_noise", "Each season's noise", rows, caption)
