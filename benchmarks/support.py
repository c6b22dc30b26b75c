"""Timing and printing shared by the benchmarks."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager


def best_seconds(work, repeats=3, clock=time.process_time):
    """The shortest of several runs: CPU time of all threads, unless another clock is given."""
    times = []
    for _ in range(repeats):
        began = clock()
        work()
        times.append(clock() - began)
    return min(times)


def run_measured(*command, environment=None):
    """Wall seconds, CPU seconds and peak megabytes of a command (Linux and macOS)."""
    began = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, stdout=quiet, stderr=quiet, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, megabytes


@contextmanager
def one_thread():
    """Keep epionset to one core."""
    before = os.environ.get("EPIONSET_THREADS", "")
    os.environ["EPIONSET_THREADS"] = "1"
    try:
        yield
    finally:
        os.environ["EPIONSET_THREADS"] = before


def print_table(headings, rows):
    """Print a Markdown table, as the docs quote it."""
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(str(cell) for cell in row) + " |")
    print()
