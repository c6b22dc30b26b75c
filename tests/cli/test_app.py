import json
import subprocess
import sys

import pytest

import epionset
from epionset.models.registry import MODEL_NAMES


def modules_loaded_by(*arguments):
    script = (
        "import sys, atexit; from epionset.cli.app import main; "
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main(sys.argv[1:])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return set(done.stderr.split())


def test_help_loads_no_heavy_library():
    assert not modules_loaded_by("--help") & {"numba", "numpy", "polars", "django", "altair"}


def test_detect_loads_neither_django_nor_altair(example):
    loaded = modules_loaded_by("detect", example)
    assert "polars" in loaded
    assert not loaded & {"django", "altair"}


def test_models_lists_every_method_and_explains_one(command):
    listed = json.loads(command("models", "--format", "json").out)["models"]
    assert [model["name"] for model in listed] == list(MODEL_NAMES)
    assert "--set history=10" in command("models", "mem").out


def test_fit_json_for_one_location_has_parameters_and_diagnostics_at_the_top(command, example):
    flags = ("--model", "differenced", "--location", "Region 1", "--format", "json")
    fit = json.loads(command("fit", example, *flags).out)
    assert {"mean", "sd", "q025", "q975", "ess", "rhat", "mcse"} <= set(fit["parameters"]["rho"])
    assert fit["sampling_cpu_seconds"] > 0
    assert fit["converged"] is True


def test_a_fit_that_has_not_converged_says_so(command, example):
    flags = ("--model", "differenced", "--location", "Region 1")
    done = command("fit", example, *flags, "--set", "chains=1", "--set", "draws=50")
    assert "not converged" in done.out
    assert "not converged" in done.err


def test_a_fit_with_no_usable_location_is_an_error(command, example):
    done = command("fit", example, "--model", "serfling", "--until", "2019-W20")
    assert done.code == 2
    assert "needs 3 seasons" in done.err


@pytest.mark.parametrize("name", epionset.__all__)
def test_every_public_name_imports(name):
    assert getattr(epionset, name)
