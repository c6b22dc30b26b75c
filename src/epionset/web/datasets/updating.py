"""What a newer file does to a data set's contents."""

from dataclasses import replace
from typing import Literal

from django.utils import timezone

from epionset.data.editing import merged
from epionset.data.history import corrected, merged_releases, recorded, same_measure
from epionset.web.datasets.storage import Contents

# "replace" drops every correction made by hand, "merge" those of the file's weeks, "follow" none.
Way = Literal["replace", "merge", "follow"]


def updated(old: Contents, read: Contents, way: Way) -> Contents:
    """Laboratory results stay unless the file brings its own."""
    history, published = old.history, read.data
    if way == "merge":
        data = merged(old.data, read.data, old.span)
        published = merged_releases(
            history.latest.data if history else old.data, published, old.span
        )
        new = replace(old, data=data, reading=read.reading)
    else:
        if not _same_series(old, read):
            history = None
        data = published
        if way == "follow" and history:
            places = history.corrections(old.data)
            # A location that the source has dropped stays if it has corrections.
            dropped = {name for name, _ in places} - set(published.locations)
            carried = tuple(one for one in history.latest.data.series if one.location in dropped)
            published = replace(published, series=published.series + carried)
            data = corrected(published, old.data, places, None)
        data = replace(data, laboratory=read.data.laboratory or old.data.laboratory)
        new = replace(read, data=data, map=old.map)
    return replace(new, history=recorded(history, old.data, published, timezone.localdate()))


def _same_series(old: Contents, read: Contents) -> bool:
    """Whether a file revises the data. Read with other choices, it holds something else."""

    def differ(*settings: str) -> bool:
        return any(old.reading.get(name) != read.reading.get(name) for name in settings)

    before, now = (one.data.origin.columns.get("value") for one in (old, read))
    other_column = differ("value") and before != now
    return same_measure(old.data, read.data) and not (other_column or differ("where", "cumulative"))
