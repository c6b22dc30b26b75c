"""Weeks that a release does not mention keep their latest earlier value.

Publishers drop old seasons, or send only what changed. But a whole copy that leaves a gap among
its weeks has withdrawn that value, and a location that has been silent for a year and is no longer
listed has left the network. Old values are never joined to new ones on another scale.
"""

from dataclasses import replace

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.observations import Observations, Series
from epionset.readers.cells.periods import season_code
from epionset.readers.places import natural_order
from epionset.readers.problems import Unsettled, counted, listed
from epionset.readers.records import Rows
from epionset.readers.seasons import as_series, quiet_cuts, season_codes

_SILENT_WEEKS = 52
_OTHER_SCALE = 3.0
_CUT_BY_QUIET = "Seasons were cut"

# Some rows of a series.
Part = tuple[Series, Booleans]


def carried(known: Observations, release: Observations) -> Observations:
    """`release`, with what was `known` before it about the weeks that it does not mention."""
    new = {series.location: series for series in release.series}
    whole = _is_whole_copy(known, new)
    newest = max(int(series.weeks[-1]) for series in release.series)
    parts: dict[str, list[Part]] = {}
    for old in known.series:
        series = new.get(old.location)
        if series is None:
            if not whole or old.weeks[-1] >= newest - _SILENT_WEEKS:
                parts[old.location] = [(old, np.ones(len(old), dtype=np.bool_))]
        elif (rows := _unmentioned(old, series, whole)).any() and _same_scale(old, series):
            parts[old.location] = [(old, rows), (series, ~np.isin(series.weeks, old.weeks[rows]))]
    if not parts:
        return release
    kept = sum(int(np.isfinite(own[0][0].values[own[0][1]]).sum()) for own in parts.values())
    note = (
        f"The latest release does not have {counted(kept, 'value')} of {listed(parts, 4)}, "
        "which were kept from earlier ones."
    )
    for name, series in new.items():
        parts.setdefault(name, [(series, np.ones(len(series), dtype=np.bool_))])
    joined, notes = _joined(release, parts)
    aggregates = (*release.origin.aggregates, *known.origin.aggregates)
    origin = replace(
        release.origin,
        assumptions=(*notes, note),
        aggregates=tuple(name for name in dict.fromkeys(aggregates) if name in parts),
    )
    return replace(release, series=joined, origin=origin)


def shared_values(old: Series, new: Series) -> tuple[Floats, Floats]:
    """The values that `old` has within the span of `new`, and those of `new` for these weeks."""
    rows = np.searchsorted(new.weeks, old.weeks).clip(max=len(new) - 1)
    shared = (new.weeks[rows] == old.weeks) & ~np.isnan(old.values)
    return old.values[shared], new.values[rows[shared]]


def _is_whole_copy(known: Observations, new: dict[str, Series]) -> bool:
    """Whether a release restates nearly all the values in its span, and most of them unchanged."""
    shared = [old for old in known.series if old.location in new]
    pairs = [shared_values(old, new[old.location]) for old in shared[:: len(shared) // 8 + 1]]
    if not pairs:
        return False
    before, after = map(np.concatenate, zip(*pairs, strict=True))
    restated = ~np.isnan(after)
    unchanged = abs(after - before) <= 0.02 * before
    return bool(restated.sum() > 0.8 * len(before) and unchanged.sum() > 0.3 * len(before))


def _unmentioned(old: Series, new: Series, whole: bool) -> Booleans:
    valued = ~np.isnan(new.values)
    rows: Booleans
    if whole:
        rows = (old.weeks < new.weeks[valued.argmax()]) | (old.weeks > new.weeks[-1])
    else:
        rows = ~np.isin(old.weeks, new.weeks[valued])
    return rows & ~np.isnan(old.values)


def _same_scale(old: Series, new: Series) -> bool:
    before, after = shared_values(old, new)
    usable = (before > 0) & (after > 0)
    if usable.sum() < 8:
        return True
    return bool(abs(np.median(np.log(after[usable] / before[usable]))) < np.log(_OTHER_SCALE))


def _joined(
    release: Observations, parts: dict[str, list[Part]]
) -> tuple[tuple[Series, ...], list[str]]:
    """The parts as one series a location, and the assumptions that now hold."""
    names, calendar = sorted(parts, key=natural_order), release.calendar
    rows = _rows(names, parts)
    notes = [note for note in release.origin.assumptions if not note.startswith(_CUT_BY_QUIET)]
    series = None
    if len(notes) == len(release.origin.assumptions):
        assert rows.seasons is not None
        try:
            series = as_series(release.origin.name, rows, rows.seasons, calendar)
        except Unsettled:  # The releases cut their seasons differently.
            series = None
    if series is None:
        cuts, said = quiet_cuts(rows, calendar)
        series = as_series(release.origin.name, rows, season_codes(rows, calendar, cuts), calendar)
        notes = [note for note in notes if "that cut may still move" not in note] + said
    marked = (
        replace(one, provisional=_marks(parts[one.location], "provisional")) for one in series
    )
    return tuple(marked), notes


def _rows(names: list[str], parts: dict[str, list[Part]]) -> Rows:
    every = [(place, *part) for place, name in enumerate(names) for part in parts[name]]
    places = np.concatenate([np.full(rows.sum(), place) for place, _, rows in every])
    weeks = np.concatenate([series.weeks[rows] for _, series, rows in every])
    order = np.argsort(places * 10**6 + weeks, kind="stable")

    def column(name: str) -> Floats | None:
        arrays = [(getattr(series, name), rows) for _, series, rows in every]
        if all(array is None for array, _ in arrays):
            return None
        filled = [np.full(rows.sum(), np.nan) if a is None else a[rows] for a, rows in arrays]
        joined: Floats = np.concatenate(filled)[order]
        return joined

    values = column("values")
    assert values is not None
    flags = {
        (place, week): why
        for place, name in enumerate(names)
        for week, why in _marks(parts[name], "flags").items()
    }
    seasons = np.concatenate([_season_codes(series)[rows] for _, series, rows in every])[order]
    cases, denominators = column("cases"), column("denominators")
    return Rows(
        names, places[order], weeks[order], values, cases, denominators, seasons, flags=flags
    )


def _marks(parts: list[Part], kind: str) -> dict[int, str]:
    return {
        week: why
        for series, rows in parts
        for week, why in getattr(series, kind).items()
        if week in series.weeks[rows]
    }


def _season_codes(series: Series) -> Integers:
    codes = [season_code(season.label) or 0 for season in series.seasons]
    return np.repeat(codes, [season.stop - season.start for season in series.seasons])
