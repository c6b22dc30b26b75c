"""Real servers and workers, which get killed."""

import json
import os
import re
import signal
import stat
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path

import psycopg
import pytest

from common.sites import PATIENCE_SECONDS, MailServer, Site, Visitor, free_port, wait_for
from tests.web.support import QUIET, SEASON

LEASE_SECONDS = 6
TYPED = {"name": "Typed", "first_season": 2015, "weeks": 20, "seasons": [SEASON] * 4 + [QUIET]}


def test_serve_alone_runs_a_private_site_and_its_worker_lives_and_dies_with_it(tmp_path):
    with Site(tmp_path) as site:
        site.serve()
        assert site.url.startswith("http://127.0.0.1:")
        user = Visitor(site).register("first")
        user.api("POST", "/datasets/typed", TYPED)
        assert user.finished({"id": 1})["status"] == "done"

        (worker,) = user.api("GET", "/queue")["workers"]
        os.kill(int(worker["name"].rpartition(":")[2]), signal.SIGTERM)
        wait_for(lambda: "Starting another" in site.log, "the worker to be replaced")
        user.api("POST", "/datasets/1/weeks", {"week": "2019-W48", "value": 150})
        (alert,) = wait_for(lambda: list(site.data_dir.glob("mail/*.eml")), "the alert")
        wait_for(lambda: f"{site.url}/datasets/1/" in alert.read_text(), "the alert's link")

        status, page = user.request("/no-such-page")
        assert (status, b"DEBUG" in page) == (404, False)
        assert user.request("/", headers={"Host": "elsewhere.example"})[0] == 400
        assert user.request("/static/epionset/site.css")[0] == 200
        assert {path.name for path in tmp_path.iterdir()} == {"data", "log"}
        if os.name == "posix":
            assert stat.S_IMODE((site.data_dir / "secret-key").stat().st_mode) == 0o600

        site.server.kill()
        site.serve("--workers", "0")
        wait_for(lambda: not user.api("GET", "/queue")["workers"], "the orphaned worker to leave")
        assert site.health() == {"status": "ok", "workers": 0, "queued": 0}
        assert b"Sign out" in user.request("/")[1]


class Team:
    """A server on PostgreSQL with two workers, and a mail server that is down."""

    def __init__(self, site, mail):
        self.site, self.mail, self.workers = site, mail, {}
        site.serve("--workers", "0")
        self.user = Visitor(site).register("first")
        self.user.api("POST", "/datasets/typed", {**TYPED, "automatic": False})

    def muster(self):
        """Start workers until two are alive."""
        self.workers = {pid: one for pid, one in self.workers.items() if one.poll() is None}
        while len(self.workers) < 2:
            worker = self.site.spawn(program=[Path(__file__).with_name("gated_worker.py")])
            self.workers[worker.pid] = worker
        for pid in self.workers:
            wait_for(lambda pid=pid: f":{pid} is ready" in self.site.log, "a worker")

    def queue(self, seed, scope="latest"):
        body = {"kind": "detect", "scope": scope, "method": {"model": "mem", "seed": seed}}
        return self.user.api("POST", "/datasets/1/analyses", body)

    def jobs(self, *analyses):
        wanted = {analysis["id"] for analysis in analyses}
        return [
            job for job in self.user.api("GET", "/queue")["jobs"] if job["analysis_id"] in wanted
        ]

    def in_mid_job(self, seed):
        """An analysis whose job runs until `release`, and the process that runs it."""
        (self.site.folder / f"hold-{seed}").touch()
        analysis = self.queue(seed)
        path = f"/analyses/{analysis['id']}"
        wait_for(lambda: self.user.api("GET", path)["progress"], "the job to start")
        return analysis, int((self.site.folder / f"pid-{seed}").read_text())

    def release(self, *seeds):
        for seed in seeds:
            (self.site.folder / f"hold-{seed}").unlink()

    def sql(self, query):
        with psycopg.connect(self.site.environment["DATABASE_URL"]) as connection:
            return connection.execute(query).fetchall()


@pytest.fixture(scope="module")
def site_on_postgres(postgres, tmp_path_factory):
    with MailServer() as mail:
        variables = {
            "DATABASE_URL": postgres.database("team"),
            "EPIONSET_JOB_LEASE": str(LEASE_SECONDS),
            "EPIONSET_SMTP_URL": f"smtp://127.0.0.1:{mail.port}",
        }
        with Site(tmp_path_factory.mktemp("team"), **variables) as site:
            yield Team(site, mail)


@pytest.fixture
def team(site_on_postgres):
    site_on_postgres.muster()
    return site_on_postgres


def is_running(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


def test_verdicts_pass_long_work_and_two_workers_start_the_rest_in_order(team):
    (team.site.folder / "hold-1").touch()
    held = [team.queue(1, "all")]
    wait_for(lambda: sum(bool(job["started"]) for job in team.jobs(*held)) == 2, "both workers")
    analyses = [team.queue(seed, "all") for seed in range(100, 106)]
    verdict = team.user.finished(team.queue(99))
    assert verdict["status"] == "done"
    assert {job["status"] for job in team.jobs(*analyses)} == {"waiting"}

    team.release(1)
    assert {team.user.finished(one)["status"] for one in held + analyses} == {"done"}
    jobs = team.jobs(*analyses)
    assert len({job["worker"] for job in jobs}) == 2
    by_start = team.sql("SELECT id FROM analyses_job WHERE slow ORDER BY started")
    assert (len(jobs), by_start) == (18, sorted(by_start))


def test_after_a_worker_and_then_the_server_are_killed_each_job_has_exactly_one_result(team):
    orphan, victim = team.in_mid_job(3)
    survivor, _ = team.in_mid_job(4)
    waiting = [team.queue(seed) for seed in range(200, 204)]
    os.kill(victim, signal.SIGKILL)
    team.site.server.kill()
    # A job that outlasts its lease must not be taken from a worker that is alive.
    time.sleep(LEASE_SECONDS + 1)
    team.site.serve("--workers", "0")
    team.release(3, 4)

    analyses = [orphan, survivor, *waiting]
    assert {team.user.finished(one)["status"] for one in analyses} == {"done"}
    assert [job["attempts"] for job in team.jobs(*analyses)] == [2, 1, 1, 1, 1, 1]
    results = [job for (job,) in team.sql("SELECT job_id FROM analyses_result")]
    assert [results.count(job["id"]) for job in team.jobs(*analyses)] == [1] * 6
    assert team.site.health()["queued"] == 0


def test_a_job_that_always_fails_stops_after_three_tries(team):
    (team.site.folder / "fail-5").touch()
    analysis = team.user.finished(team.queue(5))
    assert analysis["error"].startswith("Gave up after 3 tries.")
    assert (
        team.jobs(analysis)[0]["attempts"] == team.site.log.count("RuntimeError: as the test") == 3
    )


def test_cancelling_frees_the_worker_in_mid_job_even_if_the_job_does_not_listen(team):
    (team.site.folder / "deaf-7").touch()
    (first, listening), (second, deaf) = (team.in_mid_job(seed) for seed in (6, 7))
    for analysis in (first, second):
        team.user.api("POST", f"/analyses/{analysis['id']}/cancel")
    assert team.user.finished(team.queue(8))["status"] == "done"
    wait_for(lambda: not is_running(deaf), "the job's process to end")
    assert is_running(listening)


def test_with_the_mail_server_down_the_result_is_kept_and_the_mail_goes_later(team):
    team.user.api("PATCH", "/me", {"mail_results": True})
    analysis = team.user.finished(team.queue(9))
    team.user.api("PATCH", "/me", {"mail_results": False})
    wait_for(lambda: "was not sent" in team.site.log, "a try at sending")
    assert team.user.api("GET", f"/analyses/{analysis['id']}/result")["weeks"]

    team.mail.start()
    (message,) = wait_for(lambda: [m for m in team.mail.messages if m.is_multipart()], "the report")
    assert next(message.iter_attachments()).get_content().startswith(b"%PDF")


def test_simultaneous_edits_each_get_a_version_and_only_one_wins_a_contested_week(team):
    dataset = team.user.api("POST", "/datasets/typed", {**TYPED, "automatic": False})
    headers = {"Authorization": f"Bearer {team.user.token}", "Content-Type": "application/json"}

    def edit(week, value):
        body = json.dumps({"base_version": 1, "cells": [{"week": f"2016-W{week}", "value": value}]})
        path = f"/api/datasets/{dataset['id']}/data"
        return Visitor(team.site).request(path, body.encode(), headers, "PATCH")[0]

    with ThreadPoolExecutor(8) as pool:
        statuses = list(pool.map(edit, [41, 42, 43, 44, 50, 50, 50, 50], range(500, 508)))
    assert (statuses[:4], sorted(statuses[4:])) == ([200] * 4, [200, 409, 409, 409])
    data = team.user.api("GET", f"/datasets/{dataset['id']}/data")
    assert (data["version"], sum(row["value"] >= 500 for row in data["rows"])) == (6, 5)


def test_the_site_and_its_workers_carry_on_after_the_database_restarts(team, postgres):
    postgres.stop()
    assert Visitor(team.site).request("/healthz")[0] == 503
    postgres.start()
    assert team.user.finished(team.queue(10))["status"] == "done"
    assert all(worker.poll() is None for worker in team.workers.values())


def test_a_job_that_reaches_the_time_limit_is_stopped_shown_and_mailed(team):
    for worker in team.workers.values():
        worker.terminate()
        worker.wait(PATIENCE_SECONDS)
    team.site.environment["EPIONSET_JOB_TIMEOUT"] = "2"
    team.site.spawn(program=[Path(__file__).with_name("gated_worker.py")])
    del team.site.environment["EPIONSET_JOB_TIMEOUT"]
    for name in ("hold-11", "deaf-11"):
        (team.site.folder / name).touch()
    assert team.user.finished(team.queue(11))["error"].startswith("Stopped after 2 seconds")
    pid = int((team.site.folder / "pid-11").read_text())
    wait_for(lambda: not is_running(pid), "the job's process to end")
    assert b"Stopped after 2 seconds" in team.user.request("/datasets/1/")[1]
    assert team.sql("SELECT id FROM mail_message WHERE body LIKE '%Stopped after 2 seconds%'")


def test_behind_a_tls_proxy_cookies_are_secure_and_the_proxy_names_the_client(tmp_path):
    port, origin = free_port(), "https://flu.example.org"
    with Site(tmp_path, EPIONSET_URL=origin) as site:
        assert site.serve("--workers", "0", "--port", str(port)).url == origin

        def sign_in(client):
            """A wrong password, as the proxy would pass it on."""
            token = "a" * 32
            headers = {"Host": "flu.example.org", "Origin": origin, "X-Forwarded-For": client}
            headers |= {"Cookie": f"epionset_csrf={token}", "X-CSRFToken": token}
            headers |= {"Content-Type": "application/x-www-form-urlencoded"}
            connection = HTTPConnection("127.0.0.1", port)
            connection.request("POST", "/accounts/login/", "username=a@b.org&password=x", headers)
            response = connection.getresponse()
            connection.close()
            return response

        first = sign_in("192.0.2.1")
        assert re.search(r"epionset_csrf=.*Secure", first.headers["Set-Cookie"])
        assert "max-age" in first.headers["Strict-Transport-Security"]
        assert [sign_in("::ffff:192.0.2.1").status for _ in range(4)][-1] == 429
        assert sign_in("::ffff:192.0.2.2").status == 200
