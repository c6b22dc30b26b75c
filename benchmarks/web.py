"""The web application on loopback: python -m benchmarks.web

On SQLite and on PostgreSQL, 50 users queue 200 jobs at once and then read and edit while two
workers empty the queue. Then one user runs single weeks in Chromium, beside the library alone.
"""

import random
import shutil
import sqlite3
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import psycopg
from playwright.sync_api import sync_playwright

import epionset
from benchmarks.support import best_seconds, print_table
from common.sites import PASSWORD, Postgres, Site, Visitor, postgres_binaries
from epionset.data.simulation import simulate
from epionset.data.weeks import parse_week

USERS, WORKERS = 50, 2
SEASONS_RUN = ("2021/22", "2022/23", "2023/24", "2024/25")
BROWSING_SECONDS = 20
PAUSE_SECONDS = (0.5, 1.5)
WEEKS_RUN = [f"2025-W{week:02d}" for week in range(1, 7)]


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
        rng, began, version = random.Random(user.path), time.monotonic(), 1
        pages = {"home page": "/", "launcher grid": f"{user.path}/weeks/"}
        pages["a week's page"] = f"{user.path}/weeks/2025-W05/"
        while time.monotonic() - began < BROWSING_SECONDS or self.site.health()["queued"]:
            time.sleep(rng.uniform(*PAUSE_SECONDS))
            kind = rng.choice([*pages, "save an edit"])
            if kind in pages:
                self.timed(kind, user.request, pages[kind])
            else:
                cell = {f"w{parse_week('2026-W05', 'iso')}": 50 + version / 100}
                self.timed(kind, user.submit, f"{user.path}/data/", base=version, **cell)
                version += 1

    def run(self):
        """The most jobs that were queued at once."""
        Visitor(self.site).register("staff")
        with ThreadPoolExecutor(USERS) as pool:
            users = list(pool.map(self.join, range(USERS)))
            list(pool.map(self.queue_jobs, users))
            queued = self.site.health()["queued"]
            for _ in range(WORKERS):
                self.site.spawn("worker", "--data-dir", self.site.data_dir)
            list(pool.map(self.browse, users))
        return queued


def stored_jobs(site):
    """The status, attempts and number of results of each job."""
    url = site.environment.get("DATABASE_URL")
    database = psycopg.connect(url) if url else sqlite3.connect(site.data_dir / "epionset.sqlite3")
    results = "SELECT count(*) FROM analyses_result WHERE job_id = analyses_job.id"
    with closing(database):
        return database.execute(
            f"SELECT status, attempts, ({results}) FROM analyses_job"
        ).fetchall()


def verdict_times(site):
    """From the click on a week in the grid until its verdict is on the page."""
    user, rows = Visitor(site).register("timer"), []
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        tab = browser.new_page(base_url=site.url)
        tab.set_default_timeout(120_000)
        tab.goto("/accounts/login/")
        tab.get_by_label("E-mail address").fill("timer@example.org")
        tab.get_by_label("Password").press_sequentially(f"{PASSWORD}\n")
        tab.wait_for_url("/")
        for model in ("onset", "differenced"):
            path = f"/datasets/{user.api('POST', '/datasets/typed', typed_dataset())['id']}"
            user.api("PATCH", path, {"method": {"model": model}})
            table = user.request(f"{path}/versions/1/data.csv")[1]
            data = epionset.read(table, until=WEEKS_RUN[1], calendar="iso")
            own = best_seconds(lambda d=data, m=model: epionset.detect(d, m), 3, time.perf_counter)
            waits = [_wait_for_verdict(tab, path, week) for week in WEEKS_RUN]
            figures = (own, 3 * own + 1, statistics.median(waits), max(waits))
            rows.append([model, *(f"{seconds:.3f}" for seconds in figures)])
    return rows


def _wait_for_verdict(tab, path, week):
    tab.goto(f"{path}/weeks/")
    button = tab.locator(f"button[value='{week}']")
    button.focus()
    began = time.perf_counter()
    tab.keyboard.press("Enter")
    tab.wait_for_url(f"**/{week}/*", wait_until="commit")
    tab.wait_for_function("() => document.querySelector('.verdict')", polling=10)
    return time.perf_counter() - began


def measure(name, latencies, outcomes, verdicts, **variables):
    with tempfile.TemporaryDirectory() as folder, Site(folder, **variables) as site:
        load = Load(site.serve("--workers", "0"))
        queued = load.run()
        whole = stored_jobs(site).count(("done", 1, 1))
        outcomes.append([name, sum(map(len, load.times.values())), load.errors, queued, whole])
        for kind, times in sorted(load.times.items()):
            shares = 1000 * np.percentile(times, [50, 95, 100])
            latencies.append([name, kind, len(times), *(f"{ms:,.0f}" for ms in shares)])
        verdicts += [[name, *row] for row in verdict_times(site)]


def main():
    if not (postgres_binaries() and shutil.which("chromium")):
        sys.exit("Skipped: this needs PostgreSQL and Chromium.")
    latencies, outcomes, verdicts = [], [], []
    measure("SQLite", latencies, outcomes, verdicts)
    with Postgres() as cluster:
        measure("PostgreSQL", latencies, outcomes, verdicts, DATABASE_URL=cluster.database("load"))
    print_table(
        ["Database", "Requests", "Errors", "Jobs queued", "Done, with one result"], outcomes
    )
    print_table(["Database", "Request", "Count", "Median, ms", "95%, ms", "Longest, ms"], latencies)
    print_table(
        ["Database", "Model", "Library, s", "Allowed, s", "Median, s", "Longest, s"], verdicts
    )
    if any(errors or whole != USERS * len(SEASONS_RUN) for _, _, errors, _, whole in outcomes):
        sys.exit("A request failed, or a job was lost.")


if __name__ == "__main__":
    main()
