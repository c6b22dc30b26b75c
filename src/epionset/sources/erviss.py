"""ECDC's ERVISS, from its repository: consultation rates, with the sentinel laboratories' tests."""

from collections.abc import Iterator
from datetime import date

from epionset.sources.base import GITHUB, Choice, Period, Source, Tables, present
from epionset.sources.client import Client

_DATA = f"https://{GITHUB}/EU-ECDC/Respiratory_viruses_weekly_data/main/data"
_FILES = {"ili": "ILIARIRates.csv", "sari": "SARIRates.csv"}
_TESTS = "sentinelTestsDetectionsPositivity.csv"
_FIRST_SNAPSHOT = date(2023, 11, 24)


def _latest(client: Client, choice: Choice) -> Tables:
    name = _FILES[choice.series]
    if choice.series == "sari":
        return {name: client.required_table(f"{_DATA}/{name}")}
    client.expect(1)
    rates, tests = client.required_table(f"{_DATA}/{name}"), client.table(f"{_DATA}/{_TESTS}")
    if tests is None:
        client.notices.append("The source has no laboratory results today.")
    return present({name: rates, _TESTS: tests})


def _past(client: Client, choice: Choice, period: Period) -> Iterator[tuple[date, Tables]]:
    name, with_tests = _FILES[choice.series], choice.series == "ili"
    fridays = period.weekly(_FIRST_SNAPSHOT)
    client.expect(len(fridays) * (1 + with_tests))
    for day in fridays:
        if rates := client.table(f"{_DATA}/snapshots/{day}_{name}"):
            spelt = _TESTS.replace("lTests", "ltests") if day == _FIRST_SNAPSHOT else _TESTS
            tests = client.table(f"{_DATA}/snapshots/{day}_{spelt}") if with_tests else None
            yield day, present({name: rates, _TESTS: tests})


SOURCE = Source(
    "erviss",
    "ECDC ERVISS",
    {
        "ili": "ILI and ARI rates of European countries, with sentinel tests",
        "sari": "SARI rates of European countries",
    },
    (GITHUB,),
    "ECDC and WHO Regional Office for Europe, ERVISS",
    "European Union Public Licence 1.2.",
    _latest,
    _past,
)
