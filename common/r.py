"""Running R, and JAGS through it, for the tests and benchmarks that compare with them."""

import functools
import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

# Numbers only, so that R needs no JSON package: one line per name, NA as NaN.
_EMIT = """
emit <- function(name, x) {
  x <- as.numeric(x); x[is.na(x)] <- NaN
  cat("@", name, sprintf("%.17g", x), "\\n")
}
"""


@functools.cache
def has_r(*packages):
    """Whether R is installed, with these packages."""
    if not shutil.which("Rscript"):
        return False
    check = "; ".join(f"stopifnot(nzchar(system.file(package='{name}')))" for name in packages)
    return subprocess.run(["Rscript", "-e", check or "1"], capture_output=True).returncode == 0


def run_r(script, **variables):
    """Run an R script with these variables set; return what it passed to `emit(name, numbers)`."""
    assignments = "".join(f"{name} <- {_literal(value)}\n" for name, value in variables.items())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "script.R")
        path.write_text(_EMIT + assignments + script, encoding="utf-8")
        done = subprocess.run(["Rscript", path], capture_output=True, text=True, cwd=folder)
    if done.returncode:
        raise RuntimeError(f"R failed:\n{done.stderr}")
    lines = (line.split()[1:] for line in done.stdout.splitlines() if line.startswith("@ "))
    return {name: np.array(numbers, dtype=float) for name, *numbers in lines}


def _literal(value):
    if isinstance(value, str | Path):
        return json.dumps(str(value))
    if isinstance(value, dict):
        return "list(" + ", ".join(f"`{k}`={_literal(v)}" for k, v in value.items()) + ")"
    array = np.asarray(value, dtype=float)
    numbers = ",\n".join("NA" if np.isnan(x) else repr(float(x)) for x in array.ravel(order="F"))
    if array.ndim > 1:
        return f"array(c({numbers}), c{array.shape})"
    return f"c({numbers})"
