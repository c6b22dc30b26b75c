"""The script behind `make`'s set-up."""

import runpy
import subprocess

import pytest

from common.reference import ROOT

SCRIPT = runpy.run_path(str(ROOT / "scripts/install.py"))


@pytest.mark.parametrize(
    ("python", "system", "remedy"),
    [
        ((3, 10), "linux-x86_64", "3.11 or newer"),
        ((3, 13), "win-arm64", "x64 build"),
        ((3, 14), "macosx-x86_64", "3.11 to 3.13"),
        ((3, 12), "musl-x86_64", "glibc"),
    ],
)
def test_a_machine_without_wheels_is_told_what_to_do(python, system, remedy):
    assert remedy in SCRIPT["unsupported"](python, system)


def test_the_machine_that_runs_the_tests_is_supported():
    assert SCRIPT["unsupported"]((3, 11), SCRIPT["this_system"]()) == ""


@pytest.mark.parametrize(("failures", "pinned"), [(0, [True]), (1, [True, False])])
def test_the_declared_ranges_are_tried_only_where_the_pins_fail(monkeypatch, failures, pinned):
    tried = []

    def pip(command, **_):
        tried.append("constraints.txt" in command)
        return subprocess.CompletedProcess(command, len(tried) <= failures)

    monkeypatch.setattr(subprocess, "run", pip)
    SCRIPT["install"](".")
    assert tried == pinned
