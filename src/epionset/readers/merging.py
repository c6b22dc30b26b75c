"""Laboratory results from several files as one set, such as CDC's before and since 2015."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Observations, Origin, Series
from epionset.data.weeks import week_label
from epionset.errors import EpionsetError
from epionset.readers.cells.periods import season_code
from epionset.readers.measure import POSITIVITY
from epionset.readers.places import natural_order
from epionset.readers.problems import Unsettled, quoted
from epionset.readers.publishers.cdc import PUBLIC_HEALTH
from epionset.readers.records import Rows
from epionset.readers.seasons import as_series, quiet_cuts, season_codes


def merge(parts: Sequence[Observations]) -> Observations:
    """Where files overlap they must agree."""
    parts = [part for part in parts if part.origin.format != PUBLIC_HEALTH] or parts
    if len(parts) == 1:
        return parts[0]
    origin, calendar = _origin([part.origin for part in parts]), parts[0].calendar
    rows = _rows(parts)
    assert rows.seasons is not None
    try:
        series = as_series(origin.name, rows, rows.seasons, calendar)
    except Unsettled:  # The files cut their seasons differently.
        codes = season_codes(rows, calendar, quiet_cuts(rows, calendar)[0])
        series = as_series(origin.name, rows, codes, calendar)
    marks: dict[str, dict[int, str]] = {}
    for one in (one for part in parts for one in part.series if one.provisional):
        marks.setdefault(one.location.casefold(), {}).update(one.provisional)
    series = tuple(replace(s, provisional=marks.get(s.location.casefold(), {})) for s in series)
    return Observations(series, calendar, POSITIVITY, origin)


def _origin(origins: list[Origin]) -> Origin:
    def joined(texts: list[str]) -> str:
        return " and ".join(dict.fromkeys(filter(None, texts)))

    return replace(
        origins[-1],
        name=joined([origin.name for origin in origins]),
        format=joined([origin.format for origin in origins]),
        credit=joined([origin.credit for origin in origins]),
        assumptions=tuple(dict.fromkeys(note for one in origins for note in one.assumptions)),
        cautions=tuple(dict.fromkeys(note for one in origins for note in one.cautions)),
        aggregates=tuple(dict.fromkeys(name for one in origins for name in one.aggregates)),
        simulated=any(origin.simulated for origin in origins),
    )


def _rows(parts: Sequence[Observations]) -> Rows:
    every = [(part, series) for part in parts for series in part.series]
    spellings = {series.location.casefold(): series.location for _, series in reversed(every)}
    names = sorted(spellings.values(), key=natural_order)
    ranks = {name.casefold(): rank for rank, name in enumerate(names)}
    owners = np.repeat(np.arange(len(every)), [len(series) for _, series in every])
    places = np.array([ranks[series.location.casefold()] for _, series in every])[owners]
    weeks = np.concatenate([series.weeks for _, series in every])
    values = np.concatenate([series.values for _, series in every])
    order = np.lexsort((np.isnan(values), weeks, places))
    repeats = np.flatnonzero((np.diff(places[order]) == 0) & (np.diff(weeks[order]) == 0))
    earlier, later = order[repeats], order[repeats + 1]
    if (differ := abs(values[earlier] - values[later]) > 0.01).any():
        first, second = earlier[differ][0], later[differ][0]
        (one, series), (other, _) = every[owners[first]], every[owners[second]]
        raise EpionsetError(
            f"{one.origin.name} and {other.origin.name} disagree about {quoted(series.location)} "
            f"in {week_label(weeks[first], one.calendar)}: {values[first]:g}% and "
            f"{values[second]:g}% positive. Give only one of them, or files that do not overlap."
        )
    order = np.delete(order, repeats + 1)

    def column(name: str) -> Floats | None:
        arrays = [getattr(series, name) for _, series in every]
        if all(array is None for array in arrays):
            return None
        filled = (
            np.full(len(s), np.nan) if a is None else a
            for a, (_, s) in zip(arrays, every, strict=True)
        )
        joined: Floats = np.concatenate(list(filled))[order]
        return joined

    flags = {
        (ranks[series.location.casefold()], week): why
        for _, series in every
        for week, why in series.flags.items()
    }
    seasons = np.concatenate([_season_codes(series) for _, series in every])[order]
    cases, denominators = column("cases"), column("denominators")
    return Rows(
        names, places[order], weeks[order], values[order], cases, denominators, seasons, flags=flags
    )


def _season_codes(series: Series) -> list[int]:
    return [
        code for s in series.seasons for code in [season_code(s.label) or 0] * (s.stop - s.start)
    ]
