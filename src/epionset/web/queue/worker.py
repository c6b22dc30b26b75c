"""A worker: one process that takes one job at a time.

django-q2's cluster runs its pusher, worker and monitor as forked processes. Its pusher fetches
ahead, which would start jobs out of order, and its children outlive a killed parent. Here the same
three stages take turns in one process.
"""

import logging
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from datetime import timedelta
from queue import SimpleQueue
from typing import Any

from django.db import Error, close_old_connections
from django.db.models.functions import Now
from django_q.conf import Conf
from django_q.monitor import monitor
from django_q.pusher import pusher
from django_q.worker import worker

from epionset.analysis.catalogue import Catalogue
from epionset.version import __version__
from epionset.web.analyses.jobs import Attempt, attempts
from epionset.web.analyses.models import Worker
from epionset.web.queue.broker import OrderedBroker
from epionset.web.queue.status import HEARTBEAT_SECONDS
from epionset.web.startup import needs_migrating

logger = logging.getLogger(__name__)

_RENEWAL_SECONDS = 0.5


def work(*, attached: bool = False) -> None:
    """Take jobs until told to stop or, if `attached`, until the parent closes standard input."""
    stop = threading.Event()
    if attached:
        threading.Thread(target=_watch_parent, args=[stop], daemon=True).start()
    if needs_migrating():
        logger.info("Waiting for `epionset serve` to prepare the database.")
        while needs_migrating():
            time.sleep(2)
    Catalogue().models  # noqa: B018 (importing them now spares the first job the wait)
    broker = OrderedBroker()
    broker.worker = f"{socket.gethostname()}:{os.getpid()}"
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    threading.Thread(target=_keep_alive, args=[broker, stop], daemon=True).start()
    logger.info("Worker %s is ready.", broker.worker)
    while True:
        try:
            take_one(broker)
        except Error as error:
            logger.warning("The database cannot be reached; trying again. %s", error)
            broker.claim = None
            time.sleep(2)


def take_one(broker: OrderedBroker) -> bool:
    """Run the next job, if there is one."""
    tasks: SimpleQueue[Any] = SimpleQueue()
    results: SimpleQueue[Any] = SimpleQueue()
    once = threading.Event()
    once.set()
    pusher(tasks, once, broker)
    if tasks.empty():
        return False
    tasks.put("STOP")
    worker(tasks, results, multiprocessing.Value("f", -1), Conf.TIMEOUT)
    results.put("STOP")
    monitor(results, broker)
    return True


def _watch_parent(stop: threading.Event) -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    stop.set()


def _keep_alive(broker: OrderedBroker, stop: threading.Event) -> None:
    """Renew the lease, pass on progress and cancellation, and end the process when told to."""
    last_beat = -float("inf")
    while not stop.is_set():
        try:
            if claim := broker.claim:
                attempt = attempts.get(claim.job) or Attempt()
                attempt.abandoned |= not broker.renew(claim, attempt.progress)
            if time.monotonic() - last_beat > HEARTBEAT_SECONDS:
                _report_in(broker.worker)
                last_beat = time.monotonic()
        except Error as error:
            logger.warning("The worker could not report to the database. %s", error)
            close_old_connections()
        stop.wait(_RENEWAL_SECONDS)
    try:
        broker.give_back()
        Worker.objects.filter(name=broker.worker).delete()
    finally:
        # Compiled code cannot be interrupted, and a job is safe to leave half done.
        os._exit(0)


def _report_in(name: str) -> None:
    if not Worker.objects.filter(name=name).update(last_seen=Now(), release=__version__):
        Worker.objects.filter(last_seen__lt=Now() - timedelta(days=1)).delete()
        Worker.objects.create(name=name, release=__version__, started=Now(), last_seen=Now())
