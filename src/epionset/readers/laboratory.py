"""Laboratory results from one source or several, as positivity in per cent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from epionset.data.observations import Observations
from epionset.errors import EpionsetError
from epionset.readers.choosing import read_source
from epionset.readers.measure import POSITIVITY
from epionset.readers.merging import merge
from epionset.readers.problems import Unsettled
from epionset.readers.settings import Settings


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
        try:
            data = read_source(source, Settings(laboratory=True))
        except Unsettled as error:
            raise EpionsetError(
                f"{error} Those flags do not reach a laboratory file: give them to "
                "'epionset inspect FILE --output lab.csv', and pass lab.csv instead."
            ) from None
    data = data.laboratory or data
    if data.unit != POSITIVITY and not (
        data.unit.per == 100 and "positiv" in data.unit.label.lower()
    ):
        raise EpionsetError(
            f"{data.origin.name} holds {data.unit.label}, not laboratory results. These need the "
            'columns "positives" and "specimens", or "positivity".'
        )
    return replace(data, unit=POSITIVITY)
