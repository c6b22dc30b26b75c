"""The results of an analysis, with all that is needed to show and to repeat it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

from epionset.analysis.unfinished import PROVISIONAL
from epionset.data.geography.layout import Layout
from epionset.data.observations import Observations
from epionset.models.base import Model, Signal
from epionset.models.options import OptionValue
from epionset.models.outputs import Fit, Table
from epionset.models.registry import get_model
from epionset.version import __version__

NOWCAST_COLUMNS = ("nowcast", "nowcast_low", "nowcast_high")
# A week is still open to revision if its 90% interval is wider than this share of its nowcast.
_OPEN = 0.2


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
            "data": data_record(self.data),
            "geography": self.layout and self.layout.name,
            "laboratory": self.laboratory and self.laboratory.origin.name,
            "notices": list(self.notices),
            "measure": self.data.measure,
            "cautions": list(self.data.origin.cautions),
            "release": self.data.releases[-1].day.isoformat() if self.data.releases else None,
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Detection(Analysis):
    """Week-by-week verdicts.

    `table` has the columns location, season, week, date, value, score, p_epidemic, p_increase,
    alarm and note, then the model's own, then nowcast, nowcast_low, nowcast_high and p_past_peak.
    Where there is no verdict, score and alarm are null. The nowcast is null until the data have
    releases to learn from. `earlier` is the table as the release before the latest gave it.
    """

    table: pl.DataFrame
    retrospective: bool = False
    tables: tuple[Table, ...] = ()
    as_published: bool = False
    earlier: pl.DataFrame | None = None

    @property
    def provisional(self) -> pl.Series:
        """Along `table`, whether a week is unfinished or may well be revised."""
        unsettled = pl.col("note").cast(pl.String).str.starts_with(PROVISIONAL).fill_null(False)
        if "nowcast" in self.table.columns:
            expected, low, high = map(pl.col, NOWCAST_COLUMNS)
            moved = (expected - pl.col("value")).abs() > _OPEN / 4 * expected
            unsettled |= (moved | (high - low > _OPEN * expected)).fill_null(False)
        return self.table.select(provisional=unsettled).to_series()

    @property
    def revised(self) -> pl.DataFrame:
        """The alarms that the latest release changed: location, week, was and now."""
        keys = ["location", "week"]
        earlier = self.table.clear() if self.earlier is None else self.earlier
        now = self.table.select(*keys, now="alarm")
        both = earlier.select(*keys, was="alarm").join(now, on=keys, maintain_order="left")
        return both.filter(pl.col("was") != pl.col("now"))

    @property
    def signal(self) -> Signal:
        """What an alarm announces."""
        return self.method.signal(self.method.options_type(**self.options))

    def to_dict(self) -> dict[str, Any]:
        return {
            **super().to_dict(),
            "retrospective": self.retrospective,
            "as_published": self.as_published,
            "revised": records(self.revised),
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


def data_record(data: Observations) -> dict[str, Any]:
    """What every result's JSON says of its data."""
    origin = data.origin
    return {
        "name": origin.name,
        "unit": data.unit.label,
        "calendar": data.calendar,
        "simulated": origin.simulated,
    }


def records(frame: pl.DataFrame) -> list[dict[str, Any]]:
    """A frame's rows as JSON-ready dictionaries."""
    return frame.with_columns(pl.col(pl.Date).cast(pl.String)).fill_nan(None).to_dicts()
