"""An atlas without shapes, from a list of neighbouring pairs."""

import csv
from collections.abc import Iterable, Sequence
from itertools import combinations

from epionset.data.geography.atlas import Area, Atlas
from epionset.data.geography.names import with_known_codes
from epionset.errors import EpionsetError

_FORM = 'Write two neighbours on each line, as in "North,South", or an island alone on its line.'


def split_lines(text: str, name: str) -> list[list[str]]:
    """The names on each line, separated by a tab, a semicolon, a comma or spaces."""
    lines = [
        (number, line.strip(" "))
        for number, line in enumerate(text.splitlines(), 1)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    unquoted = "".join("".join(line.split('"')[::2]) for _, line in lines)
    separator = next((mark for mark in "\t;," if mark in unquoted), " ")
    rows = []
    for number, line in lines:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise EpionsetError(f"The map {name}, line {number}: {error}. {_FORM}") from None
        names = [cell.strip() for cell in cells if cell.strip()]
        if len(names) > 2:
            raise EpionsetError(
                f"The map {name}, line {number}: found {len(names)} names, not two. {_FORM}"
            )
        rows.append(names)
    return rows


def atlas_of_pairs(rows: Iterable[Sequence[object]], name: str) -> Atlas:
    """Each row is two neighbours, or one place that may have none. Repeats are ignored."""
    areas: list[Area] = []
    positions: dict[str, int] = {}
    borders: set[tuple[int, int]] = set()
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list | tuple) or len(row) > 2:
            raise EpionsetError(f"The map {name}, entry {number}: expected a pair of names.")
        places = {str(place).strip().casefold(): str(place).strip() for place in row}
        for spelling, place in places.items():
            if spelling not in positions:
                positions[spelling] = len(areas)
                areas.append(Area((place,)))
        borders.update(combinations(sorted(positions[spelling] for spelling in places), 2))
    if not borders:
        raise EpionsetError(f"The map {name} is neither GeoJSON nor a list of pairs. {_FORM}")
    return Atlas(name, with_known_codes(areas), tuple(sorted(borders)))
