"""The Robert Koch-Institut's repositories, in which each release is a tag named for its day."""

from collections.abc import Iterator
from datetime import date, timedelta

from epionset.sources.base import GITHUB, Choice, Period, Source, Tables
from epionset.sources.client import Client

# The repository, its file, and the Thursday of its first week of tags.
_SERIES = {
    "ari": ("ARE-Konsultationsinzidenz", "ARE-Konsultationsinzidenz.tsv", date(2023, 9, 14)),
    "cases": ("Influenzafaelle_in_Deutschland", "IfSG_Influenzafaelle.tsv", date(2023, 12, 14)),
}
# Tags cannot be listed on this host. Most are Thursdays', and the rest a day either side.
_DAYS_FROM_THURSDAY = (0, -1, 1)


def _address(choice: Choice, tag: object) -> str:
    repository, file, _ = _SERIES[choice.series]
    return f"https://{GITHUB}/robert-koch-institut/{repository}/{tag}/{file}"


def _latest(client: Client, choice: Choice) -> Tables:
    return {choice.file_name: client.required_table(_address(choice, "main"))}


def _past(client: Client, choice: Choice, period: Period) -> Iterator[tuple[date, Tables]]:
    thursdays = period.weekly(_SERIES[choice.series][2])
    client.expect(len(thursdays))
    for thursday in thursdays:
        for day in (thursday + timedelta(days) for days in _DAYS_FROM_THURSDAY):
            if day not in period.held and (table := client.table(_address(choice, day))):
                yield day, {choice.file_name: table}
                break


SOURCE = Source(
    "rki",
    "Robert Koch-Institut",
    {
        "ari": "ARI consultations in Germany and its states",
        "cases": "Notified influenza cases in Germany and its states",
    },
    (GITHUB,),
    "Robert Koch-Institut",
    "Creative Commons Attribution 4.0.",
    _latest,
    _past,
    suffix=".tsv",
)
