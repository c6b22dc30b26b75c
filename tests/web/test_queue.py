"""The queue's rules, step by step. test_processes.py checks them with real workers."""

import pytest
from django.db.models.functions import Now
from django_q.exceptions import TimeoutException
from django_q.models import OrmQ

from epionset.errors import EpionsetError
from epionset.web.analyses import jobs
from epionset.web.analyses.launching import cancel, start_detection
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import Job, Result
from epionset.web.datasets import versions
from tests.web.support import (
    browser_of,
    edit,
    make_broker,
    make_dataset,
    make_user,
    run_jobs,
    words,
)


@pytest.fixture
def queued(dataset, owner):
    return lambda scope="latest": start_detection(dataset, owner, Method.checked("mem"), scope)


def claimed(name):
    broker = make_broker(name)
    broker.dequeue()
    return broker


def test_jobs_are_claimed_in_order_and_a_job_whose_lease_ran_out_comes_first(queued):
    queued("all")
    first, second, third = Job.objects.order_by("pk").values_list("pk", flat=True)
    lost = claimed("lost")
    assert (lost.claim.job, claimed("b").claim.job) == (first, second)
    OrmQ.objects.filter(pk=lost.claim.ticket).update(lock=Now())
    assert [claimed(name).claim.job for name in "cd"] == [first, third]
    assert claimed("e").claim is None


def test_a_job_that_runs_twice_has_one_result(queued, monkeypatch):
    analysis, slow = queued(), claimed("slow")
    compute = jobs.compute

    def overtaken(job, progress):
        monkeypatch.undo()
        OrmQ.objects.update(lock=Now())
        claimed("quick")
        assert not slow.renew(slow.claim, 0.5)
        jobs._end(job, compute(job, progress))
        return compute(job, progress)

    monkeypatch.setattr(jobs, "compute", overtaken)
    jobs.run_job(slow.claim.job)
    slow.acknowledge(slow.claim.ticket)
    analysis.refresh_from_db()
    assert (analysis.status, analysis.jobs.get().error) == ("done", "")
    assert (Result.objects.count(), OrmQ.objects.count()) == (1, 0)


@pytest.mark.parametrize(
    ("error", "attempts", "message"),
    [
        (ZeroDivisionError("/secret/path"), 3, "Gave up after 3 tries. The program met an unexp"),
        (EpionsetError("Use --geography."), 1, "Use “Map”."),
        (TimeoutException(), 1, "Stopped after 3,600 seconds"),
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
        OrmQ.objects.update(lock=Now())
    run_jobs()
    analysis.refresh_from_db()
    assert (analysis.status, "lack of memory" in analysis.error) == ("failed", True)


def test_a_worker_that_is_stopped_gives_its_job_back_untried(queued):
    queued()
    claimed("stopping").give_back()
    assert Job.objects.values_list("status", "attempts").get() == ("waiting", 0)
    assert claimed("next").claim is not None


def test_progress_shows_the_place_in_the_queue_and_then_the_share_done(page, queued):
    first, second = queued("all"), queued()
    assert "behind 3 jobs" in words(page.get(f"/analyses/{second.pk}/progress/"))
    assert "No worker is running" in words(page.get(f"/analyses/{second.pk}/progress/?asked=30"))
    broker = claimed("a")
    broker.renew(broker.claim, 0.6)
    assert 'value="0.200"' in page.get(f"/analyses/{first.pk}/progress/").text
    run_jobs()
    assert "finished" in page.get(f"/analyses/{first.pk}/progress/")["HX-Trigger"]


def test_cancelling_keeps_finished_seasons_and_interrupts_the_running_one(queued, monkeypatch):
    analysis, broker = queued("all"), claimed("a")
    jobs.run_job(broker.claim.job)
    broker.acknowledge(broker.claim.ticket)
    broker.dequeue()
    compute, outlived = jobs.compute, []

    def cancelled_midway(job, progress):
        cancel(analysis)
        jobs.attempts[job.pk].abandoned = not broker.renew(broker.claim, 0)
        outlived.append(compute(job, progress))

    monkeypatch.setattr(jobs, "compute", cancelled_midway)
    jobs.run_job(broker.claim.job)
    run_jobs()
    statuses = analysis.jobs.order_by("pk").values_list("status", flat=True)
    assert list(statuses) == ["done", "cancelled", "cancelled"]
    assert (analysis.status, Result.objects.count(), outlived) == ("cancelled", 1, [])


def test_jobs_of_a_deleted_data_set_leave_the_queue(queued, dataset):
    queued("all")
    versions.delete(dataset)
    run_jobs()
    assert not OrmQ.objects.exists()


def test_a_user_s_queued_jobs_are_limited_but_their_data_are_still_saved(
    page, api, queued, dataset, owner, settings
):
    settings.MAX_QUEUED_JOBS = 3
    queued("all")
    response = page.post(f"/datasets/{dataset.pk}/run/")
    assert (response.status_code, "the limit is 3" in words(response)) == (429, True)
    assert api.send("POST", f"/datasets/{dataset.pk}/analyses", {"kind": "fit"}).status_code == 429

    assert edit(make_dataset(owner, automatic=True), owner, "Region 1", "2026-W20", 1).number == 2
    assert Job.objects.count() == 3
    make_dataset(make_user("colleague"), automatic=True)
    assert Job.objects.count() == 4


def test_staff_see_the_queue_and_can_cancel(queued):
    analysis, staff = queued(), browser_of(make_user("staff", is_staff=True))
    claimed("machine:1")
    assert "Running detect mem 2025/26 Owner machine:1" in words(staff.get("/staff/queue/"))
    staff.post(f"/staff/queue/{analysis.pk}/cancel/")
    assert Job.objects.get().status == "cancelled"
