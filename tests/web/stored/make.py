"""Store a small site as this release leaves it: python -m tests.web.stored.make

Run it once for each release that changes what is stored, and never remake an earlier release's
folder: test_stored.py opens them all. Every figure in it is made up.
"""

import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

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


def fill(site):
    """Something of everything: each kind of analysis, a stale one, an alert and a waiting job."""
    owner, colleague = Visitor(site).register("owner"), Visitor(site).register("colleague")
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

    site.server.terminate()
    site.server.wait()
    site.serve("--workers", "0")
    typed = {"name": "Typed", "first_season": 2018, "weeks": 16, "seasons": [SEASON, [10, None, 9]]}
    owner.api("POST", "/datasets/typed", typed)
    return owner


def main():
    folder = Path(__file__).with_name(__version__)
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch, Site(scratch) as site:
        owner = fill(site.serve())
        paths = ["/datasets", "/datasets/1/versions", "/datasets/1/members", "/datasets/1/status"]
        paths += ["/datasets/1/data?version=1", "/datasets/1/data", "/datasets/2/data"]
        paths += ["/datasets/1/analyses", "/datasets/1/verdicts?location=North"]
        paths += [f"/analyses/{number}/result" for number in (1, 2, 3, 5)]
        answers = {path: owner.api("GET", path) for path in paths}
        del answers["/datasets/1/status"]["headline"]  # Its wording may change.
        expected = json.dumps({"token": owner.token, "answers": answers})
        (folder / "expected.json").write_text(expected + "\n", encoding="utf-8")
        with closing(sqlite3.connect(site.data_dir / "epionset.sqlite3")) as database:
            with database:
                database.execute("UPDATE analyses_job SET worker = 'made-up:1' WHERE worker != ''")
                database.execute("DELETE FROM django_session")
            database.execute("VACUUM INTO ?", [str(folder / "epionset.sqlite3")])
        assert not site.run("backup", folder / "backup.zip", "--data-dir", site.data_dir)


if __name__ == "__main__":
    main()
