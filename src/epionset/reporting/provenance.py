"""What a report was made from: the data, the settings and the version."""

from collections.abc import Sequence

import numpy as np

from epionset.analysis.results import Analysis
from epionset.data.observations import Observations
from epionset.data.weeks import week_label
from epionset.reporting import wording
from epionset.reporting.document import Block, Bullets, Facts, Section

_MOST_NOTICES = 30
_LONGEST_NOTICE = 700


def stamp(data: Observations) -> str:
    """What every page must say of these data."""
    return "Simulated data" if data.origin.simulated else ""


def subtitle(data: Observations, names: Sequence[str]) -> str:
    """Where, what and from which file, under a report's title."""
    where = names[0] if len(names) == 1 else wording.plural(len(names), "location")
    return f"{where} · {data.measure} · {data.origin.name}"


def data_facts(data: Observations) -> list[tuple[str, str]]:
    """The data in labelled lines."""
    origin = data.origin
    first, last = (week_label(week, data.calendar) for week in data.weeks[[0, -1]])
    seasons = max(len(series.seasons) for series in data.series)
    missing = sum(int(np.isnan(series.values).sum()) for series in data.series)
    total = sum(map(len, data.series))
    places = wording.plural(len(data.series), "location")
    facts = {
        "Data": f"{origin.name}, read as {origin.format}",
        "Credit": origin.credit,
        "Measure": data.unit.label,
        "Extent": f"{places}, {wording.plural(seasons, 'season')}, {first} to {last} "
        f"({data.calendar.upper()} weeks); {missing:,} of {total:,} weekly values missing",
        "Columns": "; ".join(f"{role}: {column}" for role, column in origin.columns.items()),
        "Assumed": " ".join(origin.assumptions),
    }
    return [(label, text) for label, text in facts.items() if text]


def provenance(analysis: Analysis, *further: tuple[str, str]) -> Section:
    """All that is needed to repeat the analysis, and every notice it gave."""
    method = analysis.method
    options = (f"{name}={_option(value)}" for name, value in analysis.options.items())
    facts = [
        *data_facts(analysis.data),
        ("Laboratory", analysis.laboratory.origin.name if analysis.laboratory else ""),
        ("Method", f"{method.name}. {method.summary}"),
        ("Source", method.source),
        ("It assumes", method.assumes),
        *further,
        ("Options", ", ".join(options) or "none"),
        ("Seed", str(analysis.seed)),
        ("Version", f"epionset {analysis.version}"),
    ]
    blocks: list[Block] = [Facts([(label, text) for label, text in facts if text])]
    if notices := [shortened(notice) for notice in analysis.notices]:
        more = len(notices) - _MOST_NOTICES
        rest = [f"{more:,} more notices are in the JSON output."] if more > 0 else []
        blocks.append(Bullets(notices[:_MOST_NOTICES] + rest))
    return Section("Data and settings", blocks)


def shortened(notice: str) -> str:
    """A notice without its middle, if it lists hundreds of places before coming to the point."""
    half = _LONGEST_NOTICE // 2
    return notice if len(notice) <= _LONGEST_NOTICE else f"{notice[:half]} … {notice[-half:]}"


def _option(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "auto" if value is None else str(value)
