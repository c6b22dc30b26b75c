"""The hidden two-state chain: each week is non-epidemic (phase 0) or epidemic (phase 1).

Seasons lie end to end, season j being the weeks `starts[j]` up to `starts[j + 1]`. A season's
first phase is 0.5/0.5, and later ones repeat the last with probability `p00` or `p11`. The data
enter only through each week's *evidence*: the log-likelihood under phase 1 less that under phase
0, which is 0 for a missing week. Each lane is a chain of its own.

    filter_phases(evidence, starts, p00, p11, odds)
    draw_phases(odds, starts, p00, p11, phases, stream)
    p00, p11 = draw_transitions(phases, starts, stream)
"""

from epionset.arrays import Integers
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.functions import exp, log
from epionset.inference.lanes.numbers import Lanes, maximum, minimum, where
from epionset.inference.lanes.random import Stream, beta, uniform
from epionset.inference.steps import step

# Keeps every transition possible where a Beta draw rounds to 0 or 1.
_RAREST = 1e-12
# So many of the rarest transitions cannot underflow.
_WEEKS_PER_LOGARITHM = 12


@step
def filter_phases(
    evidence: LaneArray, starts: Integers, p00: Lanes, p11: Lanes, odds: LaneArray
) -> None:
    """Set `odds` to the odds of phase 1 in each week, given that week and the earlier ones."""
    for season in range(len(starts) - 1):
        prior = 1.0
        for week in range(starts[season], starts[season + 1]):
            now = odds[week] = prior * exp(evidence[week])
            prior = (1 - p00 + p11 * now) / (p00 + (1 - p11) * now)


@step
def sum_over_phases(evidence: LaneArray, start: int, stop: int, p00: Lanes, p11: Lanes) -> Lanes:
    """One season's log-likelihood, less what it would be with each week in its likelier phase.

    The caller adds that part. Taken out, it can neither overflow here nor swamp the rest.
    """
    logged, quiet, epidemic = 0.0, 0.5, 0.5
    for week in range(start, stop):
        lesser, is_epidemic = exp(-abs(evidence[week])), evidence[week] > 0
        quiet *= where(is_epidemic, lesser, 1)
        epidemic *= where(is_epidemic, 1, lesser)
        quiet, epidemic = p00 * quiet + (1 - p11) * epidemic, (1 - p00) * quiet + p11 * epidemic
        if (stop - 1 - week) % _WEEKS_PER_LOGARITHM == 0:
            scale = 1 / (quiet + epidemic)
            logged, quiet, epidemic = logged - log(scale), quiet * scale, epidemic * scale
    return logged


@step
def draw_phases(
    odds: LaneArray, starts: Integers, p00: Lanes, p11: Lanes, phases: LaneArray, stream: Stream
) -> None:
    """Draw all phases at once given the filtered `odds`, backwards from each season's end."""
    for season in range(len(starts) - 1):
        from_quiet = from_epidemic = 1.0
        for week in range(starts[season + 1] - 1, starts[season] - 1, -1):
            share = uniform(stream)
            epidemic = share * from_quiet < (1 - share) * odds[week] * from_epidemic
            phases[week] = where(epidemic, 1, 0)
            from_quiet, from_epidemic = where(epidemic, 1 - p00, p00), where(epidemic, p11, 1 - p11)


@step
def add_smoothed(
    odds: LaneArray, starts: Integers, p00: Lanes, p11: Lanes, first_week: int, totals: LaneArray
) -> None:
    """Add the probability of phase k given all weeks to `totals[k]`, from `first_week` on.

    Both phases are summed, so that log-odds stay exact where a probability rounds to 1.
    """
    for season in range(len(starts) - 1):
        last = starts[season + 1] - 1
        quiet = epidemic = 0.0
        for week in range(last, max(starts[season], first_week) - 1, -1):
            now = odds[week]
            if week == last:
                quiet, epidemic = 1 / (1 + now), now / (1 + now)
            else:
                into_quiet = quiet * (1 / (p00 + (1 - p11) * now))
                into_epidemic = epidemic * (1 / (1 - p00 + p11 * now))
                quiet = p00 * into_quiet + (1 - p00) * into_epidemic
                epidemic = now * ((1 - p11) * into_quiet + p11 * into_epidemic)
            totals[0, week - first_week] += quiet
            totals[1, week - first_week] += epidemic


@step
def draw_transitions(phases: LaneArray, starts: Integers, stream: Stream) -> tuple[Lanes, Lanes]:
    """Draw p00 and p11 given the phases: each is Beta(0.5 + weeks stayed, 0.5 + weeks left)."""
    steps = from_epidemic = to_epidemic = within_epidemic = 0.0
    for season in range(len(starts) - 1):
        for week in range(starts[season], starts[season + 1] - 1):
            steps += 1
            from_epidemic += phases[week]
            to_epidemic += phases[week + 1]
            within_epidemic += phases[week] * phases[week + 1]
    onsets = to_epidemic - within_epidemic
    p00 = beta(0.5 + steps - from_epidemic - onsets, 0.5 + onsets, stream)
    p11 = beta(0.5 + within_epidemic, 0.5 + from_epidemic - within_epidemic, stream)
    return minimum(maximum(p00, _RAREST), 1 - _RAREST), minimum(maximum(p11, _RAREST), 1 - _RAREST)
