"""What every release stored must open in this one. stored/make.py made the folders."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

from common.agencies import Mirror
from common.sites import PASSWORD, MailServer, Site, Visitor, wait_for
from tests.web.support import SEASON

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("stored/*/expected.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def within(answer, expected):
    """The part of an answer that has the expected keys, since later releases may add others."""
    if isinstance(expected, dict) and isinstance(answer, dict):
        return {key: within(answer.get(key), value) for key, value in expected.items()}
    if isinstance(expected, list) and isinstance(answer, list) and len(answer) == len(expected):
        return list(map(within, answer, expected))
    return answer


@pytest.fixture
def services():
    """A mail server, and the settings that send a site's mail and fetches nowhere else."""
    with MailServer() as mail, Mirror() as mirror:
        mail.start()
        address = f"smtp://127.0.0.1:{mail.port}"
        yield mail, {"EPIONSET_SMTP_URL": address, "EPIONSET_MIRROR": mirror.url}


def check_whole(site, release, mail):
    expected = json.loads((release / "expected.json").read_text(encoding="utf-8"))
    owner = Visitor(site)
    owner.token = expected["token"]
    for path, answer in expected["answers"].items():
        assert within(owner.api("GET", path), answer) == answer, path

    owner.submit("/accounts/login/", username="owner@example.org", password=PASSWORD)
    waiting = expected.get("waiting", 6)
    pages = ["/", "/datasets/1/weeks/2019-W47/", "/datasets/1/settings/", "/datasets/2/data/"]
    for path in pages + ["/datasets/1/"] + [f"/analyses/{n}/" for n in range(1, waiting)]:
        status, page = owner.request(path)
        assert (status, b"Sign out" in page) == (200, True), path
    assert owner.request("/analyses/4/report.pdf")[1].startswith(b"%PDF")
    headings = owner.request("/analyses/2/result.csv")[1].splitlines()[0]
    assert headings.endswith(b",nowcast,nowcast_low,nowcast_high,p_past_peak")

    assert owner.finished({"id": waiting})["status"] == "done", "the job that was waiting"
    week = {"location": "North", "week": "2019-W49", "value": 4.5}
    assert owner.api("POST", "/datasets/1/weeks", week)["number"] == 4
    assert owner.finished({"id": waiting + 1})["status"] == "done"
    assert owner.api("GET", "/datasets/1/forecast")["locations"]

    seasons = [SEASON] * 4 + [SEASON[:11]]
    typed = {"name": "New", "first_season": 2015, "weeks": 20, "seasons": seasons}
    owner.api("POST", "/datasets/typed", typed)
    wait_for(lambda: any("New: epidemic" in one["Subject"] for one in mail.messages), "an alert")
    assert sum("epidemic onset" in one["Subject"] for one in mail.messages) == 1, "none again"
    return owner


def rows(backup):
    with zipfile.ZipFile(backup) as archive:
        lines = {name: archive.read(name).splitlines() for name in archive.namelist()}
    return {name: list(map(json.loads, content)) for name, content in lines.items()}


def test_there_is_a_stored_release():
    assert RELEASES


@each_release
def test_a_stored_database_opens_and_carries_on(release, tmp_path, services):
    mail, variables = services
    with Site(tmp_path, **variables) as site:
        site.data_dir.mkdir()
        shutil.copy(release / "epionset.sqlite3", site.data_dir)
        owner = check_whole(site.serve(), release, mail)
        if release == RELEASES[0]:  # The oldest verdicts lack the most columns.
            assert owner.request("/analyses/1/report.pdf")[1].startswith(b"%PDF")


def on_postgres(release, postgres):
    return postgres.database("restored_" + release.name.replace(".", "_"))


@pytest.mark.parametrize("release", RELEASES[:-1], ids=lambda path: path.name)
def test_an_earlier_backup_restores_whole_on_postgres(release, postgres, tmp_path, services):
    mail, variables = services
    with Site(tmp_path, DATABASE_URL=on_postgres(release, postgres), **variables) as site:
        assert site.run("restore", release / "backup.zip") == 0, site.log
        check_whole(site.serve(), release, mail)


def test_the_latest_backup_from_sqlite_comes_back_from_postgres_unchanged(postgres, tmp_path):
    stored, again = RELEASES[-1] / "backup.zip", tmp_path / "again.zip"
    with Site(tmp_path, DATABASE_URL=on_postgres(RELEASES[-1], postgres)) as site:
        assert [site.run("restore", stored), site.run("backup", again)] == [0, 0], site.log
    expected = rows(stored)
    del expected["backup.json"]
    assert within(rows(again), expected) == expected
    for name in ("accounts.token", "analyses.result", "analyses.onset", "datasets.subscription"):
        assert expected[f"{name}.jsonl"]


def test_a_damaged_backup_restores_nothing_and_a_good_one_overwrites_nothing(tmp_path):
    good = RELEASES[-1] / "backup.zip"
    with zipfile.ZipFile(good) as source, zipfile.ZipFile(tmp_path / "cut.zip", "w") as cut:
        for name in source.namelist():
            cut.writestr(name, source.read(name)[: -20 if "mail" in name else None])
    with Site(tmp_path) as site:
        assert [site.run("restore", file) for file in (tmp_path / "cut.zip", good, good)] == [
            2,
            0,
            2,
        ]
    assert "Nothing was restored" in site.log
    assert "never overwrites" in site.log
