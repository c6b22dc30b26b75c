"""What the server does by the clock, on django-q2's scheduler. None of it waits for analyses.

django-q2's cluster would fork processes that outlive a killed server. Here its stages take turns
in one thread.
"""

import logging
import multiprocessing
import threading
from datetime import timedelta
from queue import SimpleQueue
from typing import Any

from django.db import close_old_connections, transaction
from django.utils import timezone
from django_q.brokers import get_broker
from django_q.models import OrmQ, Schedule, Task
from django_q.monitor import monitor
from django_q.pusher import pusher
from django_q.scheduler import scheduler
from django_q.tasks import async_task
from django_q.worker import worker

logger = logging.getLogger(__name__)

EVERY_MINUTE: tuple[str, ...] = (
    "epionset.web.datasets.subscriptions.check_due",
    "epionset.web.datasets.digests.send_due",
    "epionset.web.analyses.notifications.report_overdue",
    "epionset.web.schedule.forget_old_failures",
)


def run_soon(function: str, *arguments: object) -> None:
    """Have the server call the function with this dotted name, once the transaction is saved."""
    async_task(function, *arguments)


@transaction.atomic
def install() -> None:
    """Make this release's schedules the only ones, each due now."""
    Schedule.objects.all().delete()
    for function in EVERY_MINUTE:
        Schedule.objects.create(
            name=function, func=function, schedule_type=Schedule.MINUTES, minutes=1
        )


def keep_running(stop: threading.Event) -> None:
    while not stop.wait(0.5):
        try:
            close_old_connections()
            run_due()
        except Exception:
            logger.exception("The schedule could not be read.")
            stop.wait(10)


def run_due() -> None:
    """Run each task whose time has come. One that fails is logged, and holds up no other."""
    broker = get_broker()
    if Schedule.objects.filter(next_run__lt=timezone.now()).exists():  # Spares SQLite's write lock.
        scheduler(broker)
    once = threading.Event()
    once.set()
    for _ in range(OrmQ.objects.filter(lock__lt=timezone.now()).count()):
        tasks: SimpleQueue[Any] = SimpleQueue()
        results: SimpleQueue[Any] = SimpleQueue()
        pusher(tasks, once, broker)
        tasks.put("STOP")
        worker(tasks, results, multiprocessing.Value("f", -1), -1)
        results.put("STOP")
        monitor(results, broker)


def forget_old_failures() -> None:
    """django-q2 keeps a row for each task that failed."""
    Task.objects.filter(stopped__lt=timezone.now() - timedelta(days=7)).delete()
