"""Running chains and locations on threads, with results that do not depend on how many."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from epionset.errors import EpionsetError

Item = TypeVar("Item")
Output = TypeVar("Output")

_share = threading.local()


def thread_count() -> int:
    """`EPIONSET_THREADS` if it is set, otherwise the cores this process may use."""
    if setting := os.environ.get("EPIONSET_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise EpionsetError(f'EPIONSET_THREADS is "{setting}". Set it to 1 or more.')
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_parallel(work: Callable[[Item], Output], items: Iterable[Item]) -> list[Output]:
    """Apply `work` to each item, in order. Nested calls divide the threads among them."""
    queue = list(items)
    available = getattr(_share, "threads", None) or thread_count()
    workers = min(available, len(queue))
    if workers <= 1:
        return [work(item) for item in queue]

    def with_share(item: Item) -> Output:
        _share.threads = available // workers
        return work(item)

    pool = ThreadPoolExecutor(workers)
    try:
        return list(pool.map(with_share, queue))
    finally:
        pool.shutdown(cancel_futures=True)


def random_stream(seed: int, *keys: int) -> np.random.Generator:
    """The generator for one piece of work, named by keys such as a week index and a chain."""
    return np.random.default_rng([seed, len(keys), *(int(key) % 2**32 for key in keys)])
