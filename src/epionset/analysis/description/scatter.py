"""The scatter about the exponential curves, at the onset and near the peak."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from epionset.analysis.description.seasons import Row, Study
from epionset.arrays import Floats, Integers
from epionset.data.observations import Observations, Series
from epionset.data.weeks import week_label
from epionset.inference.monitors.residuals import Line, autocorrelations, variance_power
from epionset.models.monitoring import has_counts

PHASES = ("onset", "peak")

# Shares of the curve's height. Below the first it has sunk under any baseline, and its residuals
# are the baseline itself.
_ONSET_FROM = 0.01
_PEAK_FROM = 0.25

_LAGS = 5
_FEWEST_WEEKS = 10
_POWERS = {0: "constant", 1: "proportional to the mean", 2: "proportional to the mean squared"}
_OVERDISPERSED = 2.0


@dataclass(frozen=True, eq=False)
class _Phase:
    """One season's weeks in one phase. At the onset, `weight` is each week's denominator."""

    season: str
    rows: Integers
    fit: Floats
    residual: Floats
    weight: Floats

    @property
    def variance(self) -> Floats:
        """Each week's estimate, scaled so that Poisson counts would have it equal to the fit."""
        return self.residual**2 * self.weight


def examine(studies: list[Study], series: Series, data: Observations) -> dict[str, list[Row]]:
    """Rows of the residuals, checks and autocorrelations frames."""
    found: dict[str, list[Row]] = defaultdict(list)
    for name in PHASES:
        seasons = (_phase(one, name, series, data) for one in studies if one.outline.has_wave)
        phases = [phase for phase in seasons if len(phase.rows)]
        found["residuals"] += [row for one in phases for row in _rows(one, name, series, data)]
        weeks = sum(len(phase.rows) for phase in phases)
        check: Row = {"phase": name, "weeks": weeks}
        found["checks"].append(check)
        if weeks < _FEWEST_WEEKS:
            check["finding"] = f"needs {_FEWEST_WEEKS} weeks in this phase, and has {weeks}"
            continue

        lagged = autocorrelations([_weekly(phase, name) for phase in phases], _LAGS).tolist()
        limit = 2 / math.sqrt(weeks)
        found["autocorrelations"] += [
            {"phase": name, "lag": lag, "autocorrelation": value, "limit": limit}
            for lag, value in enumerate(lagged, 1)
        ]
        check |= {"autocorrelation": lagged[0], "autocorrelation_limit": limit}
        if line := variance_power([(phase.fit, phase.variance) for phase in phases]):
            check["variance_power"] = line.slope
            check["variance_power_lower"], check["variance_power_upper"] = line.slope_interval
        if name == "onset" and has_counts(series, data.unit):
            variances, fits = np.concatenate([(one.variance, one.fit) for one in phases], axis=1)
            check["dispersion"] = float(variances.sum() / fits.sum())
        memory = "autocorrelated" if abs(lagged[0]) > limit else "no clear autocorrelation"
        excess = "; more than Poisson" if check.get("dispersion", 0) > _OVERDISPERSED else ""
        check["finding"] = f"{_variance_finding(line)}{excess}; {memory}"
    return found


def _phase(one: Study, name: str, series: Series, data: Observations) -> _Phase:
    curve = one.exponential
    fit, weight = curve.at(one.times), np.ones(len(one.rows))
    inside = fit > _PEAK_FROM * curve.height
    if name == "onset":
        inside = ~inside & (fit > _ONSET_FROM * curve.height) & (one.times < curve.peak)
        if series.denominators is not None:
            weight = series.denominators[one.rows] / (data.unit.per or 1)
            inside &= weight > 0
    residual = one.values - fit
    return _Phase(one.season.label, one.rows[inside], fit[inside], residual[inside], weight[inside])


def _rows(phase: _Phase, name: str, series: Series, data: Observations) -> list[Row]:
    numbers = np.column_stack([phase.fit, phase.residual, phase.variance]).tolist()
    return [
        {"season": phase.season, "week": week_label(week, data.calendar), "phase": name}
        | dict(zip(("fit", "residual", "variance"), own, strict=True))
        for week, own in zip(series.weeks[phase.rows], numbers, strict=True)
    ]


def _weekly(phase: _Phase, name: str) -> Floats:
    """The residuals week by week, with gaps as NaN, on the scale that the phase's model assumes."""
    weekly = np.full(phase.rows[-1] - phase.rows[0] + 1, np.nan)
    scale = np.sqrt(phase.weight / phase.fit) if name == "onset" else 1
    weekly[phase.rows - phase.rows[0]] = phase.residual * scale
    return weekly


def _variance_finding(line: Line | None) -> str:
    if line is None:
        return "too few residuals to relate variance to the mean"
    lower, upper = line.slope_interval
    allowed = [words for power, words in _POWERS.items() if lower <= power <= upper]
    if len(allowed) == len(_POWERS):
        return "the data cannot tell how variance depends on the mean"
    if allowed:
        return f"variance may be {' or '.join(allowed)}"
    return f"variance {'grows' if lower > 0 else 'falls'} with the mean, in no standard way"
