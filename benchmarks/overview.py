"""The overview's time and weight, beside the release's: python -m benchmarks.overview

Time is the server's processor time (Linux) for all that the first screen needs: the page and, in
the release, its map. Weight is those bytes as sent, with the chart library if the map needs it.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import httpx

from benchmarks.support import print_table
from common.counties import lattice, seasons_csv
from common.release import release_environment
from common.sites import PATIENCE_SECONDS, Site, Visitor, wait_for

SIZES = ((10, 5), (60, 50))
REPEATS = 10


def processor_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def analysed(client, site, columns, rows):
    """The address of a new data set with a map, once its latest season has been run."""
    shapes, names = lattice(columns, rows)
    upload = {"file": ("rates.csv", seasons_csv(names, 4))}
    made = client.post("/api/datasets", files=upload, data={"automatic": False}).raise_for_status()
    path = f"/datasets/{made.json()['id']}"
    upload = {"file": ("map.json", json.dumps(shapes))}
    client.post(f"/api{path}/map", files=upload, data={"base_version": 1}).raise_for_status()
    client.post(f"/api{path}/analyses", json={"kind": "detect"}).raise_for_status()
    wait_for(lambda: not site.health()["queued"], "the analysis")
    return path


def cost(client, site, views):
    """Milliseconds and kilobytes of a view, on average. Each view is a list of addresses."""
    began, sent = processor_seconds(site.server), 0
    for address in (address for view in views for address in view):
        sent += client.get(address).raise_for_status().num_bytes_downloaded
    return 1000 * (processor_seconds(site.server) - began) / len(views), sent / 1000 / len(views)


def measure(name, **variables):
    with tempfile.TemporaryDirectory() as folder, Site(folder, **variables) as site:
        user = Visitor(site.serve()).register("analyst")
        settings = {"cookies": user.cookies, "timeout": PATIENCE_SECONDS, "trust_env": False}
        headers = {"Authorization": f"Bearer {user.token}"}
        with httpx.Client(base_url=site.url, headers=headers, **settings) as client:
            library = client.get("/assets/vega.js").num_bytes_downloaded / 1000 * bool(variables)
            for columns, rows in SIZES:
                path = analysed(client, site, columns, rows)
                view = [f"{path}/", *[f"{path}/charts/map.json"] * bool(variables)]
                first, weight = cost(client, site, [view])
                again, _ = cost(client, site, [view] * REPEATS)
                weeks = [[f"{path}/?week=2024-W{43 + n}"] for n in range(REPEATS)]
                moved = "" if variables else f"{cost(client, site, weeks)[0]:,.0f}"
                times = (f"{first:,.0f}", f"{again:,.0f}", moved)
                yield [f"{columns * rows:,}", name, *times, f"{weight + library:,.0f}"]


def main():
    if not Path("/proc/self/stat").exists():
        sys.exit("Skipped: this needs Linux.")
    rows = [*measure("Today"), *measure("0.1.0", PYTHONPATH=release_environment()["PYTHONPATH"])]
    headings = ["Locations", "Version", "First view, ms", "Again, ms", "Another week, ms", "kB"]
    print_table(headings, sorted(rows, key=lambda row: len(row[0])))


if __name__ == "__main__":
    main()
