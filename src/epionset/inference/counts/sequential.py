"""Following a season week by week, with the chains that fitted the seasons before it.

Each week the chains take in one more count and carry on, so they sample the same posterior as a
refit would. Most weeks are clear-cut and settle at once, which saves sweeps for the doubtful ones.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from epionset.inference.counts.chains import (
    Chains,
    RateEstimate,
    Run,
    estimate_weeks,
    phase_weights,
)
from epionset.inference.counts.posterior import Posterior, Settings
from epionset.inference.counts.sampler import BATCHES, RARELY
from epionset.inference.counts.state import Counts
from epionset.inference.monte_carlo import PhaseEstimate, estimate_phase

# A week's first run is this share of a fit. It is longer where small counts slow the chains, so
# that they do not all agree merely for having come from the same week before.
FIRST_RUN, FIRST_RUN_ON_SMALL_COUNTS = 1 / 48, 1 / 16
# Up to this many runs are made while the error is above that, with the default draws.
EFFORTS = ((8, 0.01), (64, 0.015))
_DEFAULT_DRAWS = 16_000
# The week before is traced too, as the probability of an increase depends on it.
_TRACED_WEEKS = 2


def follow_season(
    history: Posterior, weeks: Iterable[Counts], settings: Settings
) -> Iterator[tuple[PhaseEstimate, RateEstimate]]:
    """Estimate the last week of each of `weeks`: the counts as they stood, week after week.

    The history's chains are used up.
    """
    chains = history.chains
    leniency = math.sqrt(_DEFAULT_DRAWS / (settings.chains * settings.draws))
    for counts in weeks:
        share = FIRST_RUN if chains.schedule.carry_every == RARELY else FIRST_RUN_ON_SMALL_COUNTS
        sweeps = max(round(share * settings.draws / 2), BATCHES)
        chains.add_week(counts, settings.prior(counts))
        chains.warm_up(
            sweeps // 2, len(counts.cases) - int(counts.starts[-2]), _extra_rounds(counts)
        )
        phase, rate = estimate_weeks(counts, _run_until_precise(chains, sweeps, leniency))
        yield PhaseEstimate(*(x[-1:] for x in phase)), RateEstimate(*(x[-1:] for x in rate))


def _extra_rounds(counts: Counts) -> int:
    """The last week's phase depends most on its own season, so give that 40% of the time.

    Early in a season, when its noise is least settled, its rounds are also cheapest.
    """
    weeks = len(counts.cases)
    overhead_in_weeks = 6 + weeks / 50
    return math.ceil(2 / 3 * weeks / (weeks - int(counts.starts[-2]) + overhead_in_weeks))


def _run_until_precise(chains: Chains, sweeps: int, leniency: float) -> list[Run]:
    """Enough runs to settle the last week. The first quarter of them count as further warm-up."""
    runs = [chains.run(sweeps, _TRACED_WEEKS)]
    while True:
        kept = runs[len(runs) // 4 :]
        error = estimate_phase(phase_weights(kept), np.empty(0)).mcse[-1]
        if not any(len(runs) < most and error > leniency * limit for most, limit in EFFORTS):
            return kept
        runs += [chains.run(sweeps, _TRACED_WEEKS) for _ in range(max(len(runs) // 2, 1))]
