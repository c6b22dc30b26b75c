"""The latest release's source, so that a benchmark can run it beside today's."""

import functools
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from common.reference import ROOT

RELEASE = "443eb67"


@functools.cache
def _checkout():
    archive = subprocess.run(["git", "archive", RELEASE, "src"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"Skipped: this needs a git clone that has commit {RELEASE}.")
    # It stays for the next run, with the kernels that the release compiles into it.
    folder = ROOT / "build" / RELEASE
    if not folder.exists():
        folder.parent.mkdir(exist_ok=True)
        unpacked = tempfile.mkdtemp(dir=folder.parent)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(unpacked, filter="data")
        Path(unpacked).rename(folder)
    return folder


def release_environment():
    """An environment in which `python -m epionset` and `import epionset` are the release's."""
    return {**os.environ, "PYTHONPATH": str(_checkout() / "src")}
