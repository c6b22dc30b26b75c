"""One of a worker's two processes. It runs one job at a time, watched by a second thread."""

import faulthandler
import logging
import os
import threading
import time
from datetime import timedelta
from importlib import import_module
from typing import NoReturn

from django.conf import settings
from django.db import Error, close_old_connections
from django.db.models.functions import Now

from epionset.version import __version__
from epionset.web.analyses.models import Worker
from epionset.web.queue.claims import Attempt, Claim, claim_next
from epionset.web.queue.status import HEARTBEAT_SECONDS
from epionset.web.startup import needs_migrating

logger = logging.getLogger(__name__)

_RENEWAL_SECONDS = 0.5
_GRACE_SECONDS = 3


class Runner:
    def __init__(self, name: str, slow: bool, stop: threading.Event) -> None:
        self.name, self.slow, self.stop = name, slow, stop
        self.claim: Claim | None = None
        self.attempt: Attempt | None = None
        self._claiming = threading.Lock()

    def run(self) -> None:
        if needs_migrating() and not self.slow:
            logger.info("Waiting for `epionset serve` to prepare the database.")
        while needs_migrating() and not self.stop.is_set():
            time.sleep(2)
        if self.stop.is_set():
            return
        threading.Thread(target=self._watch, daemon=True).start()
        if not self.slow:
            _load_library()
            logger.info("Worker %s is ready.", self.name)
        while True:
            try:
                if not self._run_next():
                    time.sleep(0.25 if self.slow else 0.05)
            except Error as error:
                logger.warning("The database cannot be reached; trying again. %s", error)
                time.sleep(2)
                close_old_connections()

    def _run_next(self) -> bool:
        with self._claiming:
            claim = self.claim = claim_next(self.name, slow=self.slow)
        if claim is None:
            return False
        try:
            _load_library()
            from epionset.web.analyses.jobs import run_job

            self.attempt = Attempt()
            # Compiled code that keeps the interpreter's lock would stall the watching thread too.
            faulthandler.dump_traceback_later(settings.JOB_TIMEOUT_SECONDS + 30, exit=True)
            run_job(claim.job, self.attempt)
        finally:
            faulthandler.cancel_dump_traceback_later()
            self.claim = self.attempt = None
        claim.release()
        return True

    def _watch(self) -> None:
        """Renew the lease, pass on progress and cancellation, and end the process when need be."""
        last_beat = -float("inf")
        while not self.stop.is_set():
            try:
                self._check_job()
                if not self.slow and time.monotonic() - last_beat > HEARTBEAT_SECONDS:
                    self._report_in()
                    last_beat = time.monotonic()
            except Error as error:
                logger.warning("The worker could not report to the database. %s", error)
                close_old_connections()
            self.stop.wait(_RENEWAL_SECONDS)
        self._leave()

    def _check_job(self) -> None:
        claim, attempt = self.claim, self.attempt
        if claim is None or self.claim is not claim:  # The attempt may then be the next job's.
            return
        if attempt and time.monotonic() - attempt.began > settings.JOB_TIMEOUT_SECONDS:
            self._time_out(claim)
        if claim.renew(attempt.progress if attempt else 0) or attempt is None:
            return
        attempt.abandoned = attempt.abandoned or time.monotonic()
        if time.monotonic() - attempt.abandoned > _GRACE_SECONDS:
            logger.warning("Job %d is no longer wanted, and ran on. It is stopped.", claim.job)
            os._exit(1)

    def _time_out(self, claim: Claim) -> NoReturn:
        from epionset.web.analyses.jobs import time_out

        try:
            logger.warning("Job %d reached the time limit.", claim.job)
            time_out(claim.job)
        finally:
            # Compiled code cannot be interrupted, and a job is safe to leave half done.
            os._exit(1)

    def _leave(self) -> NoReturn:
        try:
            self._claiming.acquire()
            if claim := self.claim:
                claim.give_back()
            if not self.slow:
                Worker.objects.filter(name=self.name).delete()
        finally:
            os._exit(0)

    def _report_in(self) -> None:
        if not Worker.objects.filter(name=self.name).update(last_seen=Now(), release=__version__):
            Worker.objects.filter(last_seen__lt=Now() - timedelta(days=1)).delete()
            Worker.objects.create(
                name=self.name, release=__version__, started=Now(), last_seen=Now()
            )


def _load_library() -> None:
    """This takes seconds, which should count against neither a verdict's wait nor a time limit."""
    from epionset.analysis.catalogue import Catalogue

    import_module("epionset.web.analyses.jobs")
    Catalogue().models  # noqa: B018
