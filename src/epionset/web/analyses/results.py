"""How results are stored. Later releases must go on reading this format.

verdicts:  {"format": 1, "table": columns, "notices": [...], "options": {...},
            "tables": [{"name", "title", "caption", "rows": columns}]}
the rest:  {"format": 1, "table": columns, "summary": the library's JSON, "document": {...}}

A forecast also has "forecast": {"ranges": columns, "summary": columns, "notices": [...]}, and
"hub", the notices on its hub file. One that goes with verdicts has "outlook": columns instead of
"summary", "document" and "hub".
"""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from typing import Any, Protocol

import polars as pl

from epionset.analysis.results import NOWCAST_COLUMNS, Detection
from epionset.data.observations import Observations
from epionset.data.weeks import week_label
from epionset.models.outputs import Table
from epionset.reporting.document import Block, Document, Figure, Section
from epionset.reporting.pictures import chart_spec
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import REAL_TIME, TO_DATE, Analysis, Result, Status
from epionset.web.datasets.maps import shown_layout
from epionset.web.datasets.models import Version
from epionset.web.datasets.storage import load
from epionset.web.packing import frame_from_plain, frame_to_plain, pack, unpack

FORMAT = 1

_COLUMN_TYPES = {"number": pl.Float64, "text": pl.String, "flag": pl.Boolean}


class Outcome(Protocol):
    """What `forecast`, `fit`, `describe` and `evaluate` return."""

    @property
    def table(self) -> pl.DataFrame: ...
    def to_dict(self) -> dict[str, Any]: ...


def pack_verdicts(detection: Detection, locations: Sequence[str]) -> bytes:
    """The verdicts for these locations, or for all if none is named."""

    def theirs(rows: pl.DataFrame) -> list[dict[str, Any]]:
        if locations and "location" in rows.columns:
            rows = rows.filter(pl.col("location").is_in(locations))
        return frame_to_plain(rows)

    return pack(
        {
            "format": FORMAT,
            "table": theirs(detection.table),
            "notices": detection.notices,
            "options": dict(detection.options),
            "tables": [{**vars(table), "rows": theirs(table.rows)} for table in detection.tables],
        }
    )


def plain_sections(sections: Iterable[Section]) -> list[dict[str, Any]]:
    """A document's sections as plain data, with each chart as Vega-Lite."""

    def plain(block: Block) -> dict[str, Any]:
        if isinstance(block, Figure):
            return {"kind": "Figure", "spec": chart_spec(block.chart), "caption": block.caption}
        fields = {k: list(v) if isinstance(v, range) else v for k, v in asdict(block).items()}
        return {"kind": type(block).__name__, **fields}

    return [
        {"heading": section.heading, "blocks": [plain(block) for block in section.blocks]}
        for section in sections
        if section.blocks
    ]


def pack_report(outcome: Outcome, document: Document, **more: object) -> bytes:
    return pack(
        {
            **more,
            "format": FORMAT,
            "table": frame_to_plain(outcome.table),
            "summary": outcome.to_dict(),
            "document": {**vars(document), "sections": plain_sections(document.sections)},
        }
    )


def load_report(analysis: Analysis) -> dict[str, Any]:
    """The stored result of a finished `forecast`, `fit`, `describe` or `evaluate`."""
    result = Result.objects.defer("pdf").get(job__analysis=analysis, job__season="")
    report: dict[str, Any] = unpack(result.packed)
    return {**report, "table": frame_from_plain(report["table"])}


@dataclass(frozen=True, eq=False)
class Verdicts:
    """One job's stored verdicts."""

    table: pl.DataFrame
    notices: tuple[str, ...]
    tables: tuple[Table, ...]
    release: str

    @staticmethod
    @lru_cache(maxsize=512)
    def load(job_id: int, digest: str) -> "Verdicts":
        result = Result.objects.get(job=job_id, digest=digest)
        plain = unpack(result.packed)
        tables = (Table(**{**t, "rows": frame_from_plain(t["rows"])}) for t in plain["tables"])
        table = frame_from_plain(plain["table"])
        return Verdicts(table, tuple(plain["notices"]), tuple(tables), result.release)


def assemble(method: Method, version: Version, parts: Sequence[Verdicts]) -> Detection:
    """Several jobs' verdicts as one detection on `version`, in the order of its rows.

    Verdicts for weeks that the version lacks are dropped.
    """
    data = load(version).data
    rows = pl.concat([part.table for part in parts], how="diagonal_relaxed")
    # Results of earlier releases lack the columns that were added since.
    types = {column.name: _COLUMN_TYPES[column.type] for column in method.declaration.columns}
    types |= dict.fromkeys([*NOWCAST_COLUMNS, "p_past_peak"], pl.Float64)
    lacking = (pl.lit(None, kind).alias(name) for name, kind in types.items() if name not in rows)
    added = [name for name in ("stale", "analysis") if name in rows]
    rows = rows.with_columns(lacking).select(pl.exclude(*types, *added), *types, *added)
    return Detection(
        data=data,
        model=method.model,
        options=method.options,
        seed=method.seed,
        layout=shown_layout(version),
        laboratory=data.laboratory if method.use_laboratory else None,
        notices=tuple(dict.fromkeys(notice for part in parts for notice in part.notices)),
        version=", ".join(sorted({part.release for part in parts})),
        table=_within(rows, data),
        tables=_side_tables(parts),
    )


def _within(rows: pl.DataFrame, data: Observations) -> pl.DataFrame:
    """The rows that lie in the data's seasons, in the data's order."""
    names = set(rows["location"].unique())
    spans = [
        (one.location, s.label, *(week_label(w, data.calendar) for w in one.weeks[s.rows][[0, -1]]))
        for one in data.series
        if one.location in names
        for s in one.seasons
    ]
    schema = dict.fromkeys(["location", "season", "_first", "_last"], pl.String)
    seasons = pl.DataFrame(spans, schema, orient="row")
    joined = seasons.join(rows, on=["location", "season"], maintain_order="left_right")
    return joined.filter(pl.col("week").is_between("_first", "_last")).select(rows.columns)


def _side_tables(parts: Iterable[Verdicts]) -> tuple[Table, ...]:
    """Each table as the latest season's jobs gave it, since earlier seasons' repeat its rows."""
    by_name: dict[str, dict[str, list[Table]]] = {}
    for part in parts:
        for table in part.tables:
            season = str(part.table["season"].max())
            by_name.setdefault(table.name, {}).setdefault(season, []).append(table)
    latest = (seasons[max(seasons)] for seasons in by_name.values())
    return tuple(
        replace(tables[0], rows=pl.concat([t.rows for t in tables], how="diagonal_relaxed"))
        for tables in latest
    )


def detection_of(analysis: Analysis, method: Method | None = None) -> Detection | None:
    """What the finished jobs of an analysis found, with the data as they were then."""
    method = method or analysis.method
    jobs = analysis.jobs.filter(model=method.model, use_laboratory=method.use_laboratory)
    results = Result.objects.filter(job__in=jobs).order_by("pk")
    parts = [Verdicts.load(*row) for row in results.values_list("job", "digest")]
    if not parts:
        return None
    detection = assemble(method, analysis.version, parts)
    return replace(
        detection, retrospective=analysis.retrospective, as_published=analysis.as_published
    )


def verdicts_before(version: Version, method: Method) -> Detection | None:
    """What the method said of older data than this version's: of last week's, if it ran on them."""
    older = Analysis.objects.filter(
        dataset=version.dataset_id,
        version__number__lt=version.number,
        method_key=method.key,
        status=Status.DONE,
        locations=[],
        scope__in=TO_DATE,
        **REAL_TIME,
    ).order_by("pk")
    analysis = older.filter(last_week__lt=load(version).data.weeks[-1]).last() or older.last()
    return detection_of(analysis) if analysis else None


def with_earlier(analysis: Analysis, detection: Detection) -> Detection:
    """With the verdicts that were given last time, to tell which a revision has changed."""
    before = verdicts_before(analysis.version, analysis.method) if analysis.real_time else None
    return replace(detection, earlier=before.table if before else None)
