"""What `describe` finds."""

from dataclasses import dataclass, field
from typing import Any

import polars as pl

from epionset.analysis.results import data_record, records
from epionset.data.observations import Observations
from epionset.version import __version__

CURVES = ("unimodal", "exponential", "linear", "trigonometric")


def _columns(*names: str, text: str, whole: str = "") -> dict[str, Any]:
    """A schema in which every column is a number unless it is listed as text or whole."""
    kinds = dict.fromkeys(text.split(), pl.String) | dict.fromkeys(whole.split(), pl.Int64)
    return {name: kinds.get(name, pl.Float64) for line in names for name in line.split()}


SCHEMAS = {
    "table": _columns(
        "location season weeks onset_week peak_week peak_height growth_rate decline_rate",
        "doubling_weeks halving_weeks r2_unimodal r2_exponential r2_linear r2_trigonometric",
        "r2_trigonometric_all_seasons baseline onset_level onset_week_of_season peak_confirmed",
        "waves new_rise_week exponential_peak_week exponential_peak_height linear_peak_week",
        "linear_peak_height linear_growth linear_decline note",
        text="location season onset_week peak_week peak_confirmed exponential_peak_week "
        "new_rise_week linear_peak_week note",
        whole="weeks onset_week_of_season waves",
    ),
    "curves": _columns(
        "location season week week_of_season value",
        *CURVES,
        text="location season week",
        whole="week_of_season",
    ),
    "residuals": _columns(
        "location season week phase fit residual variance", text="location season week phase"
    ),
    "checks": _columns(
        "location phase weeks variance_power variance_power_lower variance_power_upper",
        "dispersion autocorrelation autocorrelation_limit finding",
        text="location phase finding",
        whole="weeks",
    ),
    "autocorrelations": _columns(
        "location phase lag autocorrelation limit", text="location phase", whole="lag"
    ),
    "outlook": _columns(
        "location season onset_week predicted_peak lower upper highest_so_far seasons_used",
        "intercept slope slope_lower slope_upper r2 p_value note",
        text="location season onset_week note",
        whole="seasons_used",
    ),
    "average": _columns(
        "location week_of_season mean lowest highest seasons",
        text="location",
        whole="week_of_season seasons",
    ),
    "peak_leads": _columns(
        "location season peak_week laboratory_peak_week lead",
        text="location season peak_week laboratory_peak_week",
        whole="lead",
    ),
    "pairs": _columns(
        "location season week phase value laboratory", text="location season week phase"
    ),
    "covariation": _columns(
        "location phase lag correlation weeks", text="location phase", whole="lag weeks"
    ),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Description:
    """Each season described. docs/describe.md lists the columns of the frames.

    `table` has a row per location and season, and `curves` a row per week. `residuals`, `checks`
    and `autocorrelations` examine the scatter about the exponential curves. `outlook` regresses
    peak height on onset, and applies that to each location's latest season. `average`
    has the seasons' mean and range. With laboratory results, `pairs` sets them beside the values,
    `covariation` has their correlations before and after the peak, and `peak_leads` both peaks.
    """

    data: Observations
    onset_share: float
    table: pl.DataFrame
    curves: pl.DataFrame
    residuals: pl.DataFrame
    checks: pl.DataFrame
    autocorrelations: pl.DataFrame
    outlook: pl.DataFrame
    notices: tuple[str, ...] = ()
    version: str = __version__
    average: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=SCHEMAS["average"]))
    peak_leads: pl.DataFrame = field(
        default_factory=lambda: pl.DataFrame(schema=SCHEMAS["peak_leads"])
    )
    pairs: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=SCHEMAS["pairs"]))
    covariation: pl.DataFrame = field(
        default_factory=lambda: pl.DataFrame(schema=SCHEMAS["covariation"])
    )
    laboratory_measure: str = ""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.table.height} seasons of {self.data.origin.name}>"

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, ready for JSON. `table` stands under "seasons"."""
        return {
            "version": self.version,
            "onset_share": self.onset_share,
            "data": data_record(self.data),
            "measure": self.data.measure,
            "cautions": list(self.data.origin.cautions),
            "notices": list(self.notices),
            "seasons": records(self.table),
            **{name: records(getattr(self, name)) for name in SCHEMAS if name != "table"},
        }
