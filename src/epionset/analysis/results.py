"""The results of an analysis, with all that is needed to show and to repeat it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

from epionset.data.geography.layout import Layout
from epionset.data.observations import Observations
from epionset.models.base import Model, Signal
from epionset.models.options import OptionValue
from epionset.models.outputs import Fit, Table
from epionset.models.registry import get_model
from epionset.version import __version__


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    """What was run on what. `layout` is the map that was given or chosen, if any."""

    data: Observations
    model: str
    options: Mapping[str, OptionValue]
    seed: int
    layout: Layout | None = None
    laboratory: Observations | None = None
    notices: tuple[str, ...] = ()
    version: str = __version__

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.model} on {self.data.origin.name}>"

    @property
    def method(self) -> Model[Any]:
        """The model's declaration."""
        return get_model(self.model)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, ready for JSON."""
        return {
            "version": self.version,
            "model": self.model,
            "options": dict(self.options),
            "seed": self.seed,
            "data": {
                "name": self.data.origin.name,
                "unit": self.data.unit.label,
                "calendar": self.data.calendar,
                "simulated": self.data.origin.simulated,
            },
            "geography": self.layout and self.layout.name,
            "laboratory": self.laboratory and self.laboratory.origin.name,
            "notices": list(self.notices),
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Detection(Analysis):
    """Week-by-week verdicts.

    `table` has the columns location, season, week, date, value, score, p_epidemic, p_increase,
    alarm and note, then the model's own. Where there is no verdict, score and alarm are null.
    """

    table: pl.DataFrame
    retrospective: bool = False
    tables: tuple[Table, ...] = ()

    @property
    def signal(self) -> Signal:
        """What an alarm announces."""
        return self.method.signal(self.method.options_type(**self.options))

    def to_dict(self) -> dict[str, Any]:
        return {
            **super().to_dict(),
            "retrospective": self.retrospective,
            "weeks": records(self.table),
            "tables": {table.name: records(table.rows) for table in self.tables},
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fitting(Analysis):
    """One fit per location, or a single fit of all locations together."""

    fits: tuple[Fit, ...]

    @property
    def table(self) -> pl.DataFrame:
        """One row per location and parameter."""
        numbers = dict.fromkeys(("mean", "sd", "q025", "q975", "ess", "rhat", "mcse"), pl.Float64)
        rows: list[dict[str, Any]] = []
        for fit in self.fits:
            shared = {"location": fit.location, "note": fit.note or fit.warning or None}
            rows += [
                {**shared, "parameter": name, **asdict(estimate)}
                for name, estimate in fit.parameters.items()
            ] or [shared]
        schema = {"location": pl.String, "parameter": pl.String, **numbers, "note": pl.String}
        return pl.DataFrame(rows, schema=schema).fill_nan(None)

    def to_dict(self) -> dict[str, Any]:
        """Each fit stands under "fits"; a lone fit's keys also stand at the top."""
        fits = [_fit_to_dict(fit) for fit in self.fits]
        return {**super().to_dict(), **(fits[0] if len(fits) == 1 else {}), "fits": fits}


def _fit_to_dict(fit: Fit) -> dict[str, Any]:
    return {
        "location": fit.location,
        "parameters": {name: asdict(estimate) for name, estimate in fit.parameters.items()},
        "converged": None if fit.note else not fit.warning,
        "sampling_cpu_seconds": fit.sampling_cpu_seconds,
        "note": fit.note or fit.warning or None,
        "tables": {table.name: records(table.rows) for table in fit.tables},
        **fit.details,
    }


def records(frame: pl.DataFrame) -> list[dict[str, Any]]:
    """A frame's rows as JSON-ready dictionaries."""
    return frame.with_columns(pl.col(pl.Date).cast(pl.String)).fill_nan(None).to_dicts()
