"""The UK Health Security Agency's dashboard: one metric a row, from its API or its downloads."""

from dataclasses import replace

from epionset.data.observations import Unit
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import numbers
from epionset.readers.measure import (
    POSITIVITY,
    Measure,
    alone,
)
from epionset.readers.publishers.base import Format, published, value_column
from epionset.readers.records import Records
from epionset.readers.settings import Settings
from epionset.readers.strata import choices, settle
from epionset.readers.table import Table


def _recognises(table: Table) -> bool:
    return table.has("metric", "metricvalue", "geography", "date")


def _is_positivity(table: Table) -> bool:
    metrics = table.coded(table.keys["metric"]).labels if _recognises(table) else [""]
    return all("positivity" in metric.lower() for metric in metrics)


def _read(table: Table, settings: Settings) -> Records:
    metric, place = table.keys["metric"], table.keys["geography"]
    table = settle(table, table.first_of("topic"), "influenza")
    wanted = [v.key(one) for one in choices(table, metric)]
    wanted = [one for one in wanted if ("positivity" in one) == settings.laboratory]
    table = settle(
        table, metric, *(one for one in wanted if len(wanted) == 1 or "hospitaladm" in one)
    )
    for key in ("age", "sex", "stratum"):
        table = settle(table, table.first_of(key), "all", "default", places=place)
    name = table.coded(metric).labels[0]
    column = value_column(table, settings, table.keys["metricvalue"])
    label = (
        v.words(name.replace("ICUHDU", "ICU HDU ").replace("By", " by "))
        .replace(" healthcare", "")
        .removesuffix(" by week")
    )
    if column != table.keys["metricvalue"]:
        measure = alone(table, column)
    elif "positivity" in name.lower():
        measure = Measure(numbers(table, column), POSITIVITY, {"value": column})
    elif "Rate" in name:
        unit = Unit(f"{label} per 100,000", "rate", 100_000)
        measure = Measure(numbers(table, column), unit, {"value": column})
    else:
        measure = alone(table, column)
        measure = replace(measure, unit=replace(measure.unit, label=label))
    # Its "epiweek" is an ISO week, and the "year" that of the date.
    table = replace(table, roles={"date": table.keys["date"], **table.roles})
    names = ("UKHSA dashboard", "UK Health Security Agency")
    return published(table, settings, measure, place, "iso", names)


POSITIVITY_METRIC = Format(_is_positivity, _read, laboratory=True)
OTHER_METRIC = Format(_recognises, _read)
