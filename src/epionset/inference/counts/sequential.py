"""Following a season week by week, with the chains that fitted the seasons before it.

Each week the chains take in one more count and carry on, so they sample the same posterior as a
refit would. Most weeks are clear-cut and settle at once, which saves sweeps for the doubtful ones.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from epionset.inference.counts.chains import (
    Chain,
    RateEstimate,
    Run,
    estimate_weeks,
    probability_error,
)
from epionset.inference.counts.posterior import MOST_THINNING, Posterior, Settings
from epionset.inference.counts.sampler import BATCHES
from epionset.inference.counts.state import Counts
from epionset.inference.monte_carlo import PhaseEstimate
from epionset.inference.threads import in_parallel

# A season's allowance of sweeps, in fits of its history. It grows with the shortfall of that fit,
# as far as a fit itself would, and is handed out in weekly shares.
SEASON_ALLOWANCE = 2.2
RUNS_PER_SHARE = 3
# The season starts with this many shares in hand, and a week may spend half of what is in hand.
HEAD_START = 6
TARGET_ERROR = 0.01
# A week whose error is still above this may borrow some runs from the weeks to come.
TOLERATED_ERROR = 0.02
BORROWED_RUNS = 8
# The week before is traced too, as the chance of a rise depends on it.
_TRACED_WEEKS = 2


def follow_season(
    history: Posterior, weeks: Iterable[Counts], settings: Settings
) -> Iterator[tuple[PhaseEstimate, RateEstimate]]:
    """Estimate the last week of each of `weeks`: the counts as they stood, week after week.

    The history's chains are used up.
    """
    chains, lengths = history.chains, np.diff(history.chains[0].counts.starts)
    allowance = SEASON_ALLOWANCE * settings.draws * min(max(history.shortfall, 1), MOST_THINNING)
    sweeps = max(round(allowance / (lengths.max() + HEAD_START) / RUNS_PER_SHARE), BATCHES)
    in_hand: float = HEAD_START * RUNS_PER_SHARE
    for counts in weeks:
        prior = settings.prior(counts)
        for chain in chains:
            chain.add_week(counts, prior)
            chain.warm_up(sweeps // 4, _extra_rounds(counts))
        runs = _run_until_precise(chains, sweeps, in_hand / 2)
        in_hand += RUNS_PER_SHARE - len(runs[0]) - 1 / 4
        phase, rate = estimate_weeks(runs)
        yield PhaseEstimate(*(x[-1:] for x in phase)), RateEstimate(*(x[-1:] for x in rate))


def _extra_rounds(counts: Counts) -> int:
    """The last week's phase depends most on its own season, so give that 40% of the time.

    Early in a season, when its noise is least settled, its rounds are also cheapest.
    """
    weeks = len(counts.cases)
    overhead_in_weeks = 6 + weeks / 50
    return math.ceil(2 / 3 * weeks / (weeks - int(counts.starts[-2]) + overhead_in_weeks))


def _run_until_precise(chains: list[Chain], sweeps: int, allowed: float) -> list[list[Run]]:
    """Each chain's runs: enough to settle the last week, or as many as are `allowed`."""
    runs: list[list[Run]] = [[] for _ in chains]
    while True:
        more = in_parallel(lambda chain: chain.run(sweeps, _TRACED_WEEKS), chains)
        runs = [[*earlier, run] for earlier, run in zip(runs, more, strict=True)]
        error = probability_error(runs)[-1]
        most = allowed + BORROWED_RUNS * (error > TOLERATED_ERROR)
        if error <= TARGET_ERROR or len(runs[0]) >= most:
            return runs
