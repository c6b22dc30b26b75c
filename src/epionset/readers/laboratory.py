"""Laboratory results from one source or several, as positivity in per cent."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from epionset.data.observations import Observations
from epionset.errors import EpionsetError
from epionset.readers.measure import POSITIVITY
from epionset.readers.merging import merge
from epionset.readers.reading import read

_READING_FLAG = re.compile(r"--(value|column|where|sum|sheet|calendar|skip-bad-rows)\b")


@dataclass(frozen=True)
class LaboratoryFile:
    """A path, with the arguments of `read` that it needs."""

    path: Path
    arguments: Mapping[str, Any]

    def __fspath__(self) -> str:
        return str(self.path)


def read_laboratory(sources: Sequence[object]) -> Observations:
    """Positivity in per cent, with positives as cases and specimens as denominators.

    A source is anything `read` takes, or observations, whose `laboratory` is taken if they have it.
    """
    if not sources:
        raise EpionsetError("No laboratory results were given.")
    return merge([_results(source) for source in sources])


def _results(source: object) -> Observations:
    if isinstance(source, Observations):
        data = source
    else:
        path, arguments = source, {}
        if isinstance(source, LaboratoryFile):
            path, arguments = source.path, dict(source.arguments)
        try:
            data = read(path, laboratory=True, **arguments)
        except EpionsetError as error:
            error.args = (_READING_FLAG.sub(r"--lab-\1", str(error)),)
            raise
    data = data.laboratory or data
    if data.unit != POSITIVITY and not (
        data.unit.per == 100 and "positiv" in data.unit.label.lower()
    ):
        raise EpionsetError(
            f"{data.origin.name} holds {data.unit.label}, not laboratory results. These need the "
            'columns "positives" and "specimens", or "positivity". Name yours with --lab-column '
            "cases=NAME --lab-column denominator=NAME, or with --lab-value."
        )
    return replace(data, unit=POSITIVITY)
