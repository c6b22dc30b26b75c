"""What has changed since last week: in the epidemic itself, and through revised data."""

from typing import Literal, NamedTuple

import polars as pl

from epionset.models.forecast import PEAKED

Change = Literal["started", "rising_again", "peak_in_doubt", "peaked", "ended", "stopped"]

_stage, _before = pl.col("stage"), pl.col("stage_before")
_CLIMBING = ["rising", "near_peak"]
_CHANGES: dict[Change, pl.Expr] = {
    "started": _stage.is_in([*_CLIMBING, "past_peak", "decline"])
    & _before.is_in(["quiet", "over", "no_decline"]),
    "rising_again": (_stage == "rising") & (_before == "past_peak"),
    "peak_in_doubt": (_stage == "near_peak") & (_before == "past_peak"),
    "peaked": (_stage == "past_peak") & _before.is_in(_CLIMBING),
    "ended": (_stage == "over") & (_before != "over"),
    "stopped": _stage.is_in(["quiet", "no_decline"])
    & _before.is_in([*_CLIMBING, "past_peak", "decline"]),
}


class Revised(NamedTuple):
    """A verdict that newer data changed: whether `week` has an alarm, or has peaked, is `now`."""

    location: str
    week: str
    subject: Literal["alarm", "peak"]
    now: bool


def changes(week: pl.DataFrame) -> dict[Change, list[str]]:
    """The locations that each change applies to, from one week's rows of `with_stages`."""
    found = {name: week.filter(applies)["location"].to_list() for name, applies in _CHANGES.items()}
    return {name: locations for name, locations in found.items() if locations}


def revised_verdicts(table: pl.DataFrame, earlier: pl.DataFrame) -> list[Revised]:
    """For each location, the latest week on which an earlier table of verdicts says otherwise.

    The peak is compared in the last week that both tables judge, since only that was announced.
    """
    judged = pl.col("alarm").is_not_null()
    if "p_past_peak" not in earlier.columns:
        earlier = earlier.with_columns(p_past_peak=pl.lit(None, pl.Float64))
    peaked = (pl.col("p_past_peak") >= PEAKED).alias("peaked")
    now, then = (
        t.filter(judged).select("location", "week", "alarm", peaked) for t in (table, earlier)
    )
    both = now.join(then, on=["location", "week"], suffix="_then", maintain_order="left")
    alarm = pl.col("alarm") != pl.col("alarm_then")
    last = pl.col("location").is_last_distinct()
    peak = last & pl.col("alarm") & (pl.col("peaked") != pl.col("peaked_then"))
    differing = both.filter(alarm | peak).unique("location", keep="last", maintain_order=True)
    rows = differing.select(
        "location",
        "week",
        subject=pl.when(alarm).then(pl.lit("alarm")).otherwise(pl.lit("peak")),
        now=pl.when(alarm).then("alarm").otherwise("peaked"),
    )
    return [Revised(*row) for row in rows.iter_rows()]
