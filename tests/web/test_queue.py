"""The queue's rules, step by step. test_processes.py checks them with real workers."""

from datetime import timedelta

import pytest
from django.db.models.functions import Now

from epionset.errors import EpionsetError
from epionset.web.analyses import jobs
from epionset.web.analyses.launching import cancel, start_detection
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import Job, Result
from epionset.web.datasets import versions
from epionset.web.queue.claims import Attempt, claim_next
from epionset.web.queue.order import jobs_in_queue
from tests.web.support import (
    browser_of,
    edit,
    make_dataset,
    make_user,
    run_jobs,
    words,
)


@pytest.fixture
def queued(dataset, owner):
    return lambda scope="latest": start_detection(dataset, owner, Method.checked("mem"), scope)


def claimed(name, slow=False):
    return claim_next(name, slow=slow)


def starts(slow):
    """The jobs in the order in which one of a worker's processes would take them."""
    claims = iter(lambda: claimed("here", slow), None)
    return [Job.objects.get(pk=claim.job) for claim in claims]


def test_jobs_are_claimed_in_order_and_a_job_whose_lease_ran_out_comes_first(queued):
    queued("all")
    first, second, third = Job.objects.order_by("pk").values_list("pk", flat=True)
    assert (claimed("lost", True).job, claimed("b", True).job) == (first, second)
    Job.objects.filter(pk=first).update(held_until=Now())
    assert [job.pk for job in starts(slow=True)] == [first, third]


def test_automatic_runs_go_first_then_verdicts_and_neither_waits_for_long_work(queued, owner):
    long, verdict = queued("all"), queued()
    automatic = make_dataset(owner, automatic=True).analyses.get()
    assert list(dict.fromkeys(job.analysis for job in starts(slow=False))) == [automatic, verdict]
    assert {job.analysis for job in starts(slow=True)} == {long}


def test_a_slow_method_s_verdict_goes_ahead_of_long_work_but_holds_up_no_quick_one(
    queued, dataset, owner
):
    long = queued("all")
    slow = start_detection(dataset, owner, Method.checked("differenced", {"draws": 100_000}))
    assert claimed("quick") is None
    assert [job.analysis for job in starts(slow=True)] == [slow, long, long, long]


def test_a_verdict_that_has_waited_long_is_taken_by_either_process(queued):
    queued("all")
    verdict = queued()
    Job.objects.update(created=Now() - timedelta(minutes=1))
    assert starts(slow=True)[0].analysis == verdict


def test_users_take_turns_however_much_one_has_queued(queued, dataset):
    for _ in range(3):
        queued("all")
    for _ in range(2):
        claimed("earlier", True)
    for name in ("bea", "cy"):
        start_detection(dataset, make_user(name), Method.checked("mem"), "all")
    assert "".join(job.analysis.author.name[0] for job in starts(slow=True)) == "OBCOBCOBCOOOO"


def test_a_job_that_runs_twice_has_one_result(queued, monkeypatch):
    analysis, late = queued(), claimed("a")
    compute = jobs.compute

    def overtaken(job, progress):
        monkeypatch.undo()
        Job.objects.update(held_until=Now())
        claimed("a")
        assert not late.renew(0.5)
        jobs._end(job, compute(job, progress))
        return compute(job, progress)

    monkeypatch.setattr(jobs, "compute", overtaken)
    jobs.run_job(late.job, Attempt())
    late.release()
    analysis.refresh_from_db()
    assert (analysis.status, analysis.jobs.get().error) == ("done", "")
    assert (Result.objects.count(), jobs_in_queue().count()) == (1, 0)


@pytest.mark.parametrize(
    ("error", "attempts", "message"),
    [
        (ZeroDivisionError("/secret/path"), 3, "Gave up after 3 tries. The program met an unexp"),
        (EpionsetError("Use --geography."), 1, "Use “Map”."),
    ],
)
def test_a_failing_job_stops_with_a_readable_message(
    page, queued, monkeypatch, error, attempts, message
):
    def fail(*_):
        raise error

    monkeypatch.setattr(jobs, "compute", fail)
    analysis = queued()
    run_jobs()
    assert Job.objects.values_list("status", "attempts").get() == ("failed", attempts)
    shown = words(page.get(f"/analyses/{analysis.pk}/"))
    assert message in shown
    assert "/secret/path" not in shown


def test_a_job_that_kills_its_worker_every_time_is_given_up(queued):
    analysis = queued()
    for name in "abc":
        claimed(name)
        Job.objects.update(held_until=Now())
    run_jobs()
    analysis.refresh_from_db()
    assert (analysis.status, "lack of memory" in analysis.error) == ("failed", True)


def test_a_worker_that_is_stopped_gives_its_job_back_untried(queued):
    queued()
    claimed("stopping").give_back()
    assert Job.objects.values_list("status", "attempts").get() == ("waiting", 0)
    assert claimed("next") is not None


def test_progress_shows_the_place_in_the_queue_and_then_the_share_done(page, queued):
    first, second = queued("all"), queued("all")
    assert "behind 3 jobs" in words(page.get(f"/analyses/{second.pk}/progress/"))
    assert "No worker is running" in words(page.get(f"/analyses/{second.pk}/progress/?asked=30"))
    claimed("a", True).renew(0.6)
    assert 'value="0.200"' in page.get(f"/analyses/{first.pk}/progress/").text
    run_jobs()
    assert "finished" in page.get(f"/analyses/{first.pk}/progress/")["HX-Trigger"]


def test_cancelling_keeps_finished_seasons_and_interrupts_the_running_one(queued, monkeypatch):
    analysis = queued("all")
    jobs.run_job(claimed("a", True).job, Attempt())
    claim, attempt = claimed("a", True), Attempt()
    compute, outlived = jobs.compute, []

    def cancelled_midway(job, progress):
        cancel(analysis)
        attempt.abandoned = not claim.renew(0)
        outlived.append(compute(job, progress))

    monkeypatch.setattr(jobs, "compute", cancelled_midway)
    jobs.run_job(claim.job, attempt)
    run_jobs()
    statuses = analysis.jobs.order_by("pk").values_list("status", flat=True)
    assert list(statuses) == ["done", "cancelled", "cancelled"]
    assert (analysis.status, Result.objects.count(), outlived) == ("cancelled", 1, [])


def test_jobs_of_a_deleted_data_set_leave_the_queue(queued, dataset):
    queued("all")
    versions.delete(dataset)
    assert not jobs_in_queue().exists()


def test_a_request_counts_once_against_the_limit_and_an_automatic_run_is_never_refused(
    page, api, queued, dataset, owner, settings
):
    settings.MAX_QUEUED_JOBS = 2
    watched = make_dataset(owner, automatic=True)
    for _ in range(2):
        queued("all")
    response = page.post(f"/datasets/{dataset.pk}/run/")
    assert (response.status_code, "the limit is 2" in words(response)) == (429, True)
    assert api.send("POST", f"/datasets/{dataset.pk}/analyses", {"kind": "fit"}).status_code == 429

    version = edit(watched, owner, "Region 1", "2026-W20", 1)
    assert watched.analyses.get(version=version).status == "waiting"


def test_staff_see_the_queue_and_can_cancel(queued):
    analysis, staff = queued(), browser_of(make_user("staff", is_staff=True))
    claimed("machine:1")
    assert "Running detect mem 2025/26 Owner machine:1" in words(staff.get("/staff/queue/"))
    staff.post(f"/staff/queue/{analysis.pk}/cancel/")
    assert Job.objects.get().status == "cancelled"
