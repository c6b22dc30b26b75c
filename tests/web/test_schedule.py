from datetime import timedelta

import pytest
from django.db.models.functions import Now
from django_q.models import OrmQ, Schedule

from epionset.web import schedule

calls = []


def note(*arguments):
    calls.append(arguments)


def fail():
    raise RuntimeError("as the test asked")


@pytest.fixture(autouse=True)
def scheduled(db, monkeypatch):
    calls.clear()
    monkeypatch.setattr(schedule, "EVERY_MINUTE", (f"{__name__}.fail", f"{__name__}.note"))
    for module in ("scheduler", "worker", "monitor"):  # They would end the test's transaction.
        monkeypatch.setattr(f"django_q.{module}.close_old_django_connections", lambda: None)


def test_a_task_runs_at_the_start_and_each_minute_whatever_another_does():
    for _ in range(2):  # As when the server restarts.
        schedule.install()
    for _ in range(2):
        schedule.run_due()
    assert (calls, OrmQ.objects.count()) == ([()], 0)
    Schedule.objects.update(next_run=Now() - timedelta(hours=3))
    for _ in range(2):
        schedule.run_due()
    assert len(calls) == 2, "once, and not for each minute that was missed"
    assert not Schedule.objects.filter(next_run__lt=Now()).exists()


def test_a_task_can_be_asked_for_at_once():
    schedule.run_soon(f"{__name__}.note", 7)
    schedule.run_due()
    assert calls == [(7,)]
