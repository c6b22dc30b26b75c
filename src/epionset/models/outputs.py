"""What a model hands back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epionset.arrays import Floats
from epionset.data.observations import Series
from epionset.inference.diagnostics import Estimate


@dataclass(frozen=True)
class Column:
    """One of a model's own output columns.

    `role` tells charts how to draw it: `fit` and `threshold` as lines in the data's unit, `lower`
    and `upper` as a band around the fit, `score_limit` as a line on the scale of the score.
    `show` puts it in the terminal table and the reports' tables as well as in CSV and JSON.
    """

    name: str
    label: str
    type: Literal["number", "text", "flag"] = "number"
    role: Literal["fit", "threshold", "lower", "upper", "score_limit"] | None = None
    show: bool = False


@dataclass(frozen=True, eq=False)
class Table:
    """A side result, such as a comparison of variants. `name` is its key in JSON."""

    name: str
    title: str
    rows: pl.DataFrame
    caption: str = ""


class Verdicts:
    """One location's verdicts, as arrays along its series for a model to fill in.

    A week has a verdict if its score is finite. A week without one needs a note that says why; on
    a week with one, a note is a caution. Weeks without a value lose their verdict and get their
    note automatically. `own` holds the model's declared columns: NaN, "" or False until set.
    """

    def __init__(self, series: Series, columns: Sequence[Column] = (), note: str = "") -> None:
        weeks = len(series)
        blank = {"number": (np.nan, float), "text": ("", object), "flag": (False, bool)}
        self.series = series
        self.score = np.full(weeks, np.nan)
        self.p_epidemic = np.full(weeks, np.nan)
        self.p_increase = np.full(weeks, np.nan)
        self.alarm = np.zeros(weeks, dtype=np.bool_)
        self.note: NDArray[np.object_] = np.full(weeks, note, dtype=object)
        self.own: dict[str, NDArray[Any]] = {
            column.name: np.full(weeks, *blank[column.type]) for column in columns
        }
        self.tables: list[Table] = []
        self.notices: list[str] = []


@dataclass(frozen=True, eq=False)
class Findings:
    """The verdicts for each location, with any tables and notices that concern them all."""

    verdicts: Sequence[Verdicts]
    tables: Sequence[Table] = ()
    notices: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Fit:
    """One fit to all the data of one location or, if `location` is None, of all together.

    `draws` are chains × draws arrays by parameter. `details` are further JSON-ready results, such
    as thresholds or the prior bounds used; each key becomes a key of the fit's JSON. `warning` says
    why the fit cannot be trusted, and `note` why there is none.
    """

    location: str | None
    parameters: Mapping[str, Estimate] = field(default_factory=dict)
    draws: Mapping[str, Floats] = field(default_factory=dict)
    sampling_cpu_seconds: float | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    tables: Sequence[Table] = ()
    warning: str = ""
    note: str = ""
