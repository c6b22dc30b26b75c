"""Has the influenza epidemic started, where, and has it peaked?

    data = epionset.read("ILINet.csv")
    result = epionset.detect(data)
    result.table, result.chart(), result.report("week.pdf")

The names in `__all__` are the public interface; the submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from epionset.errors import EpionsetError
from epionset.version import __version__

if TYPE_CHECKING:
    from epionset.api.description import DescriptionResult, describe
    from epionset.api.detection import FitResult, Result, detect, fit
    from epionset.api.evaluation import EvaluationResult, evaluate
    from epionset.api.fetching import fetch
    from epionset.api.forecast import ForecastReplay, ForecastResult, forecast, replay_forecasts
    from epionset.api.prediction import crps
    from epionset.api.variants import VariantsResult, variants
    from epionset.data.observations import Observations
    from epionset.readers.reading import read

# Loaded on first use, so that `epionset --help` does not wait for NumPy and Polars.
_HOMES = {
    "DescriptionResult": "api.description",
    "EvaluationResult": "api.evaluation",
    "FitResult": "api.detection",
    "ForecastReplay": "api.forecast",
    "ForecastResult": "api.forecast",
    "Observations": "data.observations",
    "Result": "api.detection",
    "VariantsResult": "api.variants",
    "crps": "api.prediction",
    "describe": "api.description",
    "detect": "api.detection",
    "evaluate": "api.evaluation",
    "fetch": "api.fetching",
    "fit": "api.detection",
    "forecast": "api.forecast",
    "read": "readers.reading",
    "replay_forecasts": "api.forecast",
    "variants": "api.variants",
}

__all__ = [
    "DescriptionResult",
    "EpionsetError",
    "EvaluationResult",
    "FitResult",
    "ForecastReplay",
    "ForecastResult",
    "Observations",
    "Result",
    "VariantsResult",
    "__version__",
    "crps",
    "describe",
    "detect",
    "evaluate",
    "fetch",
    "fit",
    "forecast",
    "read",
    "replay_forecasts",
    "variants",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'epionset' has no attribute {name!r}")
    return getattr(import_module(f"epionset.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
