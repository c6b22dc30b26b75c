"""Choosing among age groups, sexes, pathogens and other strata. Only `--sum` adds them up."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from epionset.errors import EpionsetError, did_you_mean
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers
from epionset.readers.files.header import is_full_time
from epionset.readers.places import identity, natural_order
from epionset.readers.problems import Unsettled, as_typed, listed, quoted
from epionset.readers.table import Table, find_name

_MOST_CHOICES = 200
_INFLUENZA = v.INFLUENZA.pattern.replace(" ?", "_")
_VIRUS_TYPE = v.Words(rf"(?:{_INFLUENZA})(?:\s(?:a|b|and|all|total))* sars_cov_2 covid_19")
_ALL_INFLUENZA = v.Words(rf"(?:{_INFLUENZA})(?:\s(?:all|total|a\s(?:and\s)?b))?")
_CODED_STRATA = ("age", "agegroup", "edad", "alter", "sex", "indicator")
_FORECAST = v.Words(r"forecast\w* predic\w+ project(?:ed|ions?) pronostico prevision\w* prognose")


def where_column(table: Table, name: str) -> str | None:
    """The column that `--where` means; "age" also finds an "Altersgruppe"."""
    if column := table.find(name):
        return column
    for kind in (v.AGE, v.SEX):
        alike = [column for column in table.columns if kind.make_up(column)]
        if kind.make_up(name) and len(alike) == 1:
            return alike[0]
    return None


def apply_where(table: Table, where: Mapping[str, str]) -> Table:
    for name, wanted in where.items():
        column = where_column(table, name)
        if column is None:
            hint = did_you_mean(name, table.columns)
            raise EpionsetError(f"{table.name} has no column {quoted(name)} for --where. {hint}")
        labels = table.coded(column).labels
        if not (found := _meant(wanted, labels)):
            problem = f"{table.name} has no rows where {column} is {quoted(wanted)}."
            hint = did_you_mean(wanted, labels[:_MOST_CHOICES])
            raise Unsettled(f"{problem} {hint}", "where", choices(table, column), column)
        table.note(f"Only rows where {column} is {listed(found, 20)} were read.")
        table = only(table, column, *found)
        if len(found) > 1 and column not in table.summed:
            table = replace(table, summed=(*table.summed, column))
    return table


def _meant(wanted: str, labels: Sequence[str]) -> list[str]:
    """The label that the user means, or the several in "A + B". Empty if there is none."""
    if spelled := [one for one in labels if v.fold(one).removesuffix(".0") == v.fold(wanted)]:
        return spelled[:1]
    if " + " in wanted and all(parts := [_meant(part, labels) for part in wanted.split(" + ")]):
        return [label for (label,) in parts]
    label = find_name(wanted, labels) or (_total(labels) if v.is_whole(wanted) else None)
    return [] if label is None else [label]


def only(table: Table, column: str, *labels: str) -> Table:
    cells, wanted = table.coded(column), set(map(identity, labels))
    return table.keep(cells.rows(identity(one) in wanted for one in cells.labels))


def choices(table: Table, column: str) -> list[str]:
    labels = {identity(label): label for label in table.coded(column).labels}
    return sorted(labels.values(), key=natural_order)[:_MOST_CHOICES]


def is_stratum(table: Table, column: str) -> bool:
    """Whether a column divides the population or the diseases, by its heading or its cells."""
    if column in table.summed:
        return True
    numeric = holds_numbers(table, column)
    if numeric is not False:
        return bool(numeric) and v.key(column) in _CODED_STRATA
    if v.AUXILIARY.within(column) and not v.CODE.within(column):
        return False
    if any(kind.within(column) for kind in (v.AGE, v.SEX, v.TOPIC_COLUMN)):
        return True
    cells = set(table.sample(column, 60))
    groups = sum(map(_names_a_group, cells))
    return not v.time_word(column) and len(cells) <= 25 and groups >= max(len(cells) / 2, 2)


def _names_a_group(cell: str) -> bool:
    if len(cell) > 40 or "/" in cell or is_full_time(cell):
        return False
    return v.is_subgroup(cell) or _VIRUS_TYPE.make_up(cell) or v.OTHER_TOPIC.make_up(cell)


def settle_strata(table: Table, taken: Collection[str], places: str | None = None) -> Table:
    """Take the total, or influenza, from each column of strata; refuse if it has neither."""
    for column in table.columns:
        if column in taken:
            continue
        grouping = v.OTHER_STRATUM.within(column) and holds_numbers(table, column) is False
        table = _without_forecasts(table, column) if grouping else table
        if is_stratum(table, column) or (grouping and _total(choices(table, column))):
            table = settle(table, column, places=places)
    return table


def _without_forecasts(table: Table, column: str) -> Table:
    labels = table.coded(column).labels[:_MOST_CHOICES]
    ahead = list(filter(_FORECAST.make_up, labels))
    if not 0 < len(ahead) < len(labels):
        return table
    table.note(f"Rows where {column} is {listed(ahead)} were left out.")
    return only(table, column, *set(table.coded(column).labels).difference(ahead))


def settle(table: Table, column: str | None, *preferred: str, places: str | None = None) -> Table:
    """The rows of one stratum: the first of `preferred` that is there, or the usual choice."""
    labels = choices(table, column) if column else []
    if column is None or len(labels) < 2 or column in table.summed:
        return table
    named = (label for one in preferred for label in labels if v.key(label) == one)
    # The total of influenza's types and other diseases is not influenza.
    kinds = [one for one in labels if _is_influenza(one)]
    mixed = bool(kinds) and any(map(v.OTHER_TOPIC.within, labels))
    label = next(named, None) or influenza_among(labels) or (None if mixed else _total(labels))
    if label is None:
        example = as_typed(f"{column}={(kinds or labels)[0]}")
        types = [one for one in kinds if v.words(one)[-2:] in (" a", " b")]
        adding = f"--sum {as_typed(column)}"
        if mixed and len(types) == 2:
            adding = f"--where {as_typed(f'{column}=' + ' + '.join(types))}"
        raise Unsettled(
            f"{table.name} has rows for several groups in the column {quoted(column)}: "
            f"{listed(labels)}. Choose one, as with --where {example}, or add them up with "
            f"{adding}.{denominator_hint(labels)}",
            "where",
            labels,
            column,
        )
    others = [one for one in labels if one != label]
    table.note(f"Took {column} {quoted(label)}. For {listed(others, 5)}, give --where.")
    chosen = only(table, column, label)
    if places and (lost := set(table.coded(places).labels) - set(chosen.coded(places).labels)):
        table.note(f"There are no rows of {column} {quoted(label)} for {listed(sorted(lost), 12)}.")
    return chosen


def denominator_hint(labels: Sequence[str]) -> str:
    """A sentence for a message, if one of some groups of rows is the others' denominator."""
    kinds = (v.SPECIMENS, v.VISITS, v.POPULATION)
    bases = [one for one in labels if any(kind.within(one) for kind in kinds)]
    if not bases or len(bases) == len(labels):
        return ""
    named = as_typed(f"denominator={bases[0]}")
    return f" For one out of another, give --column cases=NAME --column {named}."


def _total(labels: Sequence[str]) -> str | None:
    totals = [label for label in labels if v.is_whole(label)]
    return totals[0] if len(totals) == 1 else None


def _is_influenza(label: str) -> bool:
    others = (v.OTHER_TOPIC, v.NOT_INCIDENCE, v.COMPLETENESS)
    return v.INFLUENZA.within(label) and not any(kind.within(label) for kind in others)


def influenza_among(labels: Sequence[str]) -> str | None:
    about = list(filter(_is_influenza, labels))
    plain = [one for one in about if _ALL_INFLUENZA.make_up(one)]
    if len(about) == 1 and not (v.is_subgroup(about[0]) or v.words(about[0])[-2:] in (" a", " b")):
        return about[0]
    return plain[0] if len(plain) == 1 else None
