"""FluView's past releases, from the Delphi group's Epidata API, in the shape of the portal's files.

An *issue* holds the rows published in one week. A release is all issues so far, laid over one
another. Weeks older than any that the issues hold had settled, and come from today's download.

Without a key the API takes 60 requests an hour, each with two lists or ranges at most. Weeks and
issues are the two, so each region is a request.
"""

import csv
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any

from epionset.data.geography.atlas import built_in
from epionset.data.weeks import first_day, parse_week, week_of_date, year_and_week
from epionset.sources.base import Choice, FetchError, Period, Tables
from epionset.sources.client import Client
from epionset.sources.replies import as_csv, data_lines

HOST = "api.delphi.cmu.edu"
KEY = "EPIONSET_DELPHI_KEY"
_REQUESTS_WITHOUT_KEY = 60
_USUAL_REACH = timedelta(weeks=156)
_PLACE = ["REGION TYPE", "REGION", "YEAR", "WEEK"]
# For each endpoint, the portal's file and the field that stands for each of its columns.
_ENDPOINTS = {
    "fluview": (
        "ILINet.csv",
        {
            "% WEIGHTED ILI": "wili",
            "%UNWEIGHTED ILI": "ili",
            "ILITOTAL": "num_ili",
            "NUM. OF PROVIDERS": "num_providers",
            "TOTAL PATIENTS": "num_patients",
        },
    ),
    "fluview_clinical": (
        "Clinical_Labs.csv",
        {
            "TOTAL SPECIMENS": "total_specimens",
            "TOTAL A": "total_a",
            "TOTAL B": "total_b",
            "PERCENT POSITIVE": "percent_positive",
        },
    ),
}
_DIVISIONS = (
    "New England,Mid-Atlantic,East North Central,West North Central,South Atlantic,"
    "East South Central,West South Central,Mountain,Pacific"
)

Row = dict[str, Any]
Key = tuple[str, int]  # The portal's name for a region, and a week as YYYYWW.


def releases(client: Client, choice: Choice, period: Period) -> Iterator[tuple[date, Tables]]:
    """Of the regions in today's download."""
    current = {
        endpoint: (name, _portal_rows(content))
        for endpoint, (ending, _) in _ENDPOINTS.items()
        for name, content in period.current.items()
        if name.endswith(ending)
    }
    regions = _regions(client, current["fluview"][1])
    if len(regions) * len(current) > _REQUESTS_WITHOUT_KEY and not os.environ.get(KEY):
        current = {"fluview": current["fluview"]}
        client.notices.append(f"Past laboratory results need more requests, and so a key in {KEY}.")
    client.expect(len(regions) * len(current))
    issues: dict[int, list[tuple[str, Key, Row]]] = defaultdict(list)
    known: dict[str, dict[Key, Row]] = {endpoint: {} for endpoint in current}
    for endpoint, (_, rows) in current.items():
        for region, code in regions.items():
            own = {key: row for key, row in rows.items() if key[0] == region}
            found = _request(client, endpoint, code, period) if own else []
            for row in found:
                key = (region, row["epiweek"])
                issues[row["issue"]].append((endpoint, key, _as_portal(endpoint, row, own)))
            oldest = min((row["epiweek"] for row in found), default=0)
            known[endpoint] |= {key: row for key, row in own.items() if key[1] < oldest}
    if not issues:
        raise FetchError("Delphi's reply is empty: it has no release of these regions and days.")
    for issue, changes in sorted(issues.items()):
        for endpoint, key, row in changes:
            known[endpoint][key] = row
        tables = {
            name: _table(endpoint, {k: row for k, row in known[endpoint].items() if k[1] <= issue})
            for endpoint, (name, _) in current.items()
        }
        if tables[current["fluview"][0]]:
            yield _day(issue, changes), {name: table for name, table in tables.items() if table}


def _portal_rows(content: bytes) -> dict[Key, Row]:
    lines = [line.decode(errors="replace") for line in data_lines(content)]
    rows = csv.DictReader(lines[0 if _PLACE[0] in lines[0] else 1 :])
    return {(row["REGION"], int(row["YEAR"]) * 100 + int(row["WEEK"])): row for row in rows}


def _regions(client: Client, rows: Mapping[Key, Row]) -> dict[str, str]:
    """Delphi's code for each of the portal's regions. Its "ny" would include the city."""
    codes = {name: a.names[1].lower() for a in built_in("us-states").areas for name in a.names}
    codes |= {f"Region {number}": f"hhs{number}" for number in range(1, 11)}
    codes |= {name: f"cen{number}" for number, name in enumerate(_DIVISIONS.split(","), 1)}
    codes |= {"X": "nat", "": "nat", "National": "nat"}
    codes |= {"New York": "ny_minus_jfk", "New York City": "jfk"}
    names = dict.fromkeys(region for region, _ in rows)
    if unknown := [name for name in names if name not in codes]:
        client.notices.append(f"Delphi has no past releases of {', '.join(unknown)}.")
    return {name: codes[name] for name in names if name in codes}


def _request(client: Client, endpoint: str, region: str, period: Period) -> list[Row]:
    since = period.since or period.today - _USUAL_REACH
    # An issue is named for its last week, which ended before the week of its release.
    first, last = _epiweek(since - timedelta(weeks=1)), _epiweek(period.today)
    query = {"regions": region, "epiweeks": f"199740-{last}", "issues": f"{first}-{last}"}
    key = os.environ.get(KEY, "").strip()
    if not (key.isascii() and key.isprintable()):
        raise FetchError(f"{KEY} holds characters that no key has.")
    headers = {"Authorization": f"Bearer {key}"} if key else None
    reply = client.json(f"https://{HOST}/epidata/{endpoint}/", query, headers=headers)
    try:
        if reply["result"] == -2:
            return []
        if reply["result"] != 1:
            problem = "is truncated" if reply["result"] == 2 else "is an error"
            raise FetchError(f"Delphi's reply {problem}: {str(reply.get('message'))[:100]}.")
        return [
            {**row, "epiweek": int(row["epiweek"]), "issue": int(row["issue"])}
            for row in reply["epidata"]
        ]
    except FetchError:
        raise
    except (LookupError, TypeError, ValueError):
        raise FetchError("Delphi's reply is not the list of rows that was expected.") from None


def _epiweek(day: date) -> int:
    year, week = year_and_week(week_of_date(day, "mmwr"), "mmwr")
    return year * 100 + week


def _as_portal(endpoint: str, row: Row, own: Mapping[Key, Row]) -> Row:
    model = next(iter(own.values()))
    cells = {column: row.get(field) for column, field in _ENDPOINTS[endpoint][1].items()}
    if model["REGION TYPE"] == "States":  # Delphi copies ILI here, where the portal has nothing.
        cells["% WEIGHTED ILI"] = None
    place = (model["REGION TYPE"], model["REGION"], *divmod(row["epiweek"], 100))
    return cells | dict(zip(_PLACE, place, strict=True)) | {"released": row.get("release_date")}


def _table(endpoint: str, rows: Mapping[Key, Row]) -> bytes:
    headings = [*_PLACE, *_ENDPOINTS[endpoint][1]]
    cells = ((rows[key].get(heading) for heading in headings) for key in sorted(rows))
    lines = (["X" if cell is None else cell for cell in line] for line in cells)
    return as_csv(headings, lines) if rows else b""


def _day(issue: int, changes: list[tuple[str, Key, Row]]) -> date:
    """The day that Delphi gives, unless it is implausible; else the Friday after the week."""
    friday = first_day(parse_week(str(issue), "mmwr") + 1, "mmwr") + timedelta(days=5)
    around = {str(friday + timedelta(days)) for days in range(-5, 7)}
    given = around & {str(row["released"]) for _, _, row in changes}
    return date.fromisoformat(max(given)) if given else friday
