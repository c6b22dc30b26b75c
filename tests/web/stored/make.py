"""Store a small site as this release leaves it: python -m tests.web.stored.make

Run it once for each release that changes what is stored, and never remake an earlier release's
folder: test_stored.py opens them all. Every figure in it is made up.
"""

import json
import sqlite3
import tempfile
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

from common.agencies import FLUSIGHT, Mirror, flusight, saturdays
from common.sites import Site, Visitor, wait_for
from epionset import __version__

SEASON = [10, 11, 9, 10, 12, 20, 45, 90, 160, 200, 150, 80, 40, 20, 12, 10]
PERIODS = "start,end\n2018-W45,2018-W52\n"


def table():
    lines = ["location,week,cases,visits,specimens,positives"]
    for name, factor in [("North", 2), ("Süd", 3)]:
        for year in range(2015, 2020):
            for week, level in enumerate(SEASON[: 9 if year == 2019 else 13], 40):
                lines.append(f"{name},{year}-W{week},{level * factor + year % 7},9000,400,{level}")
    return "\n".join(lines)


def release(weeks):
    return flusight(saturdays(date(2024, 10, 5) + timedelta(weeks=weeks), 60 + weeks))


def follow(owner, mirror):
    """A followed source with two releases, a correction, a forecast and a replay as published."""
    mirror.routes[FLUSIGHT] = release(0)
    owner.api("POST", "/datasets/follow", {"source": "flusight", "automatic": False})
    mirror.routes[FLUSIGHT] = release(1)
    owner.api("POST", "/datasets/2/fetch", {})
    wait_for(lambda: owner.api("GET", "/datasets/2")["version"] == 2, "the second release")
    cells = [{"location": "Alaska", "week": "2024-W38", "value": 47}]
    owner.api("PATCH", "/datasets/2/data", {"base_version": 2, "cells": cells})
    owner.api("PUT", "/datasets/2/digest/mail", {"day": 2})
    for body in [
        {"kind": "forecast", "locations": ["Alaska"]},
        {"kind": "detect", "as_published": True},
    ]:
        analysis = owner.finished(owner.api("POST", "/datasets/2/analyses", body))
        assert analysis["status"] == "done", analysis["error"]


def fill(site, mirror):
    """Something of everything: each kind of analysis, a stale one, an alert and a waiting job."""
    owner = Visitor(site)
    owner.token = site.make_account("owner")
    colleague = Visitor(site.serve()).register("colleague")
    owner.upload("/datasets", table().encode())
    owner.upload("/datasets/1/map", "North,Süd\n".encode(), base_version=1)
    owner.api("POST", "/datasets/1/members", {"email": "colleague@example.org", "role": "editor"})
    for body in [
        {"kind": "detect", "scope": "all", "method": {"model": "mem"}},
        {"kind": "fit", "method": {"model": "mem"}, "locations": ["North"]},
        {"kind": "describe", "locations": ["North"]},
        {"kind": "evaluate", "models": ["mem"], "periods": PERIODS},
    ]:
        analysis = owner.finished(owner.api("POST", "/datasets/1/analyses", body))
        assert analysis["status"] == "done", analysis["error"]
    cells = [{"location": "Süd", "week": "2019-W46", "value": 1.75}]
    colleague.api("PATCH", "/datasets/1/data", {"base_version": 2, "cells": cells})
    wait_for(lambda: len(list(site.data_dir.glob("mail/*"))) == 2, "the alerts")
    follow(owner, mirror)

    site.server.terminate()
    site.server.wait()
    site.serve("--workers", "0")
    typed = {"name": "Typed", "first_season": 2018, "weeks": 16, "seasons": [SEASON, [10, None, 9]]}
    owner.api("POST", "/datasets/typed", typed)
    return owner


def main():
    folder = Path(__file__).with_name(__version__)
    folder.mkdir()
    with (
        tempfile.TemporaryDirectory() as scratch,
        Mirror() as mirror,
        Site(scratch, EPIONSET_MIRROR=mirror.url) as site,
    ):
        owner = fill(site, mirror)
        paths = ["/datasets", "/datasets/1/versions", "/datasets/1/members"]
        paths += [
            "/datasets/1/data?version=1",
            "/datasets/1/data",
            "/datasets/2/data",
            "/datasets/3/data",
        ]
        paths += ["/datasets/1/analyses", "/datasets/1/verdicts?location=North"]
        paths += [f"/analyses/{number}/result" for number in (1, 2, 3, 5, 6, 7)]
        answers = {path: owner.api("GET", path) for path in paths}
        # The source is checked again whenever the site is opened, so its times move on.
        answers["/datasets"][1]["subscription"] = {"source": "flusight"}
        expected = json.dumps({"token": owner.token, "waiting": 8, "answers": answers})
        (folder / "expected.json").write_text(expected + "\n", encoding="utf-8")
        with closing(sqlite3.connect(site.data_dir / "epionset.sqlite3")) as database:
            with database:
                database.execute("UPDATE analyses_job SET worker = 'made-up:1' WHERE worker != ''")
                database.execute("DELETE FROM django_session")
            database.execute("VACUUM INTO ?", [str(folder / "epionset.sqlite3")])
        assert not site.run("backup", folder / "backup.zip", "--data-dir", site.data_dir)


if __name__ == "__main__":
    main()
