"""Trying a binary file in a child process first.

One wrong byte in a Parquet or xls file can make its library ask for exabytes, which ends the whole
process with no exception to catch. A server or a notebook must outlive that.
"""

import io
import subprocess
import sys
from typing import Literal

from epionset.readers import limits

# Python itself ends with 1 or 2 if the child could not start, which says nothing of the file.
_NO_VERDICT, _DAMAGED = (1, 2), 3


def can_decode(kind: Literal["parquet", "xls"], content: bytes) -> bool:
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__, kind], input=content, capture_output=True
        )
    except (OSError, TypeError):  # Python is embedded, and has no executable to start.
        return True
    return child.returncode in (0, *_NO_VERDICT)


def _decode(kind: str, content: bytes) -> None:
    if kind == "xls":
        from python_calamine import CalamineWorkbook

        CalamineWorkbook.from_filelike(io.BytesIO(content))  # This reads all its sheets.
        return
    import polars as pl

    scan = pl.scan_parquet(io.BytesIO(content))
    if scan.select(pl.len()).collect().item() * len(scan.collect_schema()) <= limits.CELLS:
        scan.select(~pl.selectors.nested()).collect()


if __name__ == "__main__":
    try:
        _decode(sys.argv[1], sys.stdin.buffer.read())
    except ImportError:
        raise
    except BaseException:  # A panic in a library's Rust code is no Exception.
        sys.exit(_DAMAGED)
