"""The known formats, most particular first, and the general reader for all else."""

from epionset.readers.general import reader as general
from epionset.readers.publishers import cdc, erviss, flunet, flusight, google, own, rki, sentinelles
from epionset.readers.publishers.base import Format
from epionset.readers.records import Records
from epionset.readers.settings import Settings
from epionset.readers.strata import apply_where
from epionset.readers.table import Table

FORMATS = (
    cdc.ILINET,
    cdc.CLINICAL_LABORATORIES,
    cdc.PUBLIC_HEALTH_LABORATORIES,
    erviss.LABORATORY,
    erviss.RATES,
    flunet.FLUNET,
    flusight.ADMISSIONS,
    sentinelles.INCIDENCE,
    rki.CONSULTATIONS,
    google.FLU_TRENDS,
    own.TIDY_TABLE,
)


def format_of(table: Table) -> Format | None:
    return next((known for known in FORMATS if known.recognises(table)), None)


def read_table(table: Table, settings: Settings) -> Records:
    if known := format_of(table):
        return known.read(apply_where(table, settings.where), settings)
    return general.read(table, settings)


def holds_laboratory(table: Table) -> bool:
    """Whether a table has laboratory results and nothing else."""
    known = format_of(table)
    return known.laboratory if known else general.holds_laboratory(table)
