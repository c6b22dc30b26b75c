"""Edits of cells in words, and their clashes with what others have saved meanwhile."""

import math
from collections.abc import Sequence
from dataclasses import replace

from epionset.data.editing import Edit, number_at, series_of
from epionset.data.observations import Observations
from epionset.data.weeks import week_label
from epionset.reporting.wording import plural
from epionset.web.datasets.models import Dataset
from epionset.web.errors import Conflict
from epionset.web.formatting import exact


def check_unchanged(
    dataset: Dataset, seen: Observations, now: Observations, edits: Sequence[Edit]
) -> None:
    """Refuse edits to a week that has changed since the user saw it, unless they agree."""
    if (seen.unit, seen.calendar) != (now.unit, now.calendar):
        raise Conflict(
            f"{dataset.current.author} replaced the data with {now.unit.label} while you were "
            "editing. Nothing of yours was saved. Check your numbers, then save again."
        )
    clashes = [
        f"{place_of(edit, now)} is now {exact(theirs) or 'empty'} "
        f"and you entered {exact(edit.number) or 'nothing'}"
        for edit in edits
        if not same_number(theirs := number_in(now, edit), edit.number)
        and not all(
            same_number(number_in(seen, cell), number_in(now, cell))
            for cell in (edit, replace(edit, layer="value"))
        )
    ]
    if clashes:
        more = f"; and {len(clashes) - 5} more" if len(clashes) > 5 else ""
        raise Conflict(
            f"The same weeks were changed while you were editing, last by "
            f"{dataset.current.author}: {'; '.join(clashes[:5])}{more}. Nothing of yours was "
            "saved. Save again to replace their numbers with yours."
        )


def number_in(data: Observations, edit: Edit) -> float:
    if edit.location not in data.locations:
        return math.nan
    return number_at(series_of(data, edit.location), data.unit, edit.week, edit.layer)


def same_number(first: float, second: float) -> bool:
    return first == second or (math.isnan(first) and math.isnan(second))


def place_of(edit: Edit, data: Observations) -> str:
    location = f"{edit.location}, " if len(data.series) > 1 else ""
    layer = "" if edit.layer == "value" else f" ({edit.layer})"
    return f"{location}{week_label(edit.week, data.calendar)}{layer}"


def summary_of(changed: Sequence[tuple[Edit, float]], data: Observations) -> str:
    def described(edit: Edit, old: float) -> str:
        before = "" if math.isnan(old) else f"{exact(old)} → "
        return f"{place_of(edit, data)}: {before}{exact(edit.number) or 'empty'}"

    more = f"; and {plural(len(changed) - 3, 'more cell')}" if len(changed) > 3 else ""
    return "; ".join(described(*pair) for pair in changed[:3]) + more
