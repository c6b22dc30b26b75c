"""Child processes that are replaced when they stop, and that leave when their parent does.

A child watches a pipe whose other end its parent holds, so it learns even of a parent that was
killed. Standard input will not do for that: on Windows a read pending on it blocks other threads'
use of the same handle, and loading a compiled library is such a use.
"""

import logging
import multiprocessing
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait

from epionset.errors import EpionsetError

logger = logging.getLogger(__name__)

# Forking would copy database connections, and the locks of threads that are not copied.
SPAWN = multiprocessing.get_context("spawn")

Program = Callable[[threading.Event], None]

_SHORTEST_LIFE_SECONDS = 2
_PARTING_SECONDS = 20


@contextmanager
def kept_running(programs: Sequence[Program]) -> Iterator[None]:
    """Run each in a process of its own. It is given an event, and must end once that is set."""
    stop = threading.Event()
    keepers = [threading.Thread(target=_keep, args=[program, stop]) for program in programs]
    try:
        for keeper in keepers:
            keeper.start()
        yield
    finally:
        stop.set()
        for keeper in filter(threading.Thread.is_alive, keepers):
            keeper.join()


def _keep(program: Program, stop: threading.Event) -> None:
    while not stop.is_set():
        began = time.monotonic()
        try:
            code = _run_once(program, stop)
        except OSError as error:
            logger.warning("A worker's process could not be started. %s", error)
            code = None
        if not stop.wait(max(0.2, began + _SHORTEST_LIFE_SECONDS - time.monotonic())):
            logger.warning("A worker's process stopped with code %s. Starting another.", code)


def _run_once(program: Program, stop: threading.Event) -> int | None:
    watched, held = SPAWN.Pipe(duplex=False)
    child = SPAWN.Process(target=_as_child, args=[program, watched])
    with held:
        with watched:
            child.start()
        while child.is_alive() and not stop.is_set():
            child.join(0.2)
    child.join(_PARTING_SECONDS)
    child.kill()
    child.join()
    return child.exitcode


def _as_child(program: Program, parent: Connection) -> None:
    stop = threading.Event()

    def watch() -> None:
        wait([parent])
        stop.set()

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches the parent too, which decides.
    signal.signal(signal.SIGTERM, lambda *_: stop.set())
    threading.Thread(target=watch, daemon=True).start()
    try:
        program(stop)
    except EpionsetError as error:
        sys.exit(f"Error: {error}")
