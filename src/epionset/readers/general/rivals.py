"""Columns whose numbers make them as likely to be the measure as the one with the best heading."""

import numpy as np

from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers
from epionset.readers.general.evidence import Evidence
from epionset.readers.general.headings import Kind, is_plain, kind_of, of_kind
from epionset.readers.measure import Measure

CUMULATIVE = v.Words(r"cum cumul\w* acumulad\w+ kumul\w+ ytd to_date running")
# Headings that, with no other word, are the measure only where nothing else could be.
_LAST_RESORT = v.Words("covid_19 sars_cov_2", v.OTHER_VIRUS, v.DEATHS)
_BESIDE_INCIDENCE = v.Words(
    r"""predict\w+ forecast\w* fitted historic\w* \d+_(?:years?|yr|seasons?)_(?:mean|median|av\w+)
    outbreaks testing mortality fatality stay duration"""
)
_ONE_TYPE = v.Words(r"(?:influenza|flu|grip+e|type)_[ab](?!\s(?:and\s)?b\b) ^[ab]$", v.SUBTYPE)
_TYPE_B = v.Words("b (?:influenza|flu)b victoria yamagata")


def with_running_totals_ranked(evidence: Evidence, columns: dict[str, Kind]) -> dict[str, Kind]:
    """Running totals give way to weekly numbers; with `--cumulative`, the other way round."""
    usable = of_kind(columns, "cases", "value", "unknown")
    if evidence.settings.cumulative:
        named = [c for c in columns if CUMULATIVE.within(c) and not v.is_subgroup(c)]
        totals = named or [column for column in usable if evidence.is_running_total(column)]
        weekly = [*usable, *of_kind(columns, "rate")] if totals else []
        return _as(_as(columns, weekly, "auxiliary"), totals, "cases")
    totals = [c for c in usable if evidence.is_running_total(c)] if 1 < len(usable) < 12 else []
    # A total is set aside only beside the numbers that it plainly adds up.
    weekly = [c for c in usable if c not in totals and totals and _adds_up(evidence, totals, c)]
    return _as(columns, totals if weekly else [], "auxiliary")


def _as(columns: dict[str, Kind], some: list[str], kind: Kind) -> dict[str, Kind]:
    return columns | dict.fromkeys(some, kind)


def _adds_up(evidence: Evidence, totals: list[str], column: str) -> bool:
    weekly = evidence.course(column)[1:]
    return any(np.isclose(np.diff(evidence.course(c)), weekly).mean() > 0.5 for c in totals)


def influenza_passed_over(evidence: Evidence, measure: Measure, chosen: str) -> list[str]:
    """Columns about influenza, of any kind, beside another virus, deaths or level numbers."""
    if any(map(v.INFLUENZA.within, measure.columns.values())):
        return []
    table, taken = evidence.table, {*evidence.times.every, *measure.columns.values()}
    last_resort = _LAST_RESORT.make_up(chosen)
    kinds = [v.INFLUENZA, v.SUBTYPE, *([v.POSITIVES] if last_resort else [])]
    about = [c for c in table.columns if any(kind.within(c) for kind in kinds)]
    about = [c for c in about if c not in taken and holds_numbers(table, c)]
    if last_resort or v.OTHER_VIRUS.within(chosen):
        return about
    if about and evidence.has_waves(measure.values) is False:
        return [c for c in about if kind_of(c) != "auxiliary" and evidence.has_waves(c)]
    return []


def rivals_of(
    evidence: Evidence, measure: Measure, chosen: str, columns: dict[str, Kind]
) -> list[str]:
    """The columns that might be the measure instead of the chosen one."""
    used = set(measure.columns.values())
    others = [c for c in of_kind(columns, "rate", "cases", "value", "unknown") if c not in used]
    if nearer := _nearer_incidence(evidence, measure, chosen, columns):
        return nearer
    if v.INFLUENZA.within(chosen):
        # "ili_sites" is about influenza, but may only count those who report it.
        doubted = others if v.REPORTERS.within(chosen) else []
        wavy = [column for column in doubted if evidence.has_waves(column)]
        return [] if wavy and evidence.has_waves(measure.values) else wavy
    subtypes = [column for column, kind in columns.items() if kind == "subgroup"]
    if v.is_whole(chosen) and others:
        parts = sum(map(evidence.course, [*others, *subtypes]))
        if np.isclose(parts, evidence.course(chosen)).mean() > 0.9:
            return []
    if subtypes and v.words(chosen) in ("a", "b"):
        return subtypes
    if v.OTHER_TOPIC.within(chosen):
        others += [c for c in of_kind(columns, "auxiliary") if v.INFLUENZA.within(c)]
    influenza = [c for c in (*others, *used) if v.INFLUENZA.within(c)]
    if influenza and (v.OTHER_TOPIC.within(chosen) or not used & set(influenza)):
        return influenza
    # "ICU" beside "GP" and "ED" is one setting of several.
    one_of = _LAST_RESORT.make_up(chosen) or (v.OTHER_TOPIC.make_up(chosen) and len(others) > 1)
    plain = (is_plain(chosen) and not one_of) or "denominator" in measure.columns
    cases = measure.columns.get("cases", chosen)
    loose = cases != chosen and "denominator" not in measure.columns
    if loose and not evidence.move_together(measure.values, cases):
        if not plain or (evidence.has_waves(cases) and not evidence.has_waves(measure.values)):
            return [cases]
    elif loose:
        plain = True  # It rises and falls with the cases.
    # A heading such as "index" may have been passed over wrongly.
    doubted = [] if plain else [c for c in columns if c not in used and c not in others]
    if not others and not doubted:
        return []
    waves = evidence.has_waves(measure.values)
    if waves is False:
        wavy = [c for c in (*others, *doubted) if evidence.has_waves(c)]
        return wavy or ([] if plain else others)
    if plain:
        # "value" beside "cases" may be anything, unless the two rise and fall together.
        named = [c for c in others if waves and v.VALUE.make_up(chosen) and is_plain(c)]
        return [c for c in named if not evidence.move_together(measure.values, c)]
    return [column for column in others if evidence.has_waves(column) is not False]


def _nearer_incidence(
    evidence: Evidence, measure: Measure, chosen: str, columns: dict[str, Kind]
) -> list[str]:
    """The rivals of a heading that names one type of influenza, or something next to incidence."""
    rest = [column for column in columns if column != chosen and columns[column] != "auxiliary"]
    if _ONE_TYPE.within(chosen):
        own = _type_named(chosen)
        return [c for c in rest if _ONE_TYPE.within(c) and _type_named(c) != own]
    if not _BESIDE_INCIDENCE.within(chosen):
        return []
    usable = of_kind({c: columns[c] for c in rest}, "rate", "cases", "value", "unknown")
    apart = (c for c in usable if not v.DEATHS.within(c) and not _BESIDE_INCIDENCE.within(c))
    return [c for c in apart if c != measure.columns.get("denominator") and evidence.has_waves(c)]


def _type_named(heading: str) -> str:
    return "B" if _TYPE_B.within(heading) else "A"
