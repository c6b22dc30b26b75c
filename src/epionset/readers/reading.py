"""Files and frames in, observations out."""

import io
import re
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from epionset.data.observations import Observations, Origin, Season, Series, Unit
from epionset.data.weeks import Calendar, parse_week, week_index, year_and_week
from epionset.errors import EpionsetError

POSITIVITY = Unit("specimens positive (%)", "percent", 100)


def read(
    source: object,
    *,
    locations: Iterable[str] | None = None,
    since: str | date | None = None,
    until: str | date | None = None,
    season: str | None = None,
    exclude_seasons: Iterable[str] | None = None,
    value: str | None = None,
    where: Mapping[str, str] | None = None,
    sheet: str | None = None,
    calendar: Calendar | None = None,
) -> Observations:
    """Read surveillance data."""
    name, tables = load(source)
    main, *labs = sorted((tidy(table, value) for table in tables), key=lambda t: t[2] == POSITIVITY)
    cuts = (since, until, season, set(exclude_seasons or ()))
    data = build(name, *main, *cuts)
    if labs:
        rows = pl.concat([lab[0] for lab in labs])
        data = replace(data, laboratory=build(name, rows, main[1], POSITIVITY, *cuts))
    elif "positives" in main[0].columns:
        rows = main[0].select("location", "index", cases="positives", denominator="specimens")
        rows = rows.with_columns(value=100 * pl.col("cases") / pl.col("denominator"))
        data = replace(data, laboratory=build(name, rows, main[1], POSITIVITY, *cuts))
    return (
        data.only([locations] if isinstance(locations, str) else locations) if locations else data
    )


def load(source: Any) -> tuple[str, list[pl.DataFrame]]:
    if isinstance(source, pl.DataFrame):
        return "data", [source.cast(pl.String)]
    if isinstance(source, bytes):
        name, content = "data", source
    elif hasattr(source, "read"):
        name, content = Path(getattr(source, "name", "data")).name, source.read()
    else:
        name, content = Path(source).name, Path(source).read_bytes()
    parts = [content]
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        parts = [archive.read(n) for n in archive.namelist() if "Public_Health" not in n]
    tables = []
    for part in parts:
        header = re.search(rb'(?im)^"?(region type|week|date|location|year)"?,', part)
        if not header:
            raise EpionsetError(f"{name} has no header that names a week or a date.")
        table = pl.read_csv(part[header.start() :], infer_schema=False, encoding="utf8-lossy")
        tables.append(table)
    return name, tables


def tidy(table: pl.DataFrame, value: str | None) -> tuple[pl.DataFrame, Calendar, Unit]:
    def number(column: str) -> pl.Expr:
        return pl.col(column).cast(pl.Float64, strict=False)

    def indexed(text: pl.Series, calendar: Calendar) -> pl.Series:
        known = {week: parse_week(week, calendar) for week in text.unique()}
        return text.replace_strict(known, return_dtype=pl.Int64)

    columns = table.columns
    if "REGION TYPE" in columns:
        index = indexed(table["YEAR"] + "-W" + table["WEEK"], "mmwr")
        if "ILITOTAL" in columns:
            unweighted = (
                "unw" in (value or "").lower() or table["% WEIGHTED ILI"].is_in(["X", "0"]).all()
            )
            rate = number("%UNWEIGHTED ILI" if unweighted else "% WEIGHTED ILI")
            cases, total = number("ILITOTAL"), number("TOTAL PATIENTS")
            unit = Unit("visits for ILI (%)", "percent", 100)
        else:
            rate, total, unit = number("PERCENT POSITIVE"), number("TOTAL SPECIMENS"), POSITIVITY
            cases = (rate * total / 100).round()
        rows = table.select(
            location=pl.col("REGION").replace("X", "National"),
            index=index,
            value=pl.when(total > 0).then(rate),
            cases=pl.when(total > 0).then(cases),
            denominator=pl.when(total > 0).then(total),
        )
        return rows, "mmwr", unit
    if "inc100" in columns:
        known = pl.col("inc_low").is_not_null()
        rows = table.select(
            location="geo_name",
            index=indexed(table["week"], "iso"),
            value=pl.when(known).then(number("inc100")),
            cases=pl.when(known).then(number("inc")),
        )
        return rows, "iso", Unit("ILI per 100,000")
    if re.match(r"r\d{4}_", columns[1]):
        rows = table.unpivot(index="week")
        year = rows["variable"].str.slice(1, 4).cast(int) + (rows["week"].cast(int) < 30)
        index = indexed(year.cast(str) + "-W" + rows["week"], "iso")
        return (
            rows.select(location=pl.lit("all"), index=index, value=number("value")),
            "iso",
            Unit(),
        )
    calendar: Calendar = "mmwr" if columns[0] == "Date" else "iso"
    time = "week" if "week" in columns else columns[0]
    if not {"value", "cases", "rate", "location"} & set(columns):
        table = table.unpivot(index=time, variable_name="location")
        table = table.rename({"value": "cases"}) if calendar == "iso" else table
    table = table.rename({"visits": "denominator", "rate": "value"}, strict=False)
    numbers = {"value", "cases", "denominator", "positives", "specimens"} & set(table.columns)
    rows = table.select(
        *map(number, numbers),
        location="location" if "location" in table.columns else pl.lit("all"),
        index=indexed(table[time], calendar),
    )
    if "value" in numbers:
        return rows, calendar, Unit()
    if "denominator" in numbers:
        rows = rows.with_columns(value=100 * pl.col("cases") / pl.col("denominator"))
        return rows, calendar, Unit("visits for ILI (%)", "percent", 100)
    return rows.with_columns(value="cases"), calendar, Unit("cases", "count")


def build(
    name: str, rows: pl.DataFrame, calendar: Calendar, unit: Unit, *cuts: Any
) -> Observations:
    since, until, season, excluded = cuts
    first, last = map(int, season.split("-")) if season else (40, 39)
    if since:
        rows = rows.filter(pl.col("index") >= parse_week(since, calendar))
    if until:
        rows = rows.filter(pl.col("index") <= parse_week(until, calendar))
    series = []
    for (location,), own in rows.group_by("location", maintain_order=True):
        known = own["index"].to_numpy()
        weeks: list[int] = []
        seasons = []
        for year in range(year_and_week(known.min(), calendar)[0] - 1, 2030):
            start = week_index(year, first, calendar)
            stop = week_index(year + (last < first), last, calendar)
            inside = known[(known >= start) & (known <= stop)]
            label = f"{year}/{(year + 1) % 100:02d}" if last < first else str(year)
            if len(inside) and label not in excluded:
                span = range(inside.min(), inside.max() + 1)
                seasons.append(Season(label, len(weeks), len(weeks) + len(span)))
                weeks += span
        full = pl.DataFrame({"index": weeks}).join(own, "index", "left", maintain_order="left")
        values, cases, totals = (
            full[column].to_numpy().copy() if column in full.columns else None
            for column in ("value", "cases", "denominator")
        )
        assert values is not None
        series.append(Series(location, np.array(weeks), tuple(seasons), values, cases, totals))
    return Observations(tuple(series), calendar, unit, Origin(name))
