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
        assert owner.request("/analyses/1/report.pdf")[1].startswith(b"%PDF")


@each_release
def test_a_stored_backup_restores_whole_on_postgres_and_from_there_on_sqlite(
    release, postgres, tmp_path, services
):
    mail, variables = services
    url = postgres.database("restored_" + release.name.replace(".", "_"))
    with Site(tmp_path / "team", DATABASE_URL=url, **variables) as team:
        assert team.run("restore", release / "backup.zip") == 0, team.log
        check_whole(team.serve(), release, mail)
        assert team.run("backup", tmp_path / "first.zip") == 0, team.log
    first, stored = rows(tmp_path / "first.zip"), rows(release / "backup.zip")
    for name in ("accounts.token", "analyses.result", "analyses.onset", "datasets.part"):
        assert len(first[f"{name}.jsonl"]) >= len(stored[f"{name}.jsonl"]) > 0
    if release == RELEASES[-1]:  # By now every release's rows have this one's form.
        with Site(tmp_path / "own") as own:
            assert own.run("restore", tmp_path / "first.zip") == 0, own.log
            assert own.run("backup", tmp_path / "second.zip") == 0, own.log
        assert rows(tmp_path / "second.zip") == first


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
