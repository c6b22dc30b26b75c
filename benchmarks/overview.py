"""The overview's time and weight, beside the release's: python -m benchmarks.overview

Time is the server's processor time (Linux) for all that the first screen needs: the page and, in
the release, its map. Weight is those bytes as sent, with the chart library if the map needs it.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

from benchmarks.support import print_table
from common.counties import lattice, seasons_csv
from common.release import release_environment
from common.sites import Site, Visitor, wait_for

SIZES = ((10, 5), (60, 50))
REPEATS = 10


def processor_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def analysed(user, columns, rows):
    """The address of a new data set with a map, once its latest season has been run."""
    shapes, names = lattice(columns, rows)
    path = f"/datasets/{user.upload('/datasets', seasons_csv(names, 4), automatic=False)['id']}"
    user.upload(f"{path}/map", json.dumps(shapes).encode(), "map.json", base_version=1)
    user.api("POST", f"{path}/analyses", {"kind": "detect"})
    wait_for(lambda: not user.site.health()["queued"], "the analysis")
    return path


def cost(user, views):
    """Milliseconds and kilobytes of a view, on average. Each view is a list of addresses."""
    began, sent = processor_seconds(user.site.server), 0
    for address in (address for view in views for address in view):
        status, body = user.request(address, headers={"Accept-Encoding": "gzip"})
        assert status == 200, address
        sent += len(body)
    seconds = processor_seconds(user.site.server) - began
    return 1000 * seconds / len(views), sent / 1000 / len(views)


def measure(released):
    variables = {"PYTHONPATH": release_environment()["PYTHONPATH"]} if released else {}
    with tempfile.TemporaryDirectory() as folder, Site(folder, **variables) as site:
        user = Visitor(site.serve()).register("analyst")
        _, library = cost(user, [["/assets/vega.js"]])
        for columns, rows in SIZES:
            path = analysed(user, columns, rows)
            view = [f"{path}/", *[f"{path}/charts/map.json"] * released]
            first, weight = cost(user, [view])
            again, _ = cost(user, [view] * REPEATS)
            weeks = [[f"{path}/?week=2024-W{43 + n}"] for n in range(REPEATS)]
            moved = "" if released else f"{cost(user, weeks)[0]:,.0f}"
            figures = (
                f"{first:,.0f}",
                f"{again:,.0f}",
                moved,
                f"{weight + library * released:,.0f}",
            )
            yield [f"{columns * rows:,}", "0.1.0" if released else "Today", *figures]


def main():
    if not Path("/proc/self/stat").exists():
        sys.exit("Skipped: this needs Linux.")
    rows = [*measure(released=False), *measure(released=True)]
    headings = ["Locations", "Version", "First view, ms", "Again, ms", "Another week, ms", "kB"]
    print_table(headings, sorted(rows, key=lambda row: len(row[0])))


if __name__ == "__main__":
    main()
