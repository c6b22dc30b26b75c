"""Each agency's own addresses, paging and errors, as its clients describe them."""

from datetime import date, timedelta

import pytest

import epionset
from common import agencies
from common.agencies import RAW, Mirror, Reply, iso_week, level, mmwr_week, saturdays, table
from epionset.api.fetching import fetch
from epionset.errors import EpionsetError
from epionset.readers.laboratory import read_laboratory

DAYS = saturdays()
LAST = level(DAYS[-1])
PORTAL = "/gis.cdc.gov/flu2"
DELPHI = "/api.delphi.cmu.edu/epidata"
WHO = "/xmart-api-public.who.int/FLUMART"
UKHSA = (
    "/api.ukhsa-dashboard.data.gov.uk/themes/infectious_disease/sub_themes/respiratory/topics"
    "/Influenza/geography_types/Nation/geographies/England/metrics/"
)
POSITIVITY = "influenza_testing_positivityByWeek"


def last_value(data):
    return data.series[0].values[-1]


def recent(weekday, weeks_back):
    today = date.today()
    return today - timedelta((today.weekday() - weekday) % 7 + 7 * weeks_back)


def test_erviss_gives_rates_and_laboratory_results(mirror, folder):
    agencies.serve_erviss(mirror)
    fetch("erviss", folder)
    assert last_value(epionset.read(folder)) == LAST
    assert last_value(read_laboratory([folder])) == LAST // 2 / 10


def test_ervisss_snapshots_are_found_in_both_spellings_and_across_gaps(mirror, folder):
    agencies.serve_erviss(mirror)
    for day in (date(2023, 11, 24), date(2023, 12, 8)):
        agencies.serve_erviss(mirror, saturdays(day - timedelta(6), 60), f"snapshots/{day}_")
    first = f"{agencies.ERVISS}/snapshots/2023-11-24_sentinelTestsDetectionsPositivity.csv"
    mirror.routes[first.replace("lTests", "ltests")] = mirror.routes.pop(first)
    added = fetch("erviss", folder, past_releases=True).added
    assert [path.name[:10] for path in added] == ["2023-11-24", "2023-12-08", str(date.today())]
    assert all(epionset.read(path).laboratory for path in added)


def test_broken_laboratory_results_spoil_the_whole_download(mirror, folder):
    agencies.serve_erviss(mirror)
    mirror.routes[f"{agencies.ERVISS}/sentinelTestsDetectionsPositivity.csv"] = b"<html></html>"
    with pytest.raises(EpionsetError, match=r"erviss.*web page"):
        fetch("erviss", folder)
    assert not folder.exists()


def serve_fluview(mirror, regions=("Region 1", "Region 2"), kind="HHS Regions", portal=PORTAL):
    cells = [((kind, name, *mmwr_week(day)), level(day)) for day in DAYS for name in regions]
    place = "REGION TYPE,REGION,YEAR,WEEK"
    files = {
        "ILINet.csv": table(
            f"{place},% WEIGHTED ILI,%UNWEIGHTED ILI,ILITOTAL,NUM. OF PROVIDERS,TOTAL PATIENTS",
            [(*at, "X" if kind == "States" else n / 80, n / 100, n, 9, 10_000) for at, n in cells],
        ),
        "ICL_NREVSS_Clinical_Labs.csv": table(
            f"{place},TOTAL SPECIMENS,TOTAL A,TOTAL B,PERCENT POSITIVE",
            [(*at, 1000, n, 0, n / 10) for at, n in cells],
        ),
    }
    files = {name: b"A TITLE\n" + content for name, content in files.items()}
    mirror.routes[f"{portal}/GetPhase02InitApp"] = {"seasons": [{"seasonid": 64}, {"seasonid": 63}]}
    mirror.routes[f"{portal}/PostPhase02DataDownload"] = [
        agencies.zipped(files, year) for year in (2025, 2026)
    ]


@pytest.mark.parametrize("portal", [PORTAL, "/gis.cdc.gov/grasp/flu2"])
def test_fluview_is_asked_for_every_season_and_a_zip_made_anew_adds_nothing(mirror, folder, portal):
    serve_fluview(mirror, portal=portal)
    fetch("fluview", folder)
    asked = mirror.requests[-1].json
    assert asked["SeasonsDT"] == [{"ID": 63, "Name": "63"}, {"ID": 64, "Name": "64"}]
    assert (asked["RegionTypeId"], len(asked["SubRegionsDT"])) == (1, 10)
    assert last_value(epionset.read(folder)) == LAST / 80
    assert last_value(read_laboratory([folder])) == LAST / 10
    assert not fetch("fluview", folder).added


def test_fluviews_zip_must_be_whole(mirror, folder):
    serve_fluview(mirror)
    route = f"{PORTAL}/PostPhase02DataDownload"
    mirror.routes[route] = mirror.routes[route][0][:-40]
    with pytest.raises(EpionsetError, match=r"fluview.*truncated"):
        fetch("fluview", folder)


def delphi(request):
    """Two issues. Each has its own week at half its final value, and the week before in full."""
    if sum("," in value or "-" in value for value in request.query.values()) > 2:
        return Reply(b"Unauthorized", 401)
    rows = []
    for end in DAYS[-3:-1]:
        for day, n in ((end - timedelta(7), level(end - timedelta(7))), (end, level(end) // 2)):
            issue, epiweek = (year * 100 + week for year, week in map(mmwr_week, (end, day)))
            row = {"release_date": str(end + timedelta(6)), "issue": issue, "epiweek": epiweek}
            row |= {"wili": n / 80, "ili": n / 100, "num_ili": n, "num_patients": 10_000}
            row |= {"total_specimens": 1000, "total_a": n, "total_b": 0, "percent_positive": n / 10}
            rows.append(row | {"region": request.query["regions"], "num_providers": 9})
    return {"result": 1, "message": "success", "epidata": rows}


@pytest.mark.parametrize(
    ("series", "kind", "regions", "per"),
    [
        ("regions", "HHS Regions", {"Region 1": "hhs1", "Region 10": "hhs10"}, 80),
        ("national", "National", {"X": "nat"}, 80),
        ("states", "States", {"Iowa": "ia", "New York": "ny_minus_jfk"}, 100),
    ],
)
def test_delphis_issues_become_whole_releases(
    mirror, folder, monkeypatch, series, kind, regions, per
):
    monkeypatch.setenv("EPIONSET_DELPHI_KEY", "made-up")
    serve_fluview(mirror, regions, kind)
    mirror.routes |= {f"{DELPHI}/fluview/": delphi, f"{DELPHI}/fluview_clinical/": delphi}
    fetch("fluview", folder, series=series, past_releases=True, since="2024-12-01")

    keyed = [request for request in mirror.requests if "Authorization" in request.headers]
    assert [request.query["regions"] for request in keyed] == [*regions.values()] * 2
    first, second, _ = (data := epionset.read(folder)).releases
    assert (first.day, second.day) == (date(2024, 12, 27), date(2025, 1, 3))
    assert second.data.locations == data.locations
    expected = [*map(level, DAYS[:-2]), level(DAYS[-2]) // 2]
    assert second.data.series[0].values * per == pytest.approx(expected)
    assert last_value(first.data) == level(DAYS[-3]) // 2 / per


@pytest.mark.parametrize(
    ("result", "complaint"), [(2, "truncated"), (-1, "an error: no such"), (-2, "empty")]
)
def test_delphis_failures_come_with_status_200(mirror, folder, result, complaint):
    serve_fluview(mirror)
    reply = {"result": result, "message": "no such", "epidata": []}
    mirror.routes |= {f"{DELPHI}/fluview/": reply, f"{DELPHI}/fluview_clinical/": reply}
    with pytest.raises(EpionsetError, match=f"fluview.*{complaint}"):
        fetch("fluview", folder, past_releases=True)
    assert not folder.exists()


def test_flusights_emergency_visits(mirror, folder):
    rows = [(day, "Alabama", level(day) / 10_000, "01") for day in DAYS]
    route = f"{agencies.FLUSIGHT_HUB}/target-data/target-ed-visits-prop.csv"
    mirror.routes[route] = table("date,location_name,value,location", rows)
    data = epionset.read(fetch("flusight", folder, series="visits"))
    assert last_value(data) / (data.unit.per or 1) == pytest.approx(LAST / 10_000)


def who(headings, cells, ceiling=10**6):
    shared = "COUNTRY_CODE,COUNTRY_AREA_TERRITORY,ISO_WEEKSTARTDATE,ISO_YEAR,ISO_WEEK"
    rows = [
        (code, name, day - timedelta(5), *day.isocalendar()[:2], *cells(level(day)))
        for code, name in (("DEU", "Germany"), ("FRA", "France"))
        for day in DAYS
    ]

    def answer(request):
        chosen = [
            row for row in rows if f"'{row[0]}'" in request.query.get("$filter", f"'{row[0]}'")
        ]
        return table(f"{shared},{headings}", chosen[int(request.query.get("$skip", 0)) :][:ceiling])

    return answer


def flunet(ceiling=10**6):
    headings = "ORIGIN_SOURCE,SPEC_PROCESSED_NB,INF_A,INF_B,INF_ALL"
    return who(headings, lambda n: ("SENTINEL", 1000, n, 0, n), ceiling)


def test_flunet_is_paged_when_its_reply_seems_capped(mirror, folder):
    mirror.routes[f"{WHO}/VIW_FNT"] = flunet(ceiling=100)
    data = read_laboratory([fetch("flunet", folder)])
    assert [len(series) for series in data.series] == [len(DAYS)] * 2
    assert last_value(data) == LAST / 10


def test_fluid_comes_with_flunet_for_the_chosen_countries(mirror, folder):
    mirror.routes[f"{WHO}/VIW_FNT"] = flunet()
    headings = "AGEGROUP_CODE,ILI_CASE,ILI_OUTPATIENTS"
    mirror.routes[f"{WHO}/VIW_FID_EPI"] = who(headings, lambda n: ("All", n, 10_000))
    data = epionset.read(fetch("flunet", folder, series="ili", countries=["fra"]))
    assert data.locations == data.laboratory.locations == ("France",)
    assert data.series[0].cases[-1] == LAST
    with pytest.raises(EpionsetError, match="no rows for FRE"):
        fetch("flunet", folder.parent / "other", countries=["DEU", "FRE"])


def test_sentinelles_stamp_is_no_change(mirror, folder):
    rows = [(iso_week(d).replace("-W", ""), 25, level(d) * 600, level(d), "France") for d in DAYS]
    body = table("week,indicator,inc,inc100,geo_name", reversed(rows))
    stamped = [f"# r\xe9seau, @date={hour}\n".encode("latin-1") + body for hour in (9, 10)]
    mirror.routes["/www.sentiweb.fr/api/v1/datasets/rest/incidence"] = stamped
    assert last_value(epionset.read(fetch("sentinelles", folder, series="ari"))) == LAST
    wanted = {"indicator": "25", "geo": "PAY", "span": "all", "$format": "csv"}
    assert mirror.requests[0].query == wanted
    assert not fetch("sentinelles", folder, series="ari").added


@pytest.mark.parametrize(
    ("series", "path", "headings"),
    [
        (
            "ari",
            "ARE-Konsultationsinzidenz/{}/ARE-Konsultationsinzidenz.tsv",
            "Kalenderwoche,Bundesland,Bundesland_ID,Altersgruppe,Fallzahl,ARE_Konsultationsinzidenz",
        ),
        (
            "cases",
            "Influenzafaelle_in_Deutschland/{}/IfSG_Influenzafaelle.tsv",
            "\ufeffMeldewoche,Region,Region_Id,Altersgruppe,Fallzahl,Inzidenz",
        ),
    ],
)
def test_rkis_releases_are_its_tags(mirror, folder, series, path, headings):
    tags = [recent(3, 3), recent(2, 2), "main"]
    for weeks, tag in enumerate(tags, len(DAYS) - 2):
        rows = [(iso_week(d), "Bayern", 9, "00+", level(d) * 130, level(d)) for d in DAYS[:weeks]]
        mirror.routes[f"{RAW}/robert-koch-institut/{path.format(tag)}"] = table(
            headings, rows, "\t"
        )
    data = epionset.read(fetch("rki", folder, series=series, past_releases=True, since=tags[0]))
    assert [release.day for release in data.releases] == [*sorted(tags[:2]), date.today()]
    assert last_value(data) == LAST


def ukhsa(metric, link="https:/{path}?page={page}", count=None):
    rows = [
        {"topic": "Influenza", "geography_type": "Nation", "geography": "England", "metric": metric}
        | {"stratum": "default", "sex": "all", "age": "all", "year": day.isocalendar().year}
        | {"epiweek": day.isocalendar().week, "date": str(day - timedelta(5))}
        | {"metric_value": level(day) / 10, "in_reporting_delay_period": day == DAYS[-1]}
        for day in DAYS
    ]

    def answer(request):
        page = int(request.query.get("page", 1))
        after = link.format(path=request.path, page=page + 1) if page * 50 < len(rows) else None
        return {"count": count or len(rows), "next": after, "results": rows[(page - 1) * 50 :][:50]}

    return answer


def test_ukhsas_pages_become_one_table_with_its_provisional_week(mirror, folder):
    mirror.routes[UKHSA + POSITIVITY] = [b"", ukhsa(POSITIVITY)]
    (series,) = epionset.read(fetch("ukhsa", folder)).series
    assert series.values * 10 == pytest.approx([*map(level, DAYS)])
    assert list(series.provisional) == [series.weeks[-1]]
    assert last_value(read_laboratory([folder])) == LAST / 10


def test_ukhsas_admissions_come_with_positivity(mirror, folder):
    for metric in ("influenza_healthcare_ICUHDUadmissionRateByWeek", POSITIVITY):
        mirror.routes[UKHSA + metric] = ukhsa(metric, mirror.url + "{path}?page={page}")
    data = epionset.read(fetch("ukhsa", folder, series="icu"))
    assert (data.unit.per, data.laboratory.unit.per) == (100_000, 100)


def test_ukhsas_faulty_pages_are_refused(mirror, folder):
    with Mirror() as other:
        for complaint, route in {
            "not followed": ukhsa(POSITIVITY, other.url + "{path}?page={page}"),
            "no end": ukhsa(POSITIVITY, "?page=2"),
            "120 of 121 rows": ukhsa(POSITIVITY, count=121),
            "empty": {"count": 0, "next": None, "results": []},
            "not the page": {"detail": "Throttled"},
            "cut off": b'{"count": 120, "results": [',
        }.items():
            mirror.routes[UKHSA + POSITIVITY] = route
            with pytest.raises(EpionsetError, match=f"ukhsa.*{complaint}"):
                fetch("ukhsa", folder)
    assert not other.requests
    assert not folder.exists()
