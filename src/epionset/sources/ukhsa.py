"""The UK Health Security Agency's dashboard. Its pages of JSON are kept as one CSV table."""

import math
from typing import Any

from epionset.sources.base import Choice, FetchError, Source, Tables, present
from epionset.sources.client import Client, check_size
from epionset.sources.replies import as_csv

_HOST = "api.ukhsa-dashboard.data.gov.uk"
_ENGLAND = (
    f"https://{_HOST}/themes/infectious_disease/sub_themes/respiratory/topics/Influenza"
    "/geography_types/Nation/geographies/England/metrics"
)
_METRICS = {
    "positivity": "influenza_testing_positivityByWeek",
    "admissions": "influenza_healthcare_hospitalAdmissionRateByWeek",
    "icu": "influenza_healthcare_ICUHDUadmissionRateByWeek",
}
_PAGE_SIZE = 365
_MOST_PAGES = 2000


def _latest(client: Client, choice: Choice) -> Tables:
    names = dict.fromkeys([_METRICS[choice.series], _METRICS["positivity"]])
    tables = {f"{name}.csv": _metric(client, name) for name in names}
    if next(iter(tables.values())) is None:
        raise FetchError(f"The reply is empty: {_METRICS[choice.series]} has no rows.")
    return present(tables)


def _metric(client: Client, name: str) -> bytes | None:
    url = f"{_ENGLAND}/{name}?age=all&page_size={_PAGE_SIZE}"
    rows: list[dict[str, Any]] = []
    seen, size = set[str](), 0
    try:
        while url:
            if url in seen or len(seen) == _MOST_PAGES:
                raise FetchError("The reply's pages have no end.")
            page = client.json(url)
            if not seen:
                client.expect(math.ceil(page["count"] / _PAGE_SIZE))
            seen.add(url)
            rows += page["results"]
            check_size(size := size + len(str(page["results"])))
            url = page["next"] and client.link(url, page["next"])
        lines = dict.fromkeys(tuple(row[heading] for heading in rows[0]) for row in rows)
        if len(lines) != page["count"]:
            raise FetchError(
                f"The reply is truncated: it has {len(lines)} of {page['count']} rows."
            )
    except (LookupError, TypeError, OverflowError):
        raise FetchError("The reply is not the page of results that was expected.") from None
    return as_csv(list(rows[0]), lines) if rows else None


SOURCE = Source(
    "ukhsa",
    "UKHSA data dashboard",
    {
        "positivity": "Influenza positivity in England",
        "admissions": "Hospital admission rate in England, with positivity",
        "icu": "Intensive care admission rate in England, with positivity",
    },
    (_HOST,),
    "UK Health Security Agency, UKHSA data dashboard",
    "See the dashboard's own terms, at https://ukhsa-dashboard.data.gov.uk/.",
    _latest,
    pause=2,
)
