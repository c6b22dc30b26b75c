import os
import shutil
import subprocess
import sys

import pytest

from common.reference import ROOT

HEADER = "from epionset.inference.compiled import kernel\n"
OUTER = """from epionset.inference.inner import inner
@kernel
def outer(x):
    return x * inner()
"""
posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs a home that can be taken away")


class Install:
    """A copy of the kernels' package, in which nothing can be cached, with two more kernels."""

    def __init__(self, folder):
        self.folder, self.kernels = folder, folder / "epionset/inference"
        ignore = shutil.ignore_patterns("__pycache__", "web", "reporting", "models", "data")
        shutil.copytree(ROOT / "src/epionset", folder / "epionset", ignore=ignore)
        (self.kernels / "outer.py").write_text(HEADER + OUTER)
        (self.kernels / "__pycache__").touch()  # A file in the way stops even root.
        self.set_inner(1)
        self.environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "cache")}

    def set_inner(self, value):
        (self.kernels / "inner.py").write_text(f"{HEADER}@kernel\ndef inner():\n  return {value}\n")

    def take_home_away(self):
        nowhere = str(self.kernels / "__pycache__/home")
        self.environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), nowhere)
        self.environment["TMPDIR"] = str(self.folder)

    def start(self, calls="outer(1)"):
        command = [sys.executable, "-c", f"from epionset.inference.outer import *; print({calls})"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, cwd=self.folder, env=self.environment, **pipes)

    def run(self, calls="outer(1)"):
        """What was printed, and whether anything was compiled."""
        return finish(self.start(calls))


def finish(process):
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    return output.strip(), "Compiling" in errors


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def test_a_kernel_is_cached_until_one_that_it_calls_changes(install):
    assert install.run() == ("1", True)
    (install.kernels / "unrelated.py").write_text("")
    assert install.run() == ("1", False)
    install.set_inner(20)
    assert install.run() == ("20", True)


def test_two_first_runs_at_once_both_succeed_and_leave_a_sound_cache(install):
    runs = [install.start("outer(3)"), install.start("outer(0.5)")]
    assert [finish(run)[0] for run in runs] == ["3", "0.5"]
    assert install.run("outer(3), outer(0.5)") == ("3 0.5", False)


@posix_only
def test_without_a_home_kernels_are_kept_in_a_private_folder_or_not_at_all(install):
    install.take_home_away()
    assert [install.run(), install.run()] == [("1", True), ("1", False)]
    (install.folder / f"epionset-kernels-{os.getuid()}").chmod(0o777)
    assert install.run() == ("1", True)
