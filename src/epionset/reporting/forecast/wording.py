"""A forecast in words and table rows. Each `row` is one of a forecast's `summary`."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

import polars as pl

from epionset.analysis.forecast import Forecast
from epionset.analysis.forecast.tables import INTENSITIES
from epionset.models.forecast import PEAKED
from epionset.reporting.wording import day, footnotes, number, percent

Row = Mapping[str, Any]

KEY = "Each forecast is a median, with the range that should hold the value 9 times in 10."
PEAK_KEY = (
    "Has peaked is the probability that no later week of the season exceeds the highest so far. "
    "The week and height are those of a peak that is still ahead, with 90% ranges. Given two "
    "earlier seasons, the last columns are the chances of reaching each MEM intensity."
)
METHOD = (
    "An ensemble of small neural networks, trained on public influenza surveillance from the "
    "Americas, Europe, Asia and Oceania. It reads each location's recent weeks, its earlier years, "
    "the other locations and the calendar. It cannot foresee a new virus or a change in reporting."
)


def next_week_sentence(row: Row) -> str:
    return (
        f"Next week: about {amount(row['next_median'])} (90% range "
        f"{span(row['next_low'], row['next_high'])}). "
        f"The chance of a rise is {percent(row['p_increase'])}."
    )


def peak_sentence(row: Row) -> str:
    chance = percent(row["p_past_peak"])
    highest = f"{amount(row['highest_value'])} in {row['highest_week']}"
    if row["highest_value"] == 0:
        return "There has been no activity so far this season."
    if row["p_past_peak"] >= PEAKED:
        return f"The season has peaked ({chance} probability), at {highest}."
    coming = (
        f"around {row['peak_week']} (90% range {row['peak_week_low']} to {row['peak_week_high']}), "
        f"at about {amount(row['peak_height'])} "
        f"({span(row['peak_height_low'], row['peak_height_high'])})."
    )
    if _nowcast(row) and row["value"] > row["highest_value"]:
        coming += f" This takes {row['origin']} to be revised to {_nowcast(row)}."
    if row["p_past_peak"] >= 0.5:
        passed = f"The peak may have passed ({chance} probability), at {highest}."
        return f"{passed} If not, expect it {coming}"
    ahead = percent(1 - row["p_past_peak"])
    return f"The peak is probably still ahead ({ahead} probability). If so, expect it {coming}"


def levels_sentence(row: Row) -> str:
    """The chance of each intensity level of the Moving Epidemic Method."""
    if row["p_medium"] is None:
        return ""
    reached = [name for name in INTENSITIES if row[f"p_{name}"] == 1]
    levels = {
        name: f"{name.replace('_', ' ')} (above {amount(row[f'threshold_{name}'])})"
        for name in INTENSITIES
    }
    chances = [f"{text} {percent(row[f'p_{name}'])}" for name, text in levels.items()]
    rest = "; ".join(chances[len(reached) :])
    if not reached:
        return f"Chance of reaching each MEM intensity this season: {rest}."
    so_far = f"The season's MEM intensity has reached {levels[reached[-1]]}."
    return f"{so_far} Chance of reaching {rest}." if rest else so_far


def origin_sentence(row: Row) -> str:
    last = f"The last value is {amount(row['value'])}, in {row['origin']}."
    return f"{last} It may be revised, and is taken as {_nowcast(row)}." if _nowcast(row) else last


def _nowcast(row: Row) -> str:
    """The expected final value, if it reads differently from the published one."""
    shown = "" if row["nowcast"] is None else amount(row["nowcast"])
    return "" if shown == amount(row["value"]) else shown


def amount(value: float) -> str:
    """A value without an exponent, however small its unit."""
    return f"{value:.8f}".rstrip("0") if 0 < value < 1e-4 else number(value)


def span(low: float, high: float) -> str:
    return f"{amount(low)} to {amount(high)}"


def week_rows(forecast: Forecast, location: str) -> list[Row]:
    """One location's four weeks."""
    return [
        {
            "Week": row["week"],
            "Ending": day(row["date"] + timedelta(days=6)),
            "Median": amount(row["median"]),
            "50% range": span(row["lower_quartile"], row["upper_quartile"]),
            "90% range": span(row["low"], row["high"]),
        }
        for row in forecast.ranges.filter(pl.col("location") == location).iter_rows(named=True)
    ]


def ahead_rows(forecast: Forecast) -> tuple[list[Row], list[str]]:
    """A row for each location with its four weeks, and the notes that the rows refer to."""
    marks = footnotes(forecast.summary["note"])
    weeks = forecast.ranges.iter_rows(named=True)
    one_origin = forecast.summary["origin"].n_unique() == 1

    def cells() -> Iterator[tuple[str, str]]:
        for week in (next(weeks) for _ in range(forecast.ranges.height // forecast.summary.height)):
            heading = week["week"] if one_origin else f"Week +{week['horizon']}"
            yield (
                heading,
                f"{amount(week['median'])} ({amount(week['low'])}-{amount(week['high'])})",
            )

    rows: list[Row] = [
        {
            "Location": f"{row['location']} {marks.get(row['note'], '')}".strip(),
            "From": "" if one_origin else row["origin"],
            row["origin"] if one_origin else "Last": amount(row["value"]),
            "Taken as": _nowcast(row),
            **dict(cells()),
        }
        for row in forecast.summary.iter_rows(named=True)
    ]
    return rows, [f"{mark} {note}" for note, mark in marks.items()]


def peak_rows(forecast: Forecast) -> list[Row]:
    newest = forecast.summary["origin"].max()

    def peak(row: Row) -> Row:
        if row["peak_week"] is None:
            return {"If not: week": "", "Height": ""}
        first, last = (row[f"peak_week_{end}"][-3:] for end in ("low", "high"))
        low, high = (amount(row[f"peak_height_{end}"]) for end in ("low", "high"))
        return {
            "If not: week": f"{row['peak_week'][-3:]} ({first}-{last})",
            "Height": f"{amount(row['peak_height'])} ({low}-{high})",
        }

    return [
        {
            "Location": row["location"],
            "As of": "" if row["origin"] == newest else row["origin"],
            "Highest so far": f"{amount(row['highest_value'])} in {row['highest_week'][-3:]}",
            "Has peaked": percent(row["p_past_peak"]),
            **peak(row),
            **{name.replace("_", " ").capitalize(): _reaching(row, name) for name in INTENSITIES},
        }
        for row in forecast.summary.iter_rows(named=True)
    ]


def _reaching(row: Row, name: str) -> str:
    return "reached" if row[f"p_{name}"] == 1 else percent(row[f"p_{name}"])
