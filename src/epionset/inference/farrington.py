"""The quasi-Poisson regression of Farrington and others (1996) and Noufaily and others (2013).

    log E[y_t] = log(exposure_t) + a_p(t) + b·t,    Var[y_t] = φ·E[y_t]

Time t counts weeks from the one being judged, and p(t) is its seasonal period; period 0 holds the
windows around this time of year. Given the slope b, each level a_p has a closed form, so the fit is
Newton's method in b alone, and no matrix is needed.
"""

from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.inference.compiled import kernel

FEWEST_YEARS = 3


class Design(NamedTuple):
    """`window` is the weeks on each side of this time of year; the last `left_out` are not used."""

    window: int
    periods: int
    left_out: int
    outlier: float
    trend: bool


class Sample(NamedTuple):
    counts: Floats
    exposures: Floats
    times: Floats
    periods: Integers


@kernel
def baselines(
    counts: Floats, exposures: Floats, weeks: Integers, lags: Integers, design: Design
) -> Floats:
    """For each of `weeks`: the expected count per exposure, the dispersion, and the years used.

    `counts` has an entry for every week, NaN if missing. `lags[n]` holds the weeks back from
    `weeks[n]` to the same time in each earlier year. The first two are NaN if there is no fit.
    """
    found = np.full((3, len(weeks)), np.nan)
    for n, week in enumerate(weeks):
        sample, years = _reference_weeks(counts, exposures, week, lags[n], design)
        found[2, n] = years
        if years < min(FEWEST_YEARS, lags.shape[1]):
            continue
        trend = design.trend and years >= FEWEST_YEARS
        rate, dispersion = _reweighted_fit(sample, design, trend)
        # A trend may not predict more than was ever seen.
        if trend and not rate * exposures[week] <= sample.counts.max():
            rate, dispersion = _reweighted_fit(sample, design, False)
        found[0, n], found[1, n] = rate, dispersion
    return found


@kernel
def _reference_weeks(
    counts: Floats, exposures: Floats, week: int, lags: Integers, design: Design
) -> tuple[Sample, int]:
    """The reported weeks to fit, and how many earlier years have one in their window."""
    most = lags[-1] + design.window
    sample = Sample(np.empty(most), np.empty(most), np.empty(most), np.empty(most, np.int64))
    size = years = later = 0
    for lag in lags:
        between = lag - later - 2 * design.window - 1
        short, longer = divmod(between, max(design.periods - 1, 1))
        seen = False
        for back in range(max(later - design.window, design.left_out + 1), lag + design.window + 1):
            into = lag - design.window - 1 - back
            if (
                back > week
                or np.isnan(counts[week - back])
                or (later and back <= later + design.window)
            ):
                continue
            if into < 0 or into >= between:
                period = 0
                seen |= into < 0
            elif design.periods == 1:
                continue
            else:
                # The weeks between two windows are shared out evenly, the earlier periods first.
                in_longer = into < longer * (short + 1)
                period = 1 + (into // (short + 1) if in_longer else (into - longer) // short)
            sample.counts[size], sample.exposures[size] = (
                counts[week - back],
                exposures[week - back],
            )
            sample.times[size], sample.periods[size] = -back, period
            size += 1
        years += seen
        later = lag
    used = Sample(
        sample.counts[:size], sample.exposures[:size], sample.times[:size], sample.periods[:size]
    )
    return used, years


@kernel
def _reweighted_fit(sample: Sample, design: Design, trend: bool) -> tuple[float, float]:
    """Fit, weigh down past outbreaks by their squared Anscombe residuals, and fit again."""
    weights, means, leverage = (
        np.ones(len(sample.counts)),
        np.empty_like(sample.counts),
        np.empty_like(sample.counts),
    )
    _, dispersion = _fit(sample, weights, design.periods, trend, means, leverage)
    for i, count in enumerate(sample.counts):
        if count > means[i] and leverage[i] < 1 - 1e-9:
            excess = 1.5 * (count ** (2 / 3) * means[i] ** (-1 / 6) - np.sqrt(means[i]))
            residual = excess / np.sqrt(dispersion * (1 - leverage[i]))
            if residual > design.outlier:
                weights[i] = residual**-2
    weights /= weights.mean()
    return _fit(sample, weights, design.periods, trend, means, leverage)


@kernel
def _fit(
    sample: Sample, weights: Floats, periods: int, trend: bool, means: Floats, leverage: Floats
) -> tuple[float, float]:
    """The rate at time 0 in period 0 and the dispersion, at least 1. It fills the last two."""
    counts, times = sample.counts, sample.times
    cases, weeks, case_time = np.zeros(periods), np.zeros(periods), 0.0
    for i, period in enumerate(sample.periods):
        cases[period] += weights[i] * counts[i]
        weeks[period] += 1
        case_time += weights[i] * counts[i] * times[i]
    slope = information = 0.0
    moments = np.empty((periods, 3))
    for step in range(40):
        moments[:] = 0
        for i, period in enumerate(sample.periods):
            means[i] = sample.exposures[i] * np.exp(slope * times[i])
            moments[period, 0] += weights[i] * means[i]
            moments[period, 1] += weights[i] * means[i] * times[i]
            moments[period, 2] += weights[i] * means[i] * times[i] ** 2
        gradient, information = case_time, 0.0
        for period in range(periods):
            if weeks[period]:
                centre = moments[period, 1] / moments[period, 0]
                gradient -= cases[period] * centre
                information += cases[period] * (moments[period, 2] / moments[period, 0] - centre**2)
        trend = trend and information > 1e-9
        if not trend or abs(gradient) < 1e-10 * information or step == 39:
            break
        slope += max(-0.01, min(0.01, gradient / information))
    pearson = 0.0
    for i, period in enumerate(sample.periods):
        leverage[i] = weights[i] * means[i] / moments[period, 0]
        means[i] *= cases[period] / moments[period, 0]
        if trend:
            distance = times[i] - moments[period, 1] / moments[period, 0]
            leverage[i] += weights[i] * means[i] * distance**2 / information
        if means[i] > 0:
            pearson += weights[i] * (counts[i] - means[i]) ** 2 / means[i]
    freedom = len(counts) - np.count_nonzero(weeks) - trend
    return cases[0] / moments[0, 0], max(pearson / freedom, 1.0) if freedom > 0 else np.nan
