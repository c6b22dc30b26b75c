"""The web application on loopback: python -m benchmarks.web [--users 50] [--weeks 9]

On SQLite and on PostgreSQL, with one worker as `epionset serve` has by default:

1. Users queue four verdicts each, all at once.
2. An analyst adds new weeks to the US states, and times each verdict on the idle site.
3. Three comparisons of the states are queued, every user reads and edits, and the analyst adds
   more weeks. A verdict may take five times its idle wait.
4. Pages are timed while the states' PDF is made.
"""

import argparse
import random
import sqlite3
import statistics
import sys
import tempfile
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import cache, partial

import numpy as np
import psycopg

from benchmarks.support import print_table
from common.reference import reference_data
from common.sites import Postgres, Site, Visitor, postgres_binaries, wait_for
from epionset.data.simulation import simulate
from epionset.data.weeks import parse_week, week_label

SEASONS_RUN = ("2021/22", "2022/23", "2023/24", "2024/25")
COMPARISONS = 3
ALLOWED_RATIO = 5
PAUSE_SECONDS = (0.5, 1.5)
BETWEEN_WEEKS_SECONDS = 2


@cache
def typed_dataset():
    """One location's eight seasons of 33 weeks."""
    (series,) = simulate(locations=1, ongoing=False).series
    seasons = [series.values[season.rows][10:43].round(3).tolist() for season in series.seasons]
    given = {"name": "Load", "unit": "percent", "first_season": 2018, "automatic": False}
    return {**given, "seasons": seasons}


class Load:
    """One site under load, with the time that each kind of request took."""

    def __init__(self, site):
        self.site, self.times, self.errors = site, defaultdict(list), 0
        self.over = threading.Event()

    def timed(self, kind, send, *arguments, **fields):
        began = time.perf_counter()
        try:
            status, body = send(*arguments, **fields)
        except OSError:
            status, body = None, b""
        self.times[kind].append(time.perf_counter() - began)
        self.errors += status != 200 or b"Sign out" not in body

    def join(self, number):
        user = Visitor(self.site).register(f"user{number}")
        user.path = f"/datasets/{user.api('POST', '/datasets/typed', typed_dataset())['id']}"
        return user

    def queue_jobs(self, user):
        for season in SEASONS_RUN:
            self.timed("queue a job, all at once", user.submit, f"{user.path}/run/", scope=season)

    def browse(self, user):
        rng, version = random.Random(user.path), 1
        usual = typed_dataset()["seasons"][-1][17]  # A value far from it would be questioned.
        pages = {"home page": "/", "launcher grid": f"{user.path}/weeks/"}
        pages["a week's page"] = f"{user.path}/weeks/2025-W05/"
        while not self.over.wait(rng.uniform(*PAUSE_SECONDS)):
            kind = rng.choice([*pages, "save an edit"])
            if kind in pages:
                self.timed(kind, user.request, pages[kind])
            else:
                cell = {f"w{parse_week('2026-W05', 'iso')}": usual + version / 1000}
                self.timed(kind, user.submit, f"{user.path}/data/", base=version, **cell)
                version += 1


class Analyst:
    """Someone who follows the states, and waits for each new week's verdict."""

    def __init__(self, user, states):
        self.user = user
        dataset = user.upload("/datasets", states.read_bytes(), states.name)
        self.path, self.dataset = f"/datasets/{dataset['id']}", dataset
        self.week = parse_week(dataset["last_week"], dataset["calendar"])
        self.wait_for_verdict()

    def wait_for_verdict(self):
        def judged():
            status = self.user.api("GET", f"{self.path}/status")
            return status["up_to_date"] and not status["pending"]

        wait_for(judged, "a verdict")

    def add_week(self):
        """The seconds from sending every state's value until the status has their verdicts."""
        time.sleep(BETWEEN_WEEKS_SECONDS)
        self.week += 1
        week = {"week": week_label(self.week, self.dataset["calendar"]), "value": 2}
        cells = [{"location": name, **week} for name in self.dataset["locations"]]
        began = time.perf_counter()
        body = {"base_version": self.dataset["version"], "cells": cells}
        self.dataset["version"] = self.user.api("PATCH", f"{self.path}/data", body)["number"]
        self.wait_for_verdict()
        return time.perf_counter() - began


def stored_jobs(site):
    """The status, attempts and number of results of each job."""
    url = site.environment.get("DATABASE_URL")
    database = psycopg.connect(url) if url else sqlite3.connect(site.data_dir / "epionset.sqlite3")
    results = "SELECT count(*) FROM analyses_result WHERE job_id = analyses_job.id"
    with closing(database):
        return database.execute(
            f"SELECT status, attempts, ({results}) FROM analyses_job"
        ).fetchall()


def beside_a_report(load, analyst, user):
    """Time a page again and again while a PDF is being made."""
    newest = analyst.user.api("GET", f"{analyst.path}/analyses")[0]["id"]
    with ThreadPoolExecutor(1) as pool:
        report = pool.submit(analyst.user.request, f"/analyses/{newest}/report.pdf")
        while not report.done():
            load.timed("home page, beside a PDF", user.request, "/")
            time.sleep(0.1)
    load.errors += not report.result()[1].startswith(b"%PDF")


def measure(name, asked, states, **variables):
    """A row of outcomes, the rows of latencies, and whether the site passed."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Site(folder, **variables) as site,
        ThreadPoolExecutor(asked.users) as pool,
    ):
        load = Load(site.serve())
        analyst = Analyst(Visitor(site).register("analyst"), states)
        users = list(pool.map(load.join, range(asked.users)))
        list(pool.map(load.queue_jobs, users))
        wait_for(lambda: not site.health()["queued"], "the users' verdicts")
        lost = sum(job != ("done", 1, 1) for job in stored_jobs(site))
        idle = statistics.median(analyst.add_week() for _ in range(asked.weeks))

        # The analyst's own comparisons, since a user's long work must not hold up their verdicts.
        start = partial(analyst.user.api, "POST", f"{analyst.path}/analyses", {"kind": "evaluate"})
        comparisons = [start() for _ in range(COMPARISONS)]
        browsing = pool.map(load.browse, users)
        try:
            waits = [analyst.add_week() for _ in range(asked.weeks)]
        finally:
            load.over.set()
        list(browsing)
        queued = site.health()["queued"]
        for comparison in comparisons:
            analyst.user.api("POST", f"/analyses/{comparison['id']}/cancel")
        beside_a_report(load, analyst, users[0])

    loaded = statistics.median(waits)
    counts = [sum(map(len, load.times.values())), load.errors, lost, queued]
    seconds = [f"{figure:.2f}" for figure in (idle, loaded, max(waits), loaded / idle)]
    latencies = [
        [name, kind, len(times), *(f"{s * 1000:,.0f}" for s in np.percentile(times, [50, 95, 100]))]
        for kind, times in sorted(load.times.items())
    ]
    passed = queued and not (load.errors or lost) and loaded <= ALLOWED_RATIO * idle
    return [name, *counts, *seconds], latencies, passed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, default=50)
    parser.add_argument("--weeks", type=int, default=9)
    asked, states = parser.parse_args(), reference_data() / "cdc/states-2019.zip"
    if not postgres_binaries():
        sys.exit("Skipped: this needs PostgreSQL.")
    found = [measure("SQLite", asked, states)]
    with Postgres() as cluster:
        found.append(measure("PostgreSQL", asked, states, DATABASE_URL=cluster.database("load")))
    outcomes, latencies, passed = zip(*found, strict=True)
    counts = ["Requests", "Errors", "Jobs lost", "Jobs still queued"]
    waits = ["Idle wait, s", "Under load, s", "Longest, s", "Ratio of medians"]
    print_table(["Database", *counts, *waits], outcomes)
    headings = ["Database", "Request", "Count", "Median, ms", "95%, ms", "Longest, ms"]
    print_table(headings, [row for rows in latencies for row in rows])
    if not all(passed):
        sys.exit("A request failed, a job was lost, the queue ran dry, or verdicts took too long.")


if __name__ == "__main__":
    main()
