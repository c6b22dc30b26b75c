"""A season of made-up releases through a mock source, on a real server that gets killed."""

import email
import email.policy
import os
import signal
from datetime import date, timedelta
from pathlib import Path

from common.agencies import FLUSIGHT, PROXY_VARIABLES, Mirror, Reply, flusight, level, saturdays
from common.sites import Site, Visitor, wait_for
from epionset.models.registry import DEFAULT_SEED

LAST_WEEKS = [date(2024, 10, 26) + timedelta(weeks=week) for week in range(24)]
SERVER_KILLED, WORKER_KILLED, CUT_OFF = 4, 9, 12


def release(number):
    """Alaska's wave comes five weeks after Alabama's. The newest week is a fifth short."""
    last = LAST_WEEKS[number]

    def value(day, place):
        return round(level(day, 5 * place) * (0.8 if day == last else 1))

    return flusight(saturdays(last, 160 + number), value)


def test_every_release_is_one_version_and_every_epidemic_one_alert(tmp_path):
    variables = {"EPIONSET_JOB_LEASE": "4", "EPIONSET_FETCH_MINUTES": "0.001"}
    with Mirror() as mirror, Site(tmp_path, EPIONSET_MIRROR=mirror.url, **variables) as site:
        for name in PROXY_VARIABLES:
            site.environment.pop(name, None)
        gated = [Path(__file__).with_name("gated_worker.py")]
        user = Visitor(site.serve("--workers", "0")).register("first")
        site.spawn(program=gated)

        def fetch(reply):
            mirror.routes[FLUSIGHT], asked = reply, len(mirror.requests)
            user.api("POST", "/datasets/1/fetch", {})
            wait_for(lambda: len(mirror.requests) > asked, "the request")

        def described():
            return user.api("GET", "/datasets/1")

        def settled(version):
            stored = described()["version"] == version
            return stored and not user.api("GET", "/datasets/1/status")["pending"]

        mirror.routes[FLUSIGHT] = release(0)
        user.api("POST", "/datasets/follow", {"source": "flusight"})
        hold, pid = (tmp_path / f"{name}-{DEFAULT_SEED}" for name in ("hold", "pid"))
        for number in range(1, len(LAST_WEEKS)):
            wait_for(lambda number=number: settled(number), f"version {number}'s verdict")
            whole = release(number)
            if number == SERVER_KILLED:
                fetch(Reply(whole[:999], headers={"Content-Length": len(whole)}, stall=True))
                site.server.kill()
                site.server.wait()
                mirror.routes[FLUSIGHT] = whole
                site.serve("--workers", "0")  # Its scheduler must fetch this release unasked.
            elif number == WORKER_KILLED:
                wait_for(lambda: not site.health()["queued"], "the queue to empty")
                hold.touch()
                pid.unlink()
                fetch(whole)
                victim = wait_for(lambda: pid.exists() and pid.read_text(), "the job to start")
                os.kill(int(victim), signal.SIGKILL)
                hold.unlink()
            else:
                if number == CUT_OFF:
                    fetch(whole[:-30])
                    wait_for(lambda: described()["subscription"]["problem"], "the refusal")
                fetch(whole)
        wait_for(lambda: settled(len(LAST_WEEKS)), "the last verdict")
        before = described()["subscription"]["succeeded"]
        fetch(whole)
        wait_for(lambda: described()["subscription"]["succeeded"] != before, "the same again")

        versions = user.api("GET", "/datasets/1/versions")
        summaries = [one["summary"].partition(": ")[2] for one in versions[1:]]
        assert summaries == ["2 values added, 2 values revised"] * (len(LAST_WEEKS) - 1)
        assert len(described()["releases"]) == len(LAST_WEEKS)
        assert max(job["attempts"] for job in user.api("GET", "/queue")["jobs"]) == 2

        def subjects():
            files = (site.data_dir / "mail").glob("*.eml")
            mail = (
                email.message_from_bytes(f.read_bytes(), policy=email.policy.default) for f in files
            )
            return sorted(str(message["Subject"]).partition(": ")[2] for message in mail)

        wait_for(lambda: len(subjects()) >= 2, "the alerts")
        assert subjects() == ["epidemic onset in Alabama", "epidemic onset in Alaska"]
