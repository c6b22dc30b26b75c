"""`epionset worker`."""

import signal
import threading

from epionset.cli.serve import DEFAULT_DATA_DIR, DataDir


def worker(data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """Run the web application's queued analyses. On another machine, set DATABASE_URL.

    Example: epionset worker --data-dir /var/lib/epionset
    """
    from epionset.web import startup
    from epionset.web.queue.worker import work

    startup.join(data_dir)
    startup.needs_migrating()  # Refuses a database from a later release.
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    work(data_dir, stop)
