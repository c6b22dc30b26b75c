"""Where the epidemic stands in each week of each location, whichever model gave the verdicts.

    quiet → rising ⇄ near_peak ⇄ past_peak → over

The three middle stages are exactly the weeks with an alarm. A fall alone never makes `past_peak`:
that takes a high `p_past_peak`. A method whose alarm announces the decline knows only `no_decline`
and `decline`. A week's stage depends on that week and earlier ones only.
"""

from typing import Literal

import polars as pl

from epionset.analysis.episodes import episodes
from epionset.analysis.results import Detection
from epionset.analysis.unfinished import PROVISIONAL
from epionset.data.observations import Unit
from epionset.data.weeks import first_day, week_label
from epionset.models.forecast import PEAKED

Stage = Literal["rising", "near_peak", "past_peak", "over", "quiet", "decline", "no_decline"]

EPIDEMIC: tuple[Stage, ...] = ("rising", "near_peak", "past_peak")

# From this chance the peak may have come. After a fall, the lower chance is enough.
_MAY_HAVE_PEAKED, _MAY_HAVE_PEAKED_AFTER_A_FALL = 0.5, 0.2
# Shares of the highest value so far: a fall, a fall that ends a wave, and a fall to its foot.
_FALL, _CLEAR_FALL, _DEEP_FALL = 0.1, 0.2, 0.5
# Two rises in a row that add this share are a new climb, even below an earlier peak.
_NEW_CLIMB = 0.2
# Fewer alarms than this were a false start, not an epidemic that is now over.
_FEWEST_ALARMS = 3
# Some publishers mark a whole year as provisional, and its epidemic must still pass its peak.
_MOST_WEEKS_HELD = 3
_STILL_HIGH = "the alarm has stopped, but the value is still near its highest"
# One week's fall by this share, straight from the top, may only be reports that have yet to come.
_SUDDEN_FALL = 1 / 3
_MAY_BE_UNFINISHED = "the value fell by over a third in one week; check that the week is complete"

# Results stored by earlier releases lack these.
_LATER_COLUMNS = ("nowcast", "nowcast_low", "nowcast_high", "p_past_peak")

_alarm, _week, _level, _chance = map(pl.col, ("in_epidemic", "week", "level", "chance"))
_SEASON, _EPISODE = ("location", "season"), ("location", "episode")


def with_stages(detection: Detection) -> pl.DataFrame:
    """The verdicts, with these columns added. Those after `provisional` need a verdict.

    `x` is the week's index. `onset_week` is the one start date: the model's own, or else the
    episode's first alarm. `since` is the first of the present unbroken alarms and `last_alarm` the
    season's latest. `highest` and `highest_week` are the season's so far, and `again` marks a new
    climb below what was probably the peak. `stage_before` is that of the previous verdict.
    """
    table, calendar = detection.table, detection.data.calendar
    absent = (pl.lit(None, pl.Float64).alias(c) for c in _LATER_COLUMNS if c not in table.columns)
    table = table.with_columns(
        *absent, x=(pl.col("date") - first_day(0, calendar)).dt.total_days() // 7
    )
    table = _with_provisional(table, detection)
    judged = _with_episodes(table.filter(pl.col("alarm").is_not_null()), detection)
    judged = _with_alarm_weeks(_with_stage(_with_trend(judged), detection))
    before = pl.col("stage").shift().over("location").alias("stage_before")
    added = ["stage", "onset_week", "since", "last_alarm", "highest", "highest_week", "again"]
    judged = judged.select("location", "x", *added, before, "caution")
    table = table.drop("onset_week", "marked", strict=False)
    table = table.join(judged, on=["location", "x"], how="left", maintain_order="left")
    return table.with_columns(note=pl.coalesce("note", "caution")).drop("caution")


def _with_provisional(table: pl.DataFrame, detection: Detection) -> pl.DataFrame:
    """`marked` weeks are known to be unfinished; `provisional` adds those still being revised."""
    marks = [(s.location, week, True) for s in detection.data.series for week in s.provisional]
    schema = pl.Schema({"location": pl.String, "x": pl.Int64, "marked": pl.Boolean})
    frame = pl.DataFrame(marks, schema, orient="row")
    table = table.join(frame, on=["location", "x"], how="left", maintain_order="left")
    marked = pl.col("marked").fill_null(False) | pl.col("note").str.starts_with(
        PROVISIONAL
    ).fill_null(False)
    return table.with_columns(marked, provisional=marked | detection.provisional)


def _with_episodes(judged: pl.DataFrame, detection: Detection) -> pl.DataFrame:
    """`episode` is the first alarm of the latest episode to have begun."""
    calendar = detection.data.calendar
    starts = [
        (one.location, one.first_alarm, week_label(one.first_alarm, calendar))
        for found in episodes(judged, calendar).values()
        for one in found
    ]
    schema = pl.Schema({"location": pl.String, "x": pl.Int64, "episode": pl.String})
    frame = pl.DataFrame(starts, schema, orient="row")
    judged = judged.join(frame, on=["location", "x"], how="left", maintain_order="left")
    # One national alarm serves every district, but only some are at the threshold.
    own = pl.col("triggered") if detection.signal == "national" else pl.lit(True)
    return judged.with_columns(
        pl.col("episode").forward_fill().over("location"), in_epidemic=pl.col("alarm") & own
    )


def _with_trend(judged: pl.DataFrame) -> pl.DataFrame:
    """An unfinished week may show a rise, but neither a fall nor a surer peak."""
    marked, best = pl.col("marked"), pl.coalesce("nowcast", "value")

    def settled(values: pl.Expr) -> pl.Expr:
        return pl.when(~marked).then(values).forward_fill(_MOST_WEEKS_HELD).over("location")

    chance = pl.col("p_past_peak")
    judged = judged.with_columns(
        level=pl.max_horizontal(best, settled(best)),
        chance=pl.when(chance.is_not_null()).then(pl.min_horizontal(chance, settled(chance))),
    )
    return judged.with_columns(
        top=_level.cum_max().over(_EPISODE),
        season_top=_level.cum_max().over(_SEASON),
        highest=pl.col("value").cum_max().over(_SEASON),
        alarms=_alarm.cum_sum().over(*_EPISODE, "season"),
        last=_level.shift().over("location"),
        before_last=_level.shift(2).over("location"),
    )


def _with_stage(judged: pl.DataFrame, detection: Detection) -> pl.DataFrame:
    top, last, before_last = map(pl.col, ("top", "last", "before_last"))

    def down_by(share: float) -> pl.Expr:
        return _level < (1 - share) * top

    two_rises = (last > before_last) & (_level > (1 + _NEW_CLIMB) * before_last)
    new_climb = (_level > last) & (_level < pl.col("season_top")) & (two_rises | (_level >= top))
    established = pl.col("alarms") >= _FEWEST_ALARMS
    if "phase" in judged.columns:
        falling, over = pl.col("phase") == "declining", pl.col("phase") == "over"
    else:
        spent = down_by(_DEEP_FALL) | (down_by(_CLEAR_FALL) & (_chance >= PEAKED).fill_null(False))
        falling, over = down_by(_FALL), (~_alarm & established & spent).cum_max().over(_SEASON)
    after_a_fall = falling & (_chance >= _MAY_HAVE_PEAKED_AFTER_A_FALL).fill_null(True)
    sudden = _sudden_fall(detection.data.unit)
    rules = {
        "over": ~_alarm & over & ~sudden,
        "quiet": ~_alarm,
        "rising": new_climb,
        "past_peak": _chance >= PEAKED,
        "near_peak": (_chance >= _MAY_HAVE_PEAKED) | after_a_fall,
    }
    otherwise = "rising"
    if detection.signal == "decline":
        rules, otherwise = {"decline": _alarm}, "no_decline"
    first = (pl.when(applies).then(pl.lit(stage)) for stage, applies in rules.items())
    stage, begun = pl.col("stage"), pl.col("stage").is_in([*EPIDEMIC, "over"])
    # A false start after the end leaves the epidemic's own start standing.
    episode = pl.when(_alarm | established).then("episode").forward_fill().over("location")
    start = pl.col("onset_week") if "onset_week" in judged.columns else episode
    paused = (stage == "quiet") & ~pl.col("alarm") & established & ~down_by(_CLEAR_FALL)
    return judged.with_columns(stage=pl.coalesce(*first, pl.lit(otherwise))).with_columns(
        again=(
            (stage == "rising") & new_climb & (_chance >= _MAY_HAVE_PEAKED).fill_null(True)
        ).fill_null(False),
        onset_week=pl.when(begun).then(start),
        caution=pl.when(sudden)
        .then(pl.lit(_MAY_BE_UNFINISHED))
        .when(paused)
        .then(pl.lit(_STILL_HIGH)),
    )


def _sudden_fall(unit: Unit) -> pl.Expr:
    """Missing reports leave a percentage as it is, and small counts fall this far by chance."""
    last = pl.col("last")
    at_the_top = _alarm.shift().over("location") & (last >= (1 - _FALL) * pl.col("top"))
    in_one_week = pl.col("x").diff().over("location") == 1
    fallen = _level < (1 - _SUDDEN_FALL) * last
    if unit.kind == "count":
        fallen &= last - _level > 3 * (last + _level).sqrt()
    return (at_the_top & in_one_week & fallen & (unit.kind != "percent")).fill_null(False)


def _with_alarm_weeks(judged: pl.DataFrame) -> pl.DataFrame:
    def latest(weeks: pl.Expr) -> pl.Expr:
        return pl.when(weeks).then(_week).forward_fill().over(_SEASON)

    alarm = pl.col("alarm")
    return judged.with_columns(
        since=pl.when(alarm).then(latest(alarm & ~alarm.shift(fill_value=False))),
        last_alarm=latest(alarm),
        highest_week=latest(pl.col("value") >= pl.col("highest")),
    )
