from dataclasses import dataclass
from typing import Literal

import pytest

from epionset import EpionsetError
from epionset.models.options import option, resolve


@dataclass(frozen=True)
class Options:
    draws: int = option(100, "", at_least=10)
    bound: float | None = option(None, "", above=0)
    endemic_mean: bool = option(True, "")
    ar: Literal["1,1", "auto"] = option("1,1", "")


def test_typed_text_and_python_values_mean_the_same():
    typed = {"Draws": "2e3", "bound": " 0.5", "endemic-mean": "No", "ar": "1, 1"}
    passed = {"draws": 2000, "bound": 0.5, "endemic_mean": False, "ar": (1, 1)}
    assert (
        resolve(Options, typed, "m") == resolve(Options, passed, "m") == Options(2000, 0.5, False)
    )


def test_auto_leaves_a_value_to_the_model():
    assert resolve(Options, {"bound": "auto", "ar": "auto"}, "m") == Options(ar="auto")


@pytest.mark.parametrize(
    "given",
    [
        {"draws": "9"},
        {"draws": "10.5"},
        {"bound": "0"},
        {"bound": "nan"},
        {"bound": True},
        {"ar": 3},
    ],
)
def test_a_value_out_of_range_is_refused_by_name(given):
    with pytest.raises(EpionsetError, match=f"option {next(iter(given))} must be"):
        resolve(Options, given, "m")
