"""`epionset worker`, except that a test decides how long a job takes and whether it fails.

A job whose seed is N waits while the file hold-N exists, and fails while fail-N exists.
"""

import time
from pathlib import Path

from epionset.web import startup

startup.join(Path("data"))

from epionset.web.analyses import jobs  # noqa: E402
from epionset.web.queue.worker import work  # noqa: E402

compute = jobs.compute


def gated(job, progress):
    while Path(f"hold-{job.analysis.seed}").exists():
        progress(0.25)
        time.sleep(0.05)
    if Path(f"fail-{job.analysis.seed}").exists():
        raise RuntimeError("as the test asked")
    return compute(job, progress)


jobs.compute = gated
work()
