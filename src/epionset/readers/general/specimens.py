"""Laboratory results in a general table: positives with specimens, or positivity alone."""

import re
from dataclasses import replace

import numpy as np

from epionset.arrays import Floats
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import are_whole, holds_numbers, numbers
from epionset.readers.general.headings import LABORATORY, Kind, kind_of, of_kind
from epionset.readers.measure import POSITIVITY, Measure, with_counts
from epionset.readers.problems import Unsettled, quoted
from epionset.readers.table import Table

_CLINICAL = v.Words(
    r"""w?ili\w* like eti sg syndrom\w+ ari ira are sari srag inc\w* \w*inzidenz admissions?
    hospitali[sz]\w+ deaths?"""
)
_ANY_VIRUS = v.Words(r"any viruses pathogens? respiratory")
_INFLUENZA_ALONE = v.Words("type a b", v.INFLUENZA)


def has_results_only(columns: dict[str, Kind]) -> bool:
    """Whether a table's numbers are laboratory results and nothing else."""
    others = of_kind(columns, "rate", "value", "cases")
    if of_kind(columns, "visits", "population") or not all(map(_could_be_results, others)):
        return False
    if not of_kind(columns, "positivity", "positives"):
        return bool(of_kind(columns, "specimens")) and not any(map(v.RATE.within, others))
    totals = [column for column in of_kind(columns, "unknown") if v.is_whole(column)]
    tested = totals or of_kind(columns, "specimens", "positivity", "negatives")
    return bool(tested) and all(
        _is_share(c) or _virus_type(c) or v.OTHER_TOPIC.within(c) for c in others
    )


def _could_be_results(heading: str) -> bool:
    return not _CLINICAL.within(heading)


def _is_share(heading: str) -> bool:
    return v.PERCENT.within(heading) or v.PROPORTION.within(heading)


def results(table: Table, columns: dict[str, Kind], *, expected: bool) -> Measure | None:
    """The influenza results among the columns, if any.

    Where results are `expected`, plainer headings such as "cases" and "percent" count too.
    """
    viruses = any(map(v.OTHER_VIRUS.within, columns))
    columns = {
        column: kind
        for column, kind in columns.items()
        if not v.OTHER_TOPIC.within(column) and holds_numbers(table, column)
    }
    if not expected and not of_kind(columns, *LABORATORY):
        return None

    def plain(*kinds: Kind) -> list[str]:
        return [c for c in of_kind(columns, *kinds) if expected and _could_be_results(c)]

    specimens = _one(table, of_kind(columns, "specimens"))
    negatives = _one(table, of_kind(columns, "negatives"))
    named = of_kind(columns, "positives")
    totals = [column for column in plain("unknown") if v.is_whole(column)] if named else []
    specimens = specimens or _one(table, totals)
    positives = named or (plain("cases", "value") if specimens else [])
    positives = _of_influenza(positives, columns, viruses=viruses)
    shares = [c for c in plain("rate") if _is_share(c)]
    share = _one(table, of_kind(columns, "positivity") or shares)
    return _measure(table, share, positives, specimens, negatives)


def _of_influenza(positives: list[str], columns: dict[str, Kind], *, viruses: bool) -> list[str]:
    """Influenza's own columns in place of the positives for all `viruses`, and B beside A."""
    bare = [c for c in of_kind(columns, "cases", "value", "unknown") if _could_be_results(c)]
    if not any(v.INFLUENZA.within(column) or _virus_type(column) for column in positives):
        pooled = any(viruses or _ANY_VIRUS.within(column) for column in positives)
        return [c for c in bare if pooled and _INFLUENZA_ALONE.make_up(c)] or positives
    if len(positives) == 1 and (own := _virus_type(positives[0])):
        other = [c for c in bare if _virus_type(c) not in ("", own) and _INFLUENZA_ALONE.make_up(c)]
        return positives + other[:1]
    return positives


def _measure(
    table: Table,
    share: str | None,
    positives: list[str],
    specimens: str | None,
    negatives: str | None,
) -> Measure | None:
    used = {"value": share} if share else {}
    cases = None
    if positives:
        used["cases"], cases = _positives(table, positives)
    values = as_percent(table, share) if share else None
    if specimens is None and negatives and cases is not None:
        used["denominator"] = f"{used['cases']} + {negatives}"
        tested = cases + numbers(table, negatives, whole=True)
    elif specimens and (share or positives):
        used["denominator"], tested = specimens, numbers(table, specimens, whole=True)
    else:
        return None if values is None else Measure(values, POSITIVITY, used, cases)
    if cases is None:
        assert values is not None
        cases = np.round(values * tested / 100)
        return with_counts(POSITIVITY, used, cases, tested, values)
    # Counts leave no doubt about the scale, so positivity is worked out wherever there are any.
    worked = with_counts(POSITIVITY, used, cases, tested)
    if values is None:
        return worked
    return replace(worked, values=np.where(np.isnan(cases + tested), values, worked.values))


def named_results(table: Table, columns: dict[str, Kind], value: str | None) -> Measure | None:
    """As `results`, with the positivity, positives or specimens that the user has named."""
    named: dict[Kind, str | None] = {
        "positivity": value,
        "positives": table.roles.get("cases"),
        "specimens": table.roles.get("denominator"),
    }
    if value and are_whole(numbers(table, value)) and kind_of(value) not in ("positivity", "rate"):
        named["positives"], named["positivity"] = named["positives"] or value, None
    share, positives, tested = named.values()
    others = {c: kind for c, kind in columns.items() if c not in named.values()}
    if positives and not (tested or share):
        tested = _one(table, of_kind(others, "specimens"))
    if tested and not (positives or share):
        positives = _one(table, of_kind(others, "positives") or of_kind(others, "cases", "value"))
    negatives = _one(table, of_kind(others, "negatives")) if positives and not share else None
    return _measure(table, share, [positives] if positives else [], tested, negatives)


def as_percent(table: Table, column: str) -> Floats:
    """Positivity in per cent, from per cent or from proportions."""
    values = numbers(table, column)
    signed = any(cell.endswith("%") for cell in table.sample(column))
    # A workbook holds a cell shown as 12% as 0.12.
    stated = signed or (v.PERCENT.within(column) and bool(table.separator))
    if stated or not 0 < np.nan_to_num(values).max() <= 1:
        return values
    table.note(f"{quoted(column)} is never above 1, and was read as a proportion.")
    return np.round(100 * values, 10)


def _positives(table: Table, columns: list[str]) -> tuple[str, Floats]:
    types = {_virus_type(column): column for column in columns}
    if len(columns) == 2 and set(types) == {"a", "b"}:
        table.note(f"Positives are {quoted(types['a'])} plus {quoted(types['b'])}.")
        a, b = (numbers(table, types[one], whole=True) for one in "ab")
        return f"{types['a']} + {types['b']}", a + b
    column = str(_one(table, columns))
    return column, numbers(table, column, whole=True)


def _virus_type(heading: str) -> str:
    letters = {"a", "b"} & set(v.words(heading).split())
    return letters.pop() if len(letters) == 1 else ""


def _one(table: Table, columns: list[str]) -> str | None:
    """The one column among these that is for all influenza."""
    for narrow in (
        lambda column: not _virus_type(column),
        v.INFLUENZA.within,
        lambda column: bool(re.search("total|all|tested|processed", v.words(column))),
    ):
        columns = [column for column in columns if narrow(column)] or columns
    if len(columns) > 1:
        raise Unsettled(
            f"{table.name} has several columns of the same laboratory result: "
            f"{table.shown(columns)}. Name one with --value, --column cases=NAME or "
            "--column denominator=NAME.",
            "value",
            columns,
        )
    return columns[0] if columns else None
