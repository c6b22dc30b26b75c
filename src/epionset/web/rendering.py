"""Making reports outside the server's process.

Drawing a chart keeps the interpreter's lock for seconds, during which no other page could be sent.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from django.conf import settings
from django.db import close_old_connections

from epionset.web import startup
from epionset.web.errors import QueueFull
from epionset.web.processes import SPAWN

# Each request that waits for a report keeps one of the server's threads.
MOST_WAITING = 16
_PROCESSES = 2

Made = TypeVar("Made")

_pools: list[ProcessPoolExecutor] = []
_replacing = threading.Lock()
_places = threading.BoundedSemaphore(MOST_WAITING)


@contextmanager
def in_other_processes() -> Iterator[None]:
    """Within this, `render` uses processes of its own, which start when first needed."""
    _pools.append(_new_pool())
    try:
        yield
    finally:
        _pools.pop().shutdown(cancel_futures=True)


def render(function: Callable[..., Made], *arguments: object) -> Made:
    """What the function returns. It sees only what has been saved to the database."""
    if not _pools:
        return function(*arguments)
    if not _places.acquire(blocking=False):
        raise QueueFull("Many reports are being made just now. Try again in a minute.")
    try:
        pool = _pools[0]
        try:
            return pool.submit(_call, function, *arguments).result()
        except BrokenExecutor:  # A process was killed, perhaps long ago.
            with _replacing:
                if _pools[0] is pool:
                    _pools[0] = _new_pool()
            return _pools[0].submit(_call, function, *arguments).result()
    finally:
        _places.release()


def _new_pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(_PROCESSES, SPAWN, _prepare, (settings.DATA_DIR,))


def _prepare(data_dir: Path) -> None:
    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    startup.join(data_dir)


def _call(function: Callable[..., Made], *arguments: object) -> Made:
    close_old_connections()
    return function(*arguments)
