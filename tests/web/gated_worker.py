"""`epionset worker`, except that a test decides how long a job takes and whether it fails.

A job whose seed is N writes its process's number to the file pid-N. It waits while hold-N exists,
does so without reporting progress while deaf-N exists, and fails while fail-N exists.
"""

import os
import time
from pathlib import Path

from epionset.cli.worker import worker
from epionset.web import startup


def gated(job, progress):
    seed = job.analysis.seed
    Path(f"pid-{seed}").write_text(str(os.getpid()))
    while Path(f"hold-{seed}").exists():
        progress(0.25)
        time.sleep(0.05)
        while Path(f"deaf-{seed}").exists():
            time.sleep(0.05)
    if Path(f"fail-{seed}").exists():
        raise RuntimeError("as the test asked")
    return compute(job, progress)


if __name__ == "__main__":
    worker(Path("data"))
else:  # Each of the worker's processes imports this file as it starts.
    startup.join(Path("data"))

    from epionset.web.analyses import jobs

    compute, jobs.compute = jobs.compute, gated
