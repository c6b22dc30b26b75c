"""A worker: one process for quick jobs, another for slow ones, and a small one that keeps both.

A verdict therefore never waits for a long job to end, and a job can be stopped for certain, by
ending its process.
"""

import os
import socket
import sys
import threading
import time
from functools import partial
from pathlib import Path

from epionset.web.processes import kept_running


def work(data_dir: Path, stop: threading.Event) -> None:
    """Have jobs run until `stop` is set."""
    name = f"{socket.gethostname()}:{os.getpid()}"
    with kept_running([partial(_run, data_dir, name, slow) for slow in (False, True)]):
        while not stop.is_set():
            time.sleep(0.2)  # Not `stop.wait`, whose lock the signal handler needs.


def _run(data_dir: Path, name: str, slow: bool, stop: threading.Event) -> None:
    if slow:
        _lower_priority()

    from epionset.web import startup

    startup.join(data_dir)

    from epionset.web.queue.runner import Runner

    Runner(name, slow, stop).run()


def _lower_priority() -> None:
    """Leave the processors to pages and verdicts whenever they want them."""
    if sys.platform == "win32":
        from ctypes import c_void_p, windll

        this_process, below_normal = c_void_p(-1), 0x4000
        windll.kernel32.SetPriorityClass(this_process, below_normal)
    else:
        os.nice(5)
