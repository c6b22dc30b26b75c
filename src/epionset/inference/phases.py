"""The hidden two-state chain: each week is non-epidemic (phase 0) or epidemic (phase 1).

Seasons lie end to end, season j being the weeks `starts[j]` up to `starts[j + 1]`. A season's
first phase is 0.5/0.5, and later ones repeat the last with probability `p00` or `p11`. The data
enter only through each week's *evidence*: the log-likelihood under phase 1 less that under phase
0, which is 0 for a missing week.

    filter_phases(evidence, starts, p00, p11, odds)
    draw_phases(odds, starts, p00, p11, phases, rng)
    p00, p11 = draw_transitions(phases, starts, rng)
"""

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.inference.compiled import kernel

# Evidence beyond this settles a week's phase, and its exponential would soon overflow.
DECISIVE = 300.0
# Keeps every transition possible where a Beta draw rounds to 0 or 1.
_RAREST = 1e-12


@kernel(inline="always")
def weeks_of(starts: Integers, season: int) -> range:
    """A season's weeks. Unsigned, they need no test for negative indices, so loops vectorise."""
    return range(np.uint64(starts[season]), np.uint64(starts[season + 1]))


@kernel(fastmath={"contract"})
def filter_phases(evidence: Floats, starts: Integers, p00: float, p11: float, odds: Floats) -> None:
    """Set `odds` to the odds of phase 1 in each week, given that week and the earlier ones."""
    for week in range(len(evidence)):
        odds[week] = _likelihood_ratio(evidence[week])
    for season in range(len(starts) - 1):
        quiet = epidemic = 1.0
        for week in weeks_of(starts, season):
            epidemic *= odds[week]
            odds[week] = epidemic / quiet
            # Normalising every week would make each wait for a division, and so would an "if",
            # which the compiler turns into arithmetic.
            while quiet + epidemic > 1e100 or quiet + epidemic < 1e-100:
                quiet, epidemic = quiet / (quiet + epidemic), epidemic / (quiet + epidemic)
            quiet, epidemic = p00 * quiet + (1 - p11) * epidemic, (1 - p00) * quiet + p11 * epidemic


@kernel(inline="always")
def _likelihood_ratio(evidence: float) -> float:
    """exp(x) as exp(x / 1024)^1024, to 12 digits. Unlike a call to the C library, it vectorises."""
    x = min(max(evidence, -DECISIVE), DECISIVE) / 1024
    ratio = 1.0
    for order in range(12, 0, -1):
        ratio = 1 + ratio * (x * (1 / order))
    for _ in range(10):
        ratio *= ratio
    return ratio


@kernel
def draw_phases(
    odds: Floats,
    starts: Integers,
    p00: float,
    p11: float,
    phases: Integers,
    rng: np.random.Generator,
) -> None:
    """Draw all phases at once given the filtered `odds`, backwards from each season's end.

    Phases come in runs, so one uniform number decides a run's length: the run goes on while the
    chance of its having lasted so long stays above that number.
    """
    for season in range(len(starts) - 1):
        last = starts[season + 1] - 1
        if last < starts[season]:
            continue
        phase = 1 if rng.random() * (1 + odds[last]) < odds[last] else 0
        phases[last] = phase
        lasted, threshold = 1.0, rng.random()
        for week in range(last - 1, starts[season] - 1, -1):
            same = p11 * odds[week] if phase else p00
            other = 1 - p00 if phase else (1 - p11) * odds[week]
            lasted *= same / (same + other)
            if lasted <= threshold:
                phase = 1 - phase
                lasted, threshold = 1.0, rng.random()
            phases[week] = phase


@kernel
def add_smoothed(odds: Floats, starts: Integers, p00: float, p11: float, totals: Floats) -> None:
    """Add each week's probability of phase k given all weeks to `totals[k]`.

    Both phases are summed, so that log-odds stay exact where a probability rounds to 1.
    """
    for season in range(len(starts) - 1):
        last = starts[season + 1] - 1
        quiet = epidemic = 0.0
        for week in range(last, starts[season] - 1, -1):
            now = odds[week]
            if week == last:
                quiet, epidemic = 1 / (1 + now), now / (1 + now)
            else:
                into_quiet = quiet / (p00 + (1 - p11) * now)
                into_epidemic = epidemic / (1 - p00 + p11 * now)
                quiet = p00 * into_quiet + (1 - p00) * into_epidemic
                epidemic = now * ((1 - p11) * into_quiet + p11 * into_epidemic)
            totals[0, week] += quiet
            totals[1, week] += epidemic


@kernel
def draw_transitions(
    phases: Integers, starts: Integers, rng: np.random.Generator
) -> tuple[float, float]:
    """Draw p00 and p11 given the phases: each is Beta(0.5 + weeks stayed, 0.5 + weeks left)."""
    steps = from_epidemic = to_epidemic = within_epidemic = 0
    for season in range(len(starts) - 1):
        run = phases[starts[season] : starts[season + 1]]
        for week in range(len(run) - 1):
            steps += 1
            from_epidemic += run[week]
            to_epidemic += run[week + 1]
            within_epidemic += run[week] & run[week + 1]
    onsets = to_epidemic - within_epidemic
    p00 = rng.beta(0.5 + steps - from_epidemic - onsets, 0.5 + onsets)
    p11 = rng.beta(0.5 + within_epidemic, 0.5 + from_epidemic - within_epidemic)
    return min(max(p00, _RAREST), 1 - _RAREST), min(max(p11, _RAREST), 1 - _RAREST)
