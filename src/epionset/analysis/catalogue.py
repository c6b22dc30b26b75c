"""The methods' declarations as plain data."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

from epionset.models.base import Model, Needs
from epionset.models.registry import DEFAULT_MODEL, MODEL_NAMES, get_model


def needs_in_words(needs: Needs) -> str:
    """What data a method needs, as one phrase."""
    parts = ["counts" if needs.counts else "rates or counts"]
    if needs.history:
        parts.append(f"{needs.history} earlier season" + "s" * (needs.history > 1))
    if needs.locations > 1:
        parts.append(f"{needs.locations} or more locations")
    if needs.geography:
        parts.append("a map")
    if needs.uses_laboratory:
        parts.append("laboratory results if given")
    return ", ".join(parts)


@dataclass(frozen=True)
class Catalogue:
    """Some or all of the methods."""

    names: Sequence[str] = MODEL_NAMES

    @property
    def models(self) -> list[Model[Any]]:
        return [get_model(name) for name in self.names]

    @property
    def table(self) -> pl.DataFrame:
        return pl.DataFrame(
            {
                "name": model.name,
                "summary": model.summary,
                "needs": needs_in_words(model.needs),
                "options": ", ".join(option.name for option in model.options),
            }
            for model in self.models
        )

    def to_dict(self) -> dict[str, Any]:
        return {"default": DEFAULT_MODEL, "models": [_declaration(one) for one in self.models]}


def _declaration(model: Model[Any]) -> dict[str, Any]:
    return {
        "name": model.name,
        "summary": model.summary,
        "source": model.source,
        "assumes": model.assumes,
        "alarm_means": model.alarm_means,
        "needs": asdict(model.needs),
        "options": [
            {**asdict(option), "type": option.type.__name__, "accepts": option.accepts}
            for option in model.options
        ],
        "columns": [
            {"name": column.name, "label": column.label, "type": column.type}
            for column in model.columns
        ],
    }
