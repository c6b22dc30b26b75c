"""Where the public surveillance files and the recorded reference results are."""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
REFERENCE_DATA = Path(os.environ.get("EPIONSET_REFERENCE_DATA", ROOT / "../shared/data")).resolve()


def reference_data():
    """The folder of public surveillance files; stops the program if it is absent."""
    if not (REFERENCE_DATA / "SOURCES.md").exists():
        sys.exit(f"Skipped: no reference data at {REFERENCE_DATA}. Set EPIONSET_REFERENCE_DATA.")
    return REFERENCE_DATA
