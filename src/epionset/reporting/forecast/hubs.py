"""A forecast as a submission to FluSight (US CDC) or RespiCast (ECDC).

A round is dated from the newest week in the data. A location that is late keeps those of its four
weeks that the hub still accepts.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl

from epionset.analysis.forecast import Forecast
from epionset.data.geography.atlas import Area, built_in
from epionset.data.geography.names import match_names
from epionset.data.observations import Observations, Series
from epionset.data.weeks import Calendar, first_day, parse_week
from epionset.errors import EpionsetError, did_you_mean
from epionset.reporting.wording import listed

ADMISSIONS, VISITS = "wk inc flu hosp", "wk inc flu prop ed visits"
# ERVISS gives these countries' rates per 100 consultations, and RespiCast per 100,000.
_PER_HUNDRED = ("CY", "LU", "MT")

# The target's name, and the factor that turns each location's values into the target's unit.
Target = tuple[str, Callable[[Series, str], float]]


@dataclass(frozen=True)
class Submission:
    table: pl.DataFrame
    notices: tuple[str, ...]


@dataclass(frozen=True)
class _Hub:
    """A round is `days_later` than the newest week's end. The week after has `first_horizon`."""

    title: str
    date_column: str
    calendar: Calendar
    days_later: int
    first_horizon: int
    map: str
    code: str
    further_places: tuple[tuple[str, ...], ...]
    target: Callable[[Observations], Target]

    def codes(self, locations: list[str]) -> dict[str, str]:
        areas = [*map(Area, self.further_places), *built_in(self.map).areas]
        found = {
            location: next((n for n in areas[area].names if re.fullmatch(self.code, n)), "")
            for location, area in match_names(locations, areas).items()
        }
        return {location: code for location, code in found.items() if code}


def _mentions(data: Observations, pattern: str) -> bool:
    text = " ".join((data.measure, data.origin.name, data.origin.format))
    return bool(re.search(rf"(?<![a-z])({pattern})(?![a-z])", text.casefold()))


def _flusight_target(data: Observations) -> Target:
    unit = data.unit
    if _mentions(data, "ed.visits?|emergency") and unit.kind != "count":
        is_share = all(np.nanmax(series.values, initial=0) <= 1 for series in data.series)
        per = unit.per or (1 if is_share else 100)
        return VISITS, lambda series, code: 1 / per
    if not _mentions(data, "ili|ilitotal|specimens"):
        if unit.kind == "count":
            return ADMISSIONS, lambda series, code: 1.0
        if all(series.cases is not None for series in data.series):
            return ADMISSIONS, lambda series, code: _cases_per_value(series)
    raise EpionsetError(
        f"FluSight takes numbers of admissions or the share of emergency visits, but "
        f"{data.origin.name} has {data.measure}. "
        "Choose the column with --value, or use --format csv."
    )


def _cases_per_value(series: Series) -> float:
    """From the last weeks with cases, since populations are revised."""
    assert series.cases is not None
    rows = np.flatnonzero((series.values > 0) & (series.cases > 0))[-4:]
    return float(series.cases[rows].sum() / series.values[rows].sum()) if len(rows) else 0.0


def _respicast_target(data: Observations) -> Target:
    if data.unit.kind == "count" or _mentions(data, "specimens|admissions|sari"):
        raise EpionsetError(
            f"RespiCast takes ILI or ARI per 100,000, but {data.origin.name} has {data.measure}. "
            "Choose the column with --value, or use --format csv."
        )
    name = "ARI" if re.search(r"\bARI", data.measure) else "ILI"
    if not re.search(r"\b(ARI|ILI)", data.measure) and _mentions(data, "ari|ari.incidence"):
        name = "ARI"
    if (per := data.unit.per) is not None:
        return f"{name} incidence", lambda series, code: 100_000 / per
    larger = _PER_HUNDRED if "ERVISS" in data.origin.format else ()
    return f"{name} incidence", lambda series, code: 1000.0 if code in larger else 1.0


HUBS = {
    "flusight": _Hub(
        "FluSight",
        "reference_date",
        "mmwr",
        days_later=7,
        first_horizon=0,
        map="us-states",
        code=r"US|(?!6\d|78)\d\d",
        further_places=(("US", "United States", "USA", "National"),),
        target=_flusight_target,
    ),
    "respicast": _Hub(
        "RespiCast",
        "origin_date",
        "iso",
        days_later=10,
        first_horizon=1,
        map="europe",
        code=r"(?!GB$|UK$)[A-Z]{2}|GB-[A-Z]{3}",
        further_places=(
            ("GB-ENG", "England"),
            ("GB-WLS", "Wales"),
            ("GB-NIR", "Northern Ireland"),
            ("GB-SCT", "Scotland"),
        ),
        target=_respicast_target,
    ),
}


def submission(forecast: Forecast, hub: str | None = None) -> Submission:
    """The rows to submit, in the hub's units and codes, and what was assumed or left out."""
    data, names = forecast.data, forecast.summary["location"].unique(maintain_order=True).to_list()
    chosen = _choose(hub, names, data)
    codes = chosen.codes(names)
    target, factor = chosen.target(data)
    factors = {s.location: factor(s, codes[s.location]) for s in data.series if s.location in codes}
    rows = forecast.table.filter(pl.col("location").is_in(list(codes)))
    ends = {
        label: first_day(parse_week(label, data.calendar), chosen.calendar) + timedelta(days=6)
        for label in {*rows["origin"].unique(), *rows["week"].unique()}
    }
    origin, end = (pl.col(name).replace_strict(ends) for name in ("origin", "week"))
    newest = origin if forecast.as_published else origin.max()
    value = pl.col("value") * pl.col("location").replace_strict(factors)
    table = rows.select(
        (newest + pl.duration(days=chosen.days_later)).alias(chosen.date_column),
        target=pl.lit(target),
        horizon=(end - newest).dt.total_days() // 7 - 1 + chosen.first_horizon,
        target_end_date=end,
        location=pl.col("location").replace_strict(codes),
        output_type=pl.lit("quantile"),
        output_type_id="quantile",
        value=value.round().cast(pl.Int64)
        if target == ADMISSIONS
        else value.clip(0, 1 if target == VISITS else None),
    ).filter(pl.col("horizon") >= -1)
    kept = set(table["location"].unique())
    day = table[chosen.date_column].sort()[-1]
    notices = [f'For {chosen.title}, as "{target}". Name the file {day}-TEAM-MODEL.csv.']
    if unknown := [name for name in names if name not in codes]:
        notices.append(f"Left out, since {chosen.title} has no code for them: {listed(unknown)}.")
    if stale := [name for name, code in codes.items() if code not in kept]:
        notices.append(f"Left out, since their last values are too old: {listed(stale)}.")
    return Submission(table, tuple(notices))


def _choose(hub: str | None, names: list[str], data: Observations) -> _Hub:
    if hub is not None and hub.casefold() not in HUBS:
        raise EpionsetError(f'There is no hub "{hub}". {did_you_mean(hub, HUBS)}')
    hubs = list(HUBS.values()) if hub is None else [HUBS[hub.casefold()]]
    counts = [len(one.codes(names)) for one in hubs]
    if not max(counts):
        raise EpionsetError(
            f"No location of {data.origin.name} ({listed(names, 3)}) is one of "
            f"{' or '.join(one.title for one in hubs)}. FluSight takes US states, and RespiCast "
            "European countries. For other places use --format csv."
        )
    # Codes such as DE and MT name both a state and a country. The calendar then decides.
    return max(hubs, key=lambda one: (counts[hubs.index(one)], one.calendar == data.calendar))
