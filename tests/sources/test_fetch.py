"""The folder, and what is done with good and bad replies. FluSight stands for any source."""

import gzip
import time
from datetime import date, timedelta
from email.utils import formatdate

import httpx
import pytest

import epionset
from common.agencies import FLUSIGHT, FLUSIGHT_HUB, Mirror, Reply, flusight, level, saturdays
from epionset.api.fetching import fetch
from epionset.cli.app import main
from epionset.errors import EpionsetError
from epionset.sources import client
from epionset.sources.addresses import Addresses
from epionset.sources.registry import SOURCES

WHOLE = flusight()
NEWER = flusight(saturdays(date(2025, 1, 11), 121))
PAGE = b"\n<!DOCTYPE html><html><body>Sign in</body></html>\n"
ARCHIVE = f"{FLUSIGHT_HUB}/auxiliary-data/target-data-archive/target-hospital-admissions"


def state(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def held(mirror, folder):
    """A folder with a release of last week."""
    folder.mkdir()
    (folder / f"{date.today() - timedelta(7)}_flusight-admissions.csv").write_bytes(WHOLE)
    return folder


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as ended:
        main(["fetch", *map(str, arguments)])
    return ended.value.code, *capsys.readouterr()


def test_a_download_is_kept_as_it_came_under_its_date_with_the_credit(mirror, folder, capsys):
    mirror.routes[FLUSIGHT] = WHOLE
    code, out, err = command(capsys, "flusight", "--output", folder)
    assert code == 0
    assert (folder / f"{date.today()}_flusight-admissions.csv").read_bytes() == WHOLE
    assert "2025-W01" in out
    assert "MIT" in err
    assert "Centers for Disease Control" in (folder / "CREDIT.txt").read_text()


def test_with_no_source_they_are_listed_and_nothing_is_requested(mirror, capsys):
    code, out, _ = command(capsys)
    assert code == 0
    assert [line.split(":")[0] for line in out.splitlines() if line[:1].islower()] == [*SOURCES]
    assert not mirror.requests


def test_a_failure_exits_non_zero_and_makes_no_folder(folder, capsys):
    code, _, err = command(capsys, "flusight", "--output", folder)
    assert (code, folder.exists()) == (2, False)
    assert "flusight" in err and "404" in err


def test_the_same_rows_in_another_order_add_nothing(mirror, held):
    headings, *rows = WHOLE.splitlines(keepends=True)
    mirror.routes[FLUSIGHT] = b"".join([headings, *reversed(rows)])
    before = state(held)
    assert fetch("flusight", held).added == ()
    assert state(held) == before


def test_a_folder_grows_into_a_history(mirror, held):
    mirror.routes[FLUSIGHT] = NEWER
    data = epionset.read(fetch("flusight", held))
    assert [len(release.data.weeks) for release in data.releases] == [120, 121]
    assert data.releases[-1].day == date.today()


def test_a_few_lost_rows_are_refused_if_they_are_a_locations_newest(mirror, held):
    headings, *rows = NEWER.splitlines(keepends=True)
    by_place = sorted(rows, key=lambda row: (row.split(b",")[1], row))
    mirror.routes[FLUSIGHT] = b"".join([headings, *by_place[:-4]])
    with pytest.raises(EpionsetError, match="truncated"):
        fetch("flusight", held)
    mirror.routes[FLUSIGHT] = b"".join([headings, *by_place[4:]])
    assert fetch("flusight", held).added


def test_a_second_download_in_a_day_is_the_release_and_the_first_is_not_lost(mirror, folder):
    revised = flusight(saturdays(date(2025, 1, 11), 121), lambda day, place: 7)
    mirror.routes[FLUSIGHT] = [WHOLE, revised, NEWER, NEWER]
    added = [path for _ in range(4) for path in fetch("flusight", folder).added]
    assert [path.read_bytes() for path in added] == [WHOLE, revised, NEWER]
    assert epionset.read(folder).table.equals(epionset.read(NEWER).table)


@pytest.mark.parametrize(
    ("reply", "complaint"),
    [
        (Reply(NEWER[:3000], headers={"Content-Length": len(NEWER)}), "cut off"),
        (Reply(NEWER[:-2], headers={"Content-Length": None}), "cut off"),
        (Reply(gzip.compress(NEWER)[:-300], headers={"Content-Encoding": "gzip"}), "truncated"),
        (NEWER[:-2], "last line is unfinished"),
        (NEWER[:-12], "middle of a row"),
        (b"".join(NEWER.splitlines(keepends=True)[:150]), "looks truncated"),
        (b"".join(WHOLE.splitlines(keepends=True)[:-1]), "looks truncated"),
        (flusight(saturdays(date(2024, 12, 28))), "ends in 2024-W52"),
        (b"", "empty"),
        (WHOLE.splitlines(keepends=True)[0], "no rows"),
        (PAGE, "web page"),
        (b"Service unavailable\n", "not a table"),
        ({"message": "Bad indicator"}, 'says "Bad indicator"'),
        (b"name,colour\nrose,red\n", "does not read"),
        (Reply(NEWER[:3000], 206), "206"),
        (Reply(PAGE, 503), "503.*tried 4 times"),
        (Reply(PAGE, 403), "403"),
        (Reply(status=302, headers={"Location": FLUSIGHT}), "without end"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_reply_names_the_source_and_leaves_the_folder(mirror, held, reply, complaint):
    mirror.routes[FLUSIGHT] = reply
    before = state(held)
    with pytest.raises(EpionsetError, match=f"^flusight .*{complaint}"):
        fetch("flusight", held)
    assert state(held) == before


def test_a_shorter_release_is_kept_on_request(mirror, held):
    mirror.routes[FLUSIGHT] = flusight(saturdays(weeks=60))
    assert fetch("flusight", held, accept_shorter=True).added


def test_a_silent_source_times_out(mirror, folder):
    mirror.routes[FLUSIGHT] = Reply(b"date", headers={"Content-Length": 99}, stall=True)
    with pytest.raises(EpionsetError, match="was silent"):
        fetch("flusight", folder, timeout=0.03)


@pytest.mark.parametrize(
    "reply",
    [
        Reply(headers={"Content-Length": 10**12}),
        Reply(WHOLE, headers={"Content-Length": None}),
        Reply(gzip.compress(WHOLE), headers={"Content-Encoding": "gzip"}),
    ],
    ids=["declared", "undeclared", "once unpacked"],
)
def test_a_reply_over_the_limit_is_refused(mirror, folder, monkeypatch, reply):
    monkeypatch.setattr(client, "LARGEST", len(WHOLE) - 1)
    mirror.routes[FLUSIGHT] = reply
    with pytest.raises(EpionsetError, match="larger than the limit"):
        fetch("flusight", folder)


def test_passing_faults_are_tried_again_after_longer_pauses(mirror, folder):
    mirror.routes[FLUSIGHT] = [Reply(status=502), b"", Reply(status=429), WHOLE]
    assert fetch("flusight", folder).added
    assert mirror.pauses == [1, 2, 4]


@pytest.mark.parametrize(
    "header",
    [
        lambda: {"Retry-After": 30},
        lambda: {"Retry-After": formatdate(time.time() + 30, usegmt=True)},
        lambda: {"X-RateLimit-Reset": 30},
        lambda: {"X-My-Reset": int(time.time() + 30)},
    ],
)
def test_a_rate_limit_is_waited_out(mirror, folder, header):
    mirror.routes[FLUSIGHT] = [lambda _: Reply(status=429, headers=header()), WHOLE]
    assert fetch("flusight", folder).added
    assert mirror.pauses == [pytest.approx(25, abs=5.1)]


def test_a_long_rate_limit_ends_the_fetch_with_no_further_request(mirror, folder):
    mirror.routes[FLUSIGHT] = Reply(status=429, headers={"X-RateLimit-Reset": 540})
    with pytest.raises(EpionsetError, match=r"rate limit.*in 9 minutes"):
        fetch("flusight", folder)
    assert len(mirror.requests) == 1


@pytest.mark.parametrize(
    "link",
    [
        "{mirror}/raw.githubusercontent.com/moved.csv",
        "/raw.githubusercontent.com/moved.csv",
        "/moved.csv",
        "https://raw.githubusercontent.com/moved.csv",
    ],
)
def test_a_redirect_on_the_sources_host_goes_through_the_mirror(mirror, folder, link):
    mirror.routes[FLUSIGHT] = Reply(
        status=301, headers={"Location": link.format(mirror=mirror.url)}
    )
    mirror.routes["/raw.githubusercontent.com/moved.csv"] = WHOLE
    assert fetch("flusight", folder).added


@pytest.mark.parametrize("link", ["{other}/data.csv", "{mirror}/elsewhere.invalid/data.csv"])
def test_a_redirect_elsewhere_is_not_followed(mirror, folder, link):
    with Mirror() as other:
        location = link.format(mirror=mirror.url, other=other.url)
        mirror.routes[FLUSIGHT] = Reply(status=302, headers={"Location": location})
        with pytest.raises(EpionsetError, match="not followed"):
            fetch("flusight", folder)
    assert (len(mirror.requests), other.requests) == (1, [])


@pytest.mark.parametrize(
    "link",
    [
        "https://agency.invalid.other.invalid/x",
        "https://agency.invalid@other.invalid/x",
        "https://agency.invalid:8443/x",
        "//other.invalid/x",
        "ftp://agency.invalid/x",
        "/%2e%2e/other.invalid/x",
        "https://[",
    ],
)
def test_a_link_that_only_looks_like_the_sources_leads_nowhere(link):
    addresses = Addresses(("agency.invalid",))
    assert addresses.followed(httpx.URL("https://agency.invalid/data"), link) is None


def test_without_a_mirror_requests_are_for_the_agency_and_stay_secure(monkeypatch):
    monkeypatch.delenv("EPIONSET_MIRROR")
    asked, start = [], "https://raw.githubusercontent.com/a"

    def answer(request):
        asked.append(str(request.url))
        moved = {"Location": "http://raw.githubusercontent.com/b"}
        return (
            httpx.Response(302, headers=moved)
            if len(asked) == 1
            else httpx.Response(200, text="a,b\n")
        )

    with client.Client(SOURCES["rki"], transport=httpx.MockTransport(answer)) as in_process:
        in_process.get(start)
    assert asked == [start, "https://raw.githubusercontent.com/b"]


def test_a_proxy_is_used(mirror, folder, monkeypatch):
    with Mirror() as proxy:
        proxy.routes[FLUSIGHT] = WHOLE
        monkeypatch.setenv("HTTP_PROXY", proxy.url)
        fetch("flusight", folder)
    assert ([request.target for request in proxy.requests], mirror.requests) == (
        [mirror.url + FLUSIGHT],
        [],
    )


@pytest.mark.parametrize(
    ("source", "arguments", "complaint"),
    [
        ("https://other.invalid/x.csv", {}, "There is no source"),
        ("ervis", {}, 'Did you mean "erviss"'),
        ("rki", {"series": "../x"}, "has no series"),
        ("rki", {"countries": "DEU"}, "fetched whole"),
        ("flunet", {"countries": ["FRA' or 1"]}, "three-letter"),
        ("ukhsa", {"past_releases": True}, "no past releases"),
        ("rki", {"past_releases": True, "since": "soon"}, "takes a day"),
        ("flusight", {"series": "visits"}, "a folder of its own"),
    ],
)
def test_a_wrong_request_is_refused_before_anything_is_sent(
    mirror, held, source, arguments, complaint
):
    with pytest.raises(EpionsetError, match=complaint):
        fetch(source, held, **arguments)
    assert not mirror.requests


def test_past_releases_are_dated_by_their_publication_and_fetched_once(mirror, folder):
    today = date.today()
    last = today - timedelta((today.weekday() + 2) % 7 + 7)
    ends = [last - timedelta(weeks=back) for back in (4, 3, 1)]
    for end in ends:
        mirror.routes[f"{ARCHIVE}_{end}.csv"] = flusight(
            saturdays(end), lambda d, p, e=end: level(d, p) // (1 + (d == e))
        )
    mirror.routes[f"{ARCHIVE}_{last - timedelta(weeks=2)}.csv"] = flusight(saturdays(last))
    mirror.routes[FLUSIGHT] = flusight(saturdays(last))
    shares = []
    fetched = fetch("flusight", folder, past_releases=True, since=ends[0], progress=shares.append)

    data = epionset.read(folder)
    assert [one.day for one in data.releases] == [*(end + timedelta(4) for end in ends), today]
    assert data.releases[0].data.series[0].cases[-1] == level(ends[0]) // 2
    assert "holds a later week" in fetched.notices[0]
    assert shares == sorted(shares) and len(set(shares)) > 4 and shares[-1] <= 1
    mirror.requests.clear()
    assert not fetch("flusight", folder, past_releases=True, since=ends[0]).added
    assert not any(str(end) in request.path for end in ends for request in mirror.requests)


def test_one_bad_past_release_leaves_the_folder_as_it_was(mirror, held):
    mirror.routes |= {FLUSIGHT: NEWER, f"{ARCHIVE}_2023-09-30.csv": PAGE}
    mirror.routes[f"{ARCHIVE}_2023-09-23.csv"] = flusight(saturdays(date(2023, 9, 23)))
    before = state(held)
    with pytest.raises(EpionsetError, match="web page"):
        fetch("flusight", held, past_releases=True)
    assert state(held) == before
