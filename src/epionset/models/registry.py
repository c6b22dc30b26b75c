"""The methods by name. A method's module is imported only when it is used."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from epionset.errors import EpionsetError, did_you_mean

if TYPE_CHECKING:
    from epionset.models.base import Model

DEFAULT_MODEL = "onset"
DEFAULT_SEED = 2009

_MODULES = {
    "onset": "onset",
    "differenced": "differenced",
    "counts": "counts",
    "spatial": "spatial",
    "serfling": "serfling",
    "stroup": "stroup",
    "hmm": "hmm",
    "mem": "mem",
    "outbreak-p": "outbreak_p",
    "peak": "peak",
    "shewhart": "control_charts.shewhart",
    "cusum": "control_charts.cusum",
    "ewma": "control_charts.ewma",
    "likelihood-ratio": "control_charts.likelihood_ratio",
    "space-time": "space_time",
    "farrington": "farrington",
    "ears": "ears",
}

MODEL_NAMES = tuple(_MODULES)


def get_model(name: str) -> "Model[Any]":
    """The method with this name."""
    key = name.strip().lower().replace("_", "-")
    if key not in _MODULES:
        hint = did_you_mean(name, MODEL_NAMES, most=len(MODEL_NAMES))
        raise EpionsetError(f'There is no model "{name}". {hint}')
    model: Model[Any] = import_module(f"epionset.models.{_MODULES[key]}").MODEL
    return model
