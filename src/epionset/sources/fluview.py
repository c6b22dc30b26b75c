"""CDC's FluView portal: ILINet with the laboratories' results. Delphi has its past releases."""

from collections.abc import Iterable

from epionset.errors import EpionsetError
from epionset.readers.files.archives import unzip
from epionset.sources import delphi
from epionset.sources.base import Choice, FetchError, Source, Tables
from epionset.sources.client import Absent, Client
from epionset.sources.replies import check_rows

_HOST = "gis.cdc.gov"
_PORTAL, _FORMER_PORTAL = f"https://{_HOST}/flu2", f"https://{_HOST}/grasp/flu2"
# The portal's number for each kind of region, and how many there are of that kind.
_REGIONS = {"regions": (1, 10), "national": (3, 0), "states": (5, 59), "census": (2, 9)}


def _latest(client: Client, choice: Choice) -> Tables:
    client.expect(1)
    try:
        portal, seasons = _PORTAL, _seasons(client, _PORTAL)
    except Absent:
        portal, seasons = _FORMER_PORTAL, _seasons(client, _FORMER_PORTAL)
    kind, regions = _REGIONS[choice.series]
    request = {
        "AppVersion": "Public",
        "DatasourceDT": [{"ID": 1, "Name": "ILINet"}, {"ID": 0, "Name": "WHO_NREVSS"}],
        "RegionTypeId": kind,
        "SubRegionsDT": _entries(range(1, regions + 1)) or [{"ID": 0, "Name": ""}],
        "SeasonsDT": _entries(seasons),
    }
    reply = client.get(f"{portal}/PostPhase02DataDownload", body=request)
    try:
        files = unzip("The reply", reply)
    except EpionsetError:
        raise FetchError("The reply is truncated, or is not the zip expected.") from None
    # The public health laboratories' table would only overstate positivity.
    wanted = ("ILINet.csv", "Clinical_Labs.csv", "prior_to_2015_16.csv")
    tables = {
        name: content
        for ending in wanted
        for name, content in files.items()
        if name.endswith(ending) and check_rows(content)
    }
    if not next(iter(tables), "").endswith(wanted[0]):
        raise FetchError("The reply's zip has no ILINet.csv with rows in it.")
    return tables


def _seasons(client: Client, portal: str) -> list[int]:
    reply = client.json(f"{portal}/GetPhase02InitApp?appVersion=Public")
    try:
        return sorted({int(season["seasonid"]) for season in reply["seasons"]})
    except (LookupError, TypeError, ValueError, OverflowError):
        raise FetchError("The reply does not list the seasons.") from None


def _entries(numbers: Iterable[int]) -> list[dict[str, object]]:
    return [{"ID": number, "Name": str(number)} for number in numbers]


SOURCE = Source(
    "fluview",
    "CDC FluView",
    {
        "regions": "ILI in the ten HHS regions, with laboratory results",
        "national": "ILI in the United States, with laboratory results",
        "states": "ILI by US state, with laboratory results",
        "census": "ILI by census division, with laboratory results",
    },
    (_HOST, delphi.HOST),
    "US Centers for Disease Control and Prevention, FluView; past releases through Delphi "
    "Epidata (Farrow et al. 2015)",
    "United States government data.",
    _latest,
    delphi.releases,
)
