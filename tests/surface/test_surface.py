"""A program written against a release keeps working."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from common.sites import clean_environment

HERE = Path(__file__).parent


def breaks(released, today):
    """Each way in which today's surface fails a program written against the released one."""
    for key, then in released.items():
        kind, now = key.split()[0], today.get(key)
        if now is None:
            yield f"{key} is gone"
        elif kind == "required":
            yield from (f"{key}: {name} is new" for name in now if name not in then)
        elif missing := [name for name in then if name not in now]:
            yield from (f"{key}: {name} is gone" for name in missing)
        elif kind in ("positions", "columns") and now[: len(then)] != then:
            yield f"{key} have moved"
        elif kind not in ("names", "defaults") and [name for name in now if name in then] != then:
            yield f"{key} are in another order"


@pytest.fixture(scope="module")
def today():
    command = [sys.executable, HERE / "record.py"]
    done = subprocess.run(command, capture_output=True, text=True, env=clean_environment())
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("release", sorted(path.stem for path in HERE.glob("*.json")))
def test_nothing_released_is_removed_or_reordered(today, release):
    released = json.loads((HERE / f"{release}.json").read_text("utf-8"))
    assert list(breaks(released, today)) == []


@pytest.mark.parametrize(
    ("kind", "now", "expected"),
    [
        ("columns", "abc", []),
        ("columns", "acb", ["columns x have moved"]),
        ("flags", "acb", []),
        ("flags", "ba", ["flags x are in another order"]),
        ("names", "a", ["names x: b is gone"]),
        ("names", None, ["names x is gone"]),
        ("required", "a", []),
        ("required", "abc", ["required x: c is new"]),
    ],
)
def test_adding_is_allowed_and_removing_or_reordering_is_not(kind, now, expected):
    key = f"{kind} x"
    assert list(breaks({key: list("ab")}, {key: now and list(now)})) == expected
