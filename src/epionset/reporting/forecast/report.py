"""The chart and the report of a forecast."""

import polars as pl

from epionset.analysis.forecast import Forecast
from epionset.errors import EpionsetError
from epionset.reporting.charts.style import Chart, styled
from epionset.reporting.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Figure,
    Paragraph,
    Section,
    TextTable,
)
from epionset.reporting.forecast import wording as words
from epionset.reporting.forecast.charts import fan_chart
from epionset.reporting.provenance import data_facts, shortened, stamp, subtitle

_MOST_LOCATIONS_IN_FULL = 12


def forecast_chart(forecast: Forecast, location: str | None = None) -> Chart:
    """The fan chart of one location, by default the first."""
    forecast = forecast.latest
    name = _in_order(forecast)[0] if location is None else _named(forecast, location)
    return styled(fan_chart(forecast, name))


def forecast_document(forecast: Forecast, location: str | None = None) -> Document:
    """The report on one location, or tables of all followed by the first dozen in full."""
    forecast, data = forecast.latest, forecast.data
    names = _in_order(forecast) if location is None else [_named(forecast, location)]
    sections = [
        Section("", [Paragraph(shortened(text), "warning") for text in data.origin.cautions])
    ]
    if len(names) > 1:
        sections += _overview(forecast)
    sections += [
        _in_full(forecast, name, len(names) > 1) for name in names[:_MOST_LOCATIONS_IN_FULL]
    ]
    facts = [
        *data_facts(data),
        *([("Laboratory", forecast.laboratory.origin.name)] if forecast.laboratory else []),
        ("Method", words.METHOD),
        ("Version", f"epionset {forecast.version}"),
    ]
    notices = [Bullets(list(map(shortened, forecast.notices)))] if forecast.notices else []
    sections.append(Section("Data and settings", [Facts(facts), *notices]))
    return Document("The next four weeks", subtitle(data, names), sections, stamp(data))


def _in_order(forecast: Forecast) -> list[str]:
    """The locations, with the widest aggregate, such as the whole country, first."""
    whole = forecast.data.origin.aggregates[:1]
    return sorted(forecast.summary["location"], key=lambda name: name not in whole)


def _named(forecast: Forecast, location: str) -> str:
    (name,) = forecast.data.only([location]).locations
    if name not in forecast.summary["location"]:
        raise EpionsetError(f'There is no forecast for "{name}".')
    return name


def _overview(forecast: Forecast) -> list[Section]:
    rows, notes = words.ahead_rows(forecast)
    ahead: list[Block] = [TextTable.from_rows(rows, words.KEY)]
    ahead += [Paragraph(note, "small") for note in notes]
    peaks: list[Block] = [TextTable.from_rows(words.peak_rows(forecast), words.PEAK_KEY)]
    if len(rows) > _MOST_LOCATIONS_IN_FULL:
        peaks.append(
            Paragraph(
                f"The first {_MOST_LOCATIONS_IN_FULL} of the {len(rows):,} locations follow in "
                "full. The CSV output has every quantile of them all."
            )
        )
    return [Section("The weeks ahead", ahead), Section("The season's peak", peaks)]


def _in_full(forecast: Forecast, name: str, among_others: bool) -> Section:
    row = forecast.summary.row(by_predicate=pl.col("location") == name, named=True)
    outlook = f"{words.origin_sentence(row)} {words.next_week_sentence(row)}"
    blocks: list[Block] = [
        *([] if among_others else [Paragraph(words.next_week_sentence(row), "lead")]),
        Figure(
            fan_chart(forecast, name, 130 if among_others else 230),
            "Recent weeks, then the forecast's median and ranges.",
        ),
        Paragraph(outlook if among_others else words.origin_sentence(row)),
        Paragraph(f"{words.peak_sentence(row)} {words.levels_sentence(row)}".strip()),
        *([Paragraph(f"Note: {row['note']}.", "warning")] if row["note"] else []),
        TextTable.from_rows(words.week_rows(forecast, name)),
    ]
    return Section(name if among_others else "", blocks)
