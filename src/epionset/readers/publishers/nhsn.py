"""US CDC NHSN: weekly hospital data, in which influenza admissions are one column of hundreds."""

from epionset.readers.measure import alone, counts
from epionset.readers.publishers.base import Format, published, value_column
from epionset.readers.records import Records
from epionset.readers.settings import Settings
from epionset.readers.table import Table

# Each column has one heading in the download, and another in the API.
_ADMISSIONS = ("totalinfluenzaadmissions", "totalconfflunewadm")
_PLACE = ("geographicaggregation", "jurisdiction")
_REPORTING = ("numberhospitalsreportinginfluenzaadmissions", "totalconfflunewadmhosprep")


def _read(table: Table, settings: Settings) -> Records:
    admissions = str(table.first_of(*_ADMISSIONS))
    column = value_column(table, settings, admissions)
    if column == admissions:
        table.note("Took the number of influenza admissions. For another column, give --value.")
    measure = (
        counts(table, column, "influenza admissions")
        if column == admissions
        else alone(table, column)
    )
    place = str(table.first_of(*_PLACE))
    regions = sorted(name for name in table.coded(place).labels if name.startswith("Region "))
    names = ("CDC NHSN hospital data", "US Centers for Disease Control and Prevention, NHSN")
    more = {"aggregates": ("USA", *regions), "reporters": table.first_of(*_REPORTING)}
    return published(table, settings, measure, place, "mmwr", names, **more)


HOSPITALS = Format(
    lambda table: all(table.first_of(*keys) for keys in (("weekendingdate",), _ADMISSIONS, _PLACE)),
    _read,
)
