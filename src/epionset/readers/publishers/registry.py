"""The known formats, most particular first, and the general reader for all else."""

from dataclasses import replace

from epionset.readers.general import reader as general
from epionset.readers.general.evidence import Evidence
from epionset.readers.general.headings import number_columns
from epionset.readers.places import named_places, nowhere
from epionset.readers.publishers import (
    cdc,
    delphi,
    erviss,
    fluid,
    flunet,
    flusight,
    google,
    nhsn,
    own,
    respicast,
    rki,
    sentinelles,
    ukhsa,
)
from epionset.readers.publishers.base import Format
from epionset.readers.records import Records
from epionset.readers.roles import with_roles
from epionset.readers.settings import Settings
from epionset.readers.strata import apply_where
from epionset.readers.table import Table
from epionset.readers.time.columns import time_columns

FORMATS = (
    cdc.ILINET,
    cdc.CLINICAL_LABORATORIES,
    cdc.PUBLIC_HEALTH_LABORATORIES,
    erviss.LABORATORY,
    erviss.RATES,
    flunet.FLUNET,
    fluid.FLUID,
    flusight.ADMISSIONS,
    flusight.EMERGENCY_VISITS,
    nhsn.HOSPITALS,
    delphi.FLUVIEW,
    delphi.CLINICAL,
    respicast.TARGETS,
    ukhsa.POSITIVITY_METRIC,
    ukhsa.OTHER_METRIC,
    rki.NOTIFICATIONS,
    sentinelles.INCIDENCE,
    rki.CONSULTATIONS,
    google.FLU_TRENDS,
    own.TIDY_TABLE,
)


def format_of(table: Table) -> Format | None:
    return next((known for known in FORMATS if known.recognises(table)), None)


def read_table(table: Table, settings: Settings) -> Records:
    table = with_roles(table, settings)
    known = None if settings.count_rows else format_of(table)
    if known is None:
        return general.read(table, settings)
    return _as_named(known.read(apply_where(table, settings.where), settings), settings)


def _as_named(records: Records, settings: Settings) -> Records:
    """A publisher's records, but for the columns that the user names differently."""
    table, roles = records.table, records.table.roles
    place = roles.get("location", records.place_column)
    if place in table.summed or (place is None and "location" in roles):
        records = replace(records, places=nowhere(table), place_column="")
    elif place and place != records.place_column and place in table.columns:
        records = replace(records, places=named_places(table, place), place_column=place)
    used = records.measure.columns
    if all(roles[role] == used.get(role) for role in ("cases", "denominator") if role in roles):
        return records
    times = time_columns(table)
    columns = number_columns(table, {*times.every, records.place_column})
    measure, _ = general.measures(Evidence(table, times, settings), columns, "")
    return replace(records, measure=measure)


def holds_laboratory(table: Table) -> bool:
    """Whether a table has laboratory results and nothing else."""
    known = format_of(table)
    return known.laboratory if known else general.holds_laboratory(table)
