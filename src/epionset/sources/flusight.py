"""The target data of CDC's FluSight hub."""

import re
from collections.abc import Iterator
from datetime import date, timedelta

from epionset.sources.base import GITHUB, Choice, Period, Source, Tables
from epionset.sources.client import Client

_HUB = f"https://{GITHUB}/cdcepi/FluSight-forecast-hub/main"
_FILES = {"admissions": "target-hospital-admissions", "visits": "target-ed-visits-prop"}
_FIRST_ARCHIVED = {"admissions": date(2023, 9, 23), "visits": date(2025, 11, 15)}
# The archive names a file for a week's closing Saturday. It came out on the Wednesday after.
_DELAY = timedelta(days=4)


def _latest(client: Client, choice: Choice) -> Tables:
    name = f"{_FILES[choice.series]}.csv"
    return {name: client.required_table(f"{_HUB}/target-data/{name}")}


def _past(client: Client, choice: Choice, period: Period) -> Iterator[tuple[date, Tables]]:
    name = _FILES[choice.series]
    wednesdays = period.weekly(_FIRST_ARCHIVED[choice.series] + _DELAY)
    client.expect(len(wednesdays))
    for day in wednesdays:
        url = f"{_HUB}/auxiliary-data/target-data-archive/{name}_{day - _DELAY}.csv"
        # A file that holds a later week than its name was not known on this day.
        if table := client.table(url):
            if max(re.findall(rb"\d{4}-\d\d-\d\d", table), default=b"").decode() <= str(day):
                yield day, {f"{name}.csv": table}
            else:
                client.notices.append(f"Left out the release of {day}, which holds a later week.")


SOURCE = Source(
    "flusight",
    "CDC FluSight",
    {
        "admissions": "Influenza hospital admissions by US state",
        "visits": "Influenza's share of emergency visits by US state",
    },
    (GITHUB,),
    "US Centers for Disease Control and Prevention, FluSight",
    "MIT licence.",
    _latest,
    _past,
    suffix=".csv",
)
