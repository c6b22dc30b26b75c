"""Finding the records in parsed JSON: listed, nested, keyed by week, or held column by column."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice, product
from typing import Any

from epionset.readers.files.header import is_full_time, names_time

Record = dict[str, Any]

_DEEPEST = 4


def records_in(node: Any, depth: int = _DEEPEST) -> list[Record]:
    """The longest list of records that have a time, or failing those the longest."""
    if not depth or not node or not isinstance(node, list | dict):
        return []
    found = _in_list(node, depth) if isinstance(node, list) else _in_object(node, depth)
    return max(found, key=lambda records: (_are_timed(records), len(records)), default=[])


def flat(record: Record, depth: int = _DEEPEST) -> Record:
    """With the fields of inner records raised, as from a map service's "attributes"."""
    fields = {key: cell for key, cell in record.items() if not isinstance(cell, list | dict)}
    for outer, inner in record.items():
        if isinstance(inner, dict) and depth and outer != "geometry" and not _is_by_time(inner):
            prefix = "" if outer in ("attributes", "properties", "fields") else f"{outer} "
            fields |= {f"{prefix}{key}": cell for key, cell in flat(inner, depth - 1).items()}
    return fields


def _are_timed(records: list[Record]) -> bool:
    fields = flat(records[0]).items() if records else ()
    return any(names_time(key) or is_full_time(str(cell)[:80]) for key, cell in fields)


def _is_by_time(node: Record) -> bool:
    return len(node) > 1 and all(is_full_time(key[:80]) for key in islice(node, 5))


def _in_list(items: list[Any], depth: int) -> Iterator[list[Record]]:
    if all(isinstance(item, dict) for item in items):
        yield items
        # A record for each place with its weeks inside, or for each week with its places.
        inner = max((_inside(item, depth) for item in items[:5]), key=len)
        if len(inner) > 1 and (_are_timed(inner) or all(map(names_time, flat(items[0])))):
            parents = ((flat(item), _inside(item, depth)) for item in items)
            yield [parent | record for parent, own in parents for record in own]
    elif all(isinstance(item, list) for item in items) and _are_texts(items[0]):
        yield _under(items[0], items[1:])
    else:
        yield from (records_in(item, depth - 1) for item in items[:5])


def _inside(record: Record, depth: int) -> list[Record]:
    return max((records_in(cell, depth - 1) for cell in record.values()), key=len, default=[])


def _in_object(node: Record, depth: int) -> Iterator[list[Record]]:
    if table := _with_headings_apart(node) or _from_json_stat(node) or _keyed_by_time(node):
        yield table
        return
    columns = [list(c.values()) if isinstance(c, dict) else c for c in node.values()]
    if len(columns) > 1 and all(map(_is_column, columns)) and len(set(map(len, columns))) == 1:
        first, *others = node.values()
        if not (isinstance(first, dict) and _is_by_time(first)):
            yield _under(list(node), zip(*columns, strict=True))
        elif all(isinstance(other, dict) for other in others):
            yield [{"date": day} | {key: node[key].get(day) for key in node} for day in first]
            return
    parts = {key: part for key, child in node.items() if (part := records_in(child, depth - 1))}
    yield from parts.values()
    # A list for each place or disease. To take the longest would be to take any.
    timed = {key: part for key, part in parts.items() if len(part) > 1 and _are_timed(part)}
    longest: list[Record] = max(timed.values(), key=len, default=[{}])
    alike = {key: part for key, part in timed.items() if part[0].keys() == longest[0].keys()}
    if len(alike) > 1:
        heading = "section" if "section" not in longest[0] else f"section {'I' * depth}"
        yield [{heading: key} | record for key, part in alike.items() for record in part]


def _keyed_by_time(node: Record) -> list[Record]:
    if not _is_by_time(node):
        return []
    return [
        {"date": time} | (record if isinstance(record, dict) else {"value": record})
        for time, held in node.items()
        for record in (held if isinstance(held, list) else [held])
    ]


def _with_headings_apart(node: Record) -> list[Record]:
    """As DHIS2 and pandas write them. DHIS2 gives the names of its ids in "metaData"."""
    headings, rows = node.get("headers", node.get("columns")), node.get("rows", node.get("data"))
    if not isinstance(headings, list) or not isinstance(rows, list):
        return []
    names = [h.get("column", h.get("name")) if isinstance(h, dict) else h for h in headings]
    if not _are_texts(names) or not all(isinstance(row, list) for row in rows):
        return []
    items = _part(node, "metaData", "items")
    known = {
        key: name for key in items if len(key) == 11 and (name := _part(items, key).get("name"))
    }
    if known and len(set(map(str, known.values()))) == len(known):
        rows = [[known.get(str(cell), cell) for cell in row] for row in rows]
    index = node.get("index")
    if isinstance(index, list) and index and is_full_time(str(index[0])[:80]):
        return _under(["date", *names], ([i, *row] for i, row in zip(index, rows, strict=False)))
    return _under(names, rows)


def _from_json_stat(node: Record) -> list[Record]:
    """JSON-stat, as statistical offices answer: the values of a cube, last dimension fastest."""
    names, values = node.get("id", _part(node, "dimension").get("id")), node.get("value")
    if not (isinstance(names, list) and _are_texts(names) and isinstance(values, list | dict)):
        return []
    axes = [_categories(_part(node, "dimension", name, "category")) for name in names]
    size = math.prod(map(len, axes))
    if size > 20 * len(values):  # Far more cells than values: a small file could fill the memory.
        return []
    cells = {str(n): cell for n, cell in enumerate(values)} if isinstance(values, list) else values
    rows = ((*labels, cells.get(str(n))) for n, labels in enumerate(product(*axes)))
    return _under([*names, "value"], rows)


def _categories(category: Record) -> list[Any]:
    labels = _part(category, "label")
    index = category.get("index", list(labels))
    if isinstance(index, dict) and all(isinstance(place, int) for place in index.values()):
        index = sorted(index, key=index.__getitem__)
    return [labels.get(str(code), code) for code in index] if isinstance(index, list) else []


def _part(node: Any, *path: str) -> Record:
    """The object at the end of a path of keys; empty if there is none."""
    for key in path:
        node = node.get(key) if isinstance(node, dict) else None
    return node if isinstance(node, dict) else {}


def _under(names: list[Any], rows: Iterable[Iterable[Any]]) -> list[Record]:
    return [dict(zip(names, row, strict=False)) for row in rows]


def _are_texts(cells: list[Any]) -> bool:
    return all(isinstance(cell, str) for cell in cells)


def _is_column(cells: Any) -> bool:
    return isinstance(cells, list) and not any(isinstance(cell, list | dict) for cell in cells)
