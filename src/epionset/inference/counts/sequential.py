"""Following a season week by week, with the chains that fitted the seasons before it.

Each week the chains take in one more count and carry on, so they sample the same posterior as a
refit would. Most weeks are clear-cut and settle at once, which saves sweeps for the doubtful ones.
"""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from epionset.inference.counts.chains import (
    BATCHES,
    Batch,
    Chain,
    Judgement,
    judge,
    probability_error,
)
from epionset.inference.counts.posterior import Posterior, Settings
from epionset.inference.counts.state import Counts
from epionset.inference.threads import in_parallel

# A season may use this many times the sweeps that the fit of its history kept or thinned out.
SEASON_ALLOWANCE = 2.0
# It starts with this many weeks' shares in hand.
HEAD_START = 6
TARGET_ERROR = 0.01
# The week before is traced too, as the chance of a rise depends on it.
_TRACED_WEEKS = 2


def follow_season(
    history: Posterior, weeks: Iterable[Counts], settings: Settings
) -> Iterator[Judgement]:
    """Judge the last week of each of `weeks`: the counts as they stood in one week after another.

    The history's chains are used up.
    """
    chains, starts = history.chains, history.chains[0].counts.starts
    share = (
        SEASON_ALLOWANCE * settings.draws * history.thinning / (np.diff(starts).max() + HEAD_START)
    )
    size = max(round(share / (5 * BATCHES)), 2)
    # The last week's phase depends most on its own season, which costs little to sweep again.
    extra_rounds = max(len(starts) // 2, 2)
    allowance = HEAD_START * share
    for counts in weeks:
        prior = settings.prior(counts)
        for chain in chains:
            chain.add_week(counts, prior)
            chain.warm_up(size, extra_rounds)
        allowance += share - size
        runs: list[list[Batch]] = [[] for _ in chains]
        batches = BATCHES
        while True:
            more = in_parallel(partial(_run, batches, size), chains)
            runs = [run + added for run, added in zip(runs, more, strict=True)]
            allowance -= batches * size
            batches = len(runs[0])
            if probability_error(runs)[-1] <= TARGET_ERROR or 2 * batches * size > allowance:
                break
        yield Judgement(*(column[-1:] for column in judge(runs)))


def _run(batches: int, size: int, chain: Chain) -> list[Batch]:
    return [chain.run(size, _TRACED_WEEKS) for _ in range(batches)]
