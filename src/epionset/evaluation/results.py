"""The result of comparing methods."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

from epionset.analysis.results import data_record, records
from epionset.data.observations import Observations
from epionset.evaluation.recommendation import Recommendation
from epionset.models.options import OptionValue
from epionset.version import __version__


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evaluation:
    """Methods scored in real-time replay. docs/evaluation.md describes the frames' columns.

    `table` has a row per method, `periods` one per location and season, `curves` one per method
    and threshold, and `calibration` one per method and tenth of the probability scale.
    `cautions` are those of the `notices` that must stand beside the scores.
    """

    data: Observations
    reference: str
    false_alarms: float
    options: Mapping[str, Mapping[str, OptionValue]]
    seed: int
    table: pl.DataFrame
    periods: pl.DataFrame
    curves: pl.DataFrame
    calibration: pl.DataFrame
    notices: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    version: str = __version__
    recommendation: Recommendation | None = None
    as_published: bool = False

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.table.height} methods on {self.data.origin.name}>"

    @property
    def scored(self) -> pl.DataFrame:
        """The periods that were scored."""
        return self.periods.filter(pl.col("note").is_null())

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, ready for JSON."""
        return {
            "version": self.version,
            "data": data_record(self.data),
            "reference": self.reference,
            "epidemics": self.scored.height,
            "false_alarms": self.false_alarms,
            "options": {method: dict(options) for method, options in self.options.items()},
            "seed": self.seed,
            "notices": list(self.notices),
            "methods": records(self.table),
            "periods": records(self.periods),
            "curves": records(self.curves),
            "calibration": records(self.calibration),
            "measure": self.data.measure,
            "cautions": list(self.cautions),
            "as_published": self.as_published,
            "recommendation": self.recommendation and asdict(self.recommendation),
        }
