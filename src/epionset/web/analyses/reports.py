"""An analysis as a PDF and as a table."""

from dataclasses import replace

import polars as pl

from epionset.analysis.results import Detection
from epionset.analysis.situation import Situation
from epionset.data.editing import series_of
from epionset.data.weeks import parse_week, week_label
from epionset.errors import EpionsetError
from epionset.reporting.detection.report import detection_document
from epionset.reporting.document import Document, Paragraph, Section, render_pdf
from epionset.reporting.forecast.report import forecast_document
from epionset.web.analyses.forecasts import stored_forecast
from epionset.web.analyses.models import Analysis, Kind, Result, Status
from epionset.web.analyses.results import detection_of, load_report, with_earlier
from epionset.web.analyses.staleness import Staleness
from epionset.web.analyses.verdict_history import VerdictHistory
from epionset.web.datasets.storage import load, load_with_releases
from epionset.web.downloads import file_name
from epionset.web.rendering import render

STALE = "Stale: weeks that this result used have since been edited. Run the analysis again."


def finished_detection(analysis: Analysis) -> Detection:
    detection = detection_of(analysis) if analysis.kind == Kind.DETECT else None
    if detection is None:
        raise _no_result(analysis)
    return detection


def in_full(analysis: Analysis, detection: Detection) -> Detection:
    """With the releases and last time's verdicts, as the command has them. Pages need neither."""
    return replace(with_earlier(analysis, detection), data=load_with_releases(analysis.version))


def analysis_table(analysis: Analysis) -> pl.DataFrame:
    if analysis.kind == Kind.DETECT:
        return finished_detection(analysis).table
    if analysis.status != Status.DONE:
        raise _no_result(analysis)
    table: pl.DataFrame = load_report(analysis)["table"]
    return table


def chosen_part(
    analysis: Analysis, location: str | None, week: str | None
) -> tuple[str, int | None]:
    """The location and week to report on, checked against the result; by default all of it."""
    table = analysis_table(analysis)
    if location and _is_forecast(analysis):
        name = series_of(load(analysis.version).data, location).location
        if name not in table["location"]:
            raise EpionsetError(f"This analysis has no forecast for {name}.")
        return name, None
    if analysis.kind != Kind.DETECT or not (location or week):
        return "", None
    data = load(analysis.version).data
    name = series_of(data, location).location if location or len(data.series) == 1 else ""
    weeks = (table.filter(location=name) if name else table)["week"].to_list()
    index = parse_week(week or weeks[-1], data.calendar) if weeks else None
    if index is None or week_label(index, data.calendar) not in weeks:
        raise EpionsetError(f"This analysis did not cover that week in {name or 'any location'}.")
    return name, index


def analysis_pdf(
    analysis: Analysis, location: str = "", week: int | None = None
) -> tuple[str, bytes]:
    """A file name and the report: on the whole analysis, or on a location or a week."""
    dataset = analysis.dataset
    if _is_forecast(analysis):
        return render(_forecast_pdf, analysis.pk, location)
    if analysis.kind != Kind.DETECT:
        staleness = Staleness(analysis, dataset.current)
        result = Result.objects.filter(job__analysis=analysis, job__season="").first()
        if result is None or result.pdf is None:
            raise _no_result(analysis)
        # This PDF was made with the result, so only its name can say what has happened since.
        name = file_name(dataset.name, analysis.kind, "stale" * staleness.stale, ending="pdf")
        return name, bytes(result.pdf)
    return render(_verdicts_pdf, analysis.pk, location, week)


def _is_forecast(analysis: Analysis) -> bool:
    return analysis.kind == Kind.FORECAST and not analysis.arguments["replay"]


def _forecast_pdf(analysis_id: int, location: str) -> tuple[str, bytes]:
    analysis = Analysis.objects.get(pk=analysis_id)
    forecast = stored_forecast(analysis).forecast
    stale = Staleness(analysis, analysis.dataset.current).stale
    document = with_source(forecast_document(forecast, location or None), analysis, stale=stale)
    parts = (analysis.dataset.name, location, "forecast", str(forecast.summary["origin"].max()))
    return file_name(*parts, ending="pdf"), render_pdf(document)


def _verdicts_pdf(analysis_id: int, location: str, week: int | None) -> tuple[str, bytes]:
    analysis = Analysis.objects.get(pk=analysis_id)
    dataset = analysis.dataset
    stale = Staleness(analysis, dataset.current).stale_at(location, week)
    detection = with_other_seasons(analysis, location) if location else finished_detection(analysis)
    detection = in_full(analysis, detection)
    label = Situation(detection, week).label
    document = detection_document(detection, location or None, label, earlier=detection.earlier)
    pdf = render_pdf(with_source(document, analysis, stale=stale))
    return file_name(dataset.name, location, label, ending="pdf"), pdf


def with_other_seasons(analysis: Analysis, location: str) -> Detection:
    """An analysis's verdicts for a location, and up-to-date ones for seasons that it left out."""
    own = finished_detection(analysis)
    rows = own.table.filter(pl.col("location") == location)
    history = VerdictHistory(analysis.dataset, analysis.method, location).detection
    if history and analysis.real_time:
        others = history.table.filter(
            ~pl.col("stale") & ~pl.col("season").is_in(set(rows["season"]))
        )
        rows = pl.concat([rows, others.select(rows.columns)]).sort("week")
    return replace(own, table=rows)


def with_source(document: Document, analysis: Analysis, *, stale: bool = False) -> Document:
    """A report that says which version of which data set it is about."""
    source = f"Data set “{analysis.dataset.name}”, version {analysis.version.number}."
    opening = [Paragraph(STALE, "warning")] * stale + [Paragraph(source, "small")]
    stamp = " · ".join(filter(None, [document.stamp, "Stale" * stale]))
    return replace(document, sections=[Section("", opening), *document.sections], stamp=stamp)


def _no_result(analysis: Analysis) -> EpionsetError:
    return EpionsetError(f"This analysis has no such result. Its status is {analysis.status}.")
