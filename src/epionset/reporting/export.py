"""Results as CSV and JSON text, and files that are written whole or not at all."""

import json
import math
import os
import shutil
import uuid
from pathlib import Path
from typing import Any

import polars as pl

from epionset.errors import EpionsetError


def to_csv(frame: pl.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return frame.with_columns(pl.col(pl.String).str.replace(r"^(\s*[=+\-@])", "'$1")).write_csv()


def to_json(data: Any) -> str:
    """Strict JSON: a number that is not finite becomes null, and a date its ISO text."""
    return json.dumps(json_ready(data), indent=2, ensure_ascii=False, default=str) + "\n"


def json_ready(data: Any) -> Any:
    """Nested data with arrays as lists, and null for numbers that are not finite."""
    if hasattr(data, "tolist"):
        data = data.tolist()
    if isinstance(data, dict):
        return {key: json_ready(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [json_ready(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


def write_file(path: str | os.PathLike[str], content: bytes) -> None:
    """Write a file so that a failure leaves whatever was there before."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(content)  # A pipe or device cannot be replaced.
        else:
            _replace(Path(path).resolve(), content)
    except OSError as error:
        raise EpionsetError(f"Cannot write {path}: {error.strerror}.") from None


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
