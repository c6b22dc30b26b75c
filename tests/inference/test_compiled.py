import shutil
import subprocess
import sys

from common.reference import ROOT

HEADER = "from epionset.inference.compiled import kernel\n"
OUTER = "from epionset.inference.inner import inner\n@kernel\ndef outer():\n    return inner()\n"


def test_a_kernel_is_cached_until_one_that_it_calls_changes_and_says_when_it_compiles(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__", "web", "reporting")
    package = shutil.copytree(ROOT / "src/epionset", tmp_path / "epionset", ignore=ignore)
    (package / "inference/outer.py").write_text(HEADER + OUTER)

    def run(value):
        inner = f"@kernel\ndef inner():\n    return {value}\n"
        (package / "inference/inner.py").write_text(HEADER + inner)
        script = "from epionset.inference.outer import outer; print(outer())"
        done = subprocess.run(
            [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
        )
        return int(done.stdout), "Compiling" in done.stderr

    assert [run(1), run(1), run(20)] == [(1, True), (1, False), (20, True)]
