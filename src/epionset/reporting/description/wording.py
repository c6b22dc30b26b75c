"""A description in words and short tables, the same in the terminal and in reports."""

from typing import Any

import polars as pl

from epionset.analysis.description import Description
from epionset.reporting.wording import footnotes, number, plural

Row = dict[str, Any]

PHASE_NAMES = {"onset": "At the onset", "peak": "Near the peak"}


def method_line(description: Description) -> str:
    return (
        "Described with hindsight. The onset is the first week in which the unimodal fit is over "
        f"the season's baseline by {description.onset_share * 100:g}% of the usual rise to a peak. "
        "Growth and decline are the exponential curve's weekly rates on the log scale: 0.69 "
        "doubles or halves in a week."
    )


def season_rows(table: pl.DataFrame, label: str) -> tuple[list[Row], list[str]]:
    """Rows to show, led by the column `label`, and the numbered notes that they refer to."""
    notes = footnotes(table["note"])
    rows = [
        {
            label.capitalize(): row[label],
            "Season": row["season"],
            "Onset": _week_number(row["onset_week"]),
            "Peak": _week_number(row["peak_week"]),
            "New rise": _week_number(row["new_rise_week"]),
            "Height": row["peak_height"],
            "Growth": _decimals(row["growth_rate"]),
            "Decline": _decimals(row["decline_rate"]),
            "R² uni": _decimals(row["r2_unimodal"]),
            "R² exp": _decimals(row["r2_exponential"]),
            "R² lin": _decimals(row["r2_linear"]),
            "R² trig": _decimals(row["r2_trigonometric"]),
            "Note": notes.get(row["note"]),
        }
        for row in table.iter_rows(named=True)
    ]
    return rows, [f"{mark} {note}" for note, mark in notes.items()]


R_SQUARED_KEY = (
    "R² is that of the unimodal, piecewise exponential, piecewise linear and trigonometric fits."
)


def latest_season(row: Row) -> str:
    """A season's row of the table in a sentence or two."""
    if not row["waves"]:
        return f"{row['season']}: {row['note']}."
    onset = f"began in {row['onset_week']} and " if row["onset_week"] else ""
    height = f"{number(row['peak_height'])} in {row['peak_week']}"
    if row["peak_confirmed"]:
        words = f"{row['season']} {onset}peaked at {height}."
    else:
        words = f"{row['season']} {onset}has reached {height}. No decline is confirmed."
    renewed = row["new_rise_week"]
    return words + (f" It rose anew in {renewed}, after a confirmed peak." if renewed else "")


def outlook(row: Row) -> str:
    """A location's row of the outlook in sentences."""
    if row["slope"] is None:
        return f"No regression of peak height on onset: {row['note']}."
    words = (
        f"Over {plural(row['seasons_used'], 'earlier season')}, an onset one week later went with "
        f"a change in peak height of {number(row['slope'])} (95% interval "
        f"{_interval(row['slope_lower'], row['slope_upper'])}; R² {row['r2']:.2f})."
    )
    if row["predicted_peak"] is None:
        return f"{words} {row['season']} has no onset to predict from."
    words += (
        f" From its onset in {row['onset_week']}, the line puts the peak of {row['season']} at "
        f"{number(row['predicted_peak'])} (95% prediction interval "
        f"{_interval(row['lower'], row['upper'])}). It has reached {number(row['highest_so_far'])}."
    )
    return words + (f" Caution: {row['note']}." if row["note"] else "")


def outlook_rows(outlooks: pl.DataFrame) -> tuple[list[Row], list[str]]:
    """Several locations' outlooks, and the numbered notes that they refer to."""
    notes = footnotes(outlooks["note"])
    rows = [
        {
            "Location": row["location"],
            "Seasons": row["seasons_used"],
            "Slope": row["slope"],
            "R²": _decimals(row["r2"]),
            "Predicted": row["predicted_peak"],
            "95% interval": _interval(row["lower"], row["upper"]),
            "Reached": row["highest_so_far"],
            "Note": notes.get(row["note"]),
        }
        for row in outlooks.iter_rows(named=True)
    ]
    return rows, [f"{mark} {note}" for note, mark in notes.items()]


def check(row: Row) -> str:
    """A row of the residual checks in sentences."""
    words = f"{PHASE_NAMES[row['phase']]}: {row['finding']}."
    if row["variance_power"] is not None:
        lower, upper = row["variance_power_lower"], row["variance_power_upper"]
        words += (
            f" Variance goes as the mean to the power {row['variance_power']:.1f} "
            f"(95% interval {lower:.1f} to {upper:.1f})."
        )
    if row["dispersion"] is not None:
        words += f" Variance ÷ mean is {number(row['dispersion'])}, where Poisson has 1."
    if row["autocorrelation"] is not None:
        words += (
            f" Over {plural(row['weeks'], 'week')}, lag-1 autocorrelation is "
            f"{row['autocorrelation']:z.2f}, "
            f"where chance gives ±{row['autocorrelation_limit']:.2f}."
        )
    return words


def _week_number(week: str | None) -> str | None:
    """The season that stands beside it gives the year."""
    return week and week[-3:]


def _decimals(value: float | None) -> str:
    return "" if value is None else f"{value:.2f}"


def _interval(lower: float | None, upper: float | None) -> str:
    return "" if lower is None else f"{number(lower)} to {number(upper)}"


def covariation(description: Description, location: str) -> str:
    """How the series moves with its laboratory results, or "" if it has none."""
    found = description.covariation.filter(location=location).drop_nulls("correlation")
    sentences = []
    for phase, when in (("before", "Up to"), ("after", "After")):
        if not (rows := found.filter(phase=phase)).is_empty():
            lag, best = rows.sort("correlation").select("lag", "correlation").row(-1)
            sentences.append(
                f"{when} the laboratory's peak, the series agrees best with "
                f"{description.laboratory_measure} {_apart(lag)} (correlation {best:.2f})."
            )
    if leads := sorted(description.peak_leads.filter(location=location)["lead"]):
        span = " to ".join(dict.fromkeys(map(_apart, (leads[0], leads[-1]))))
        sentences.append(f"In {plural(len(leads), 'season')} the laboratory peaked {span}.")
    return " ".join(sentences)


def _apart(weeks: int) -> str:
    if not weeks:
        return "in the same week"
    return f"{plural(abs(weeks), 'week')} {'later' if weeks > 0 else 'earlier'}"
