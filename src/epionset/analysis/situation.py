"""Where every location stands in one week. Pages, reports, mail and the terminal all read this.

>>> situation = Situation(epionset.detect("ILINet.csv"))  # doctest: +SKIP
>>> situation.counts  # doctest: +SKIP
{'rising': 3, 'past_peak': 43}
"""

from collections import Counter
from functools import cached_property
from typing import Any, get_args

import polars as pl

from epionset.analysis.changes import Change, Revised, changes, revised_verdicts
from epionset.analysis.forecast import Forecast, run_forecast, weekly_outlook
from epionset.analysis.intensity import with_intensity
from epionset.analysis.results import Detection
from epionset.analysis.stages import EPIDEMIC, Stage, with_stages
from epionset.analysis.standing import Standing
from epionset.data.observations import Series
from epionset.data.weeks import week_label

# A location that has reported none of the last five weeks no longer holds the headline back.
_WEEKS_AWAITED = 5
_QUIET_FOR_EACH = 10
_LONGEST_SEASON = 60  # Weeks. Seasons of both hemispheres side by side would span more.
_NEXT_WEEK = ("next_low", "next_median", "next_high")


class Situation:
    """The verdicts as they stand in the week with index `week`.

    By default that is the latest week that most locations have reported. `earlier` is the table of
    verdicts that was given last time, by default that of the release before. `outlook` has next
    week's range by location and week, and `forecast` says more from one week.
    """

    def __init__(
        self,
        detection: Detection,
        week: int | None = None,
        earlier: pl.DataFrame | None = None,
        outlook: pl.DataFrame | None = None,
        forecast: Forecast | None = None,
    ) -> None:
        self.detection, self.forecast = detection, forecast
        self.earlier = detection.earlier if earlier is None else earlier
        self.weeks = _with_outlook(with_stages(detection), outlook)
        self.reported_week = _reported_week(self.weeks, int(detection.data.weeks[-1]))
        self.week = self.reported_week if week is None else week

    def with_forecast(self, most: int) -> "Situation":
        """With a forecast for the first `most` locations, which this computes.

        Verdicts stored without the chance of the peak get none, since it could contradict them.
        """
        detection, places = self.detection, [*self.standings[:most], *self.totals]
        names = {place.location for place in places if place.p_past_peak is not None}
        if not names:
            return self
        data, laboratory = detection.data, detection.laboratory
        forecast = run_forecast(data, laboratory, week=self.week, locations=names)
        outlook = forecast.summary.rename({"origin": "week"})
        if len(self.standings) == 1 and not detection.as_published:
            outlook = weekly_outlook(data, set(self.weeks["season"]), laboratory)
        weeks = _with_outlook(self.weeks.drop(*_NEXT_WEEK, "p_rise"), outlook)
        return self._with(weeks=weeks, forecast=forecast)

    def at(self, week: int) -> "Situation":
        """The same verdicts in another week."""
        return self._with(week=week)

    def of_location(self, location: str, week: int | None = None) -> "Situation":
        """One location alone, by default in its own last week."""
        weeks = self.weeks.filter(location=location)
        last = _reported_week(weeks, self.week)
        return self._with(weeks=weeks, week=last if week is None else week, reported_week=last)

    def _with(self, **changed: Any) -> "Situation":
        """A copy that shares the rows, and nothing that was worked out for one week."""
        other = object.__new__(Situation)
        kept = ("detection", "earlier", "forecast", "weeks", "reported_week", "week")
        vars(other).update({name: getattr(self, name) for name in kept}, **changed)
        return other

    @property
    def label(self) -> str:
        return week_label(self.week, self.detection.data.calendar)

    @cached_property
    def series(self) -> dict[str, Series]:
        return {one.location: one for one in self.detection.data.series}

    @cached_property
    def so_far(self) -> pl.DataFrame:
        """The rows up to this week."""
        return self.weeks.filter(pl.col("x") <= self.week)

    @cached_property
    def season_weeks(self) -> list[int]:
        """This week, and the others with a value in the seasons that it belongs to."""
        seasons = self.weeks.filter(x=self.week).select("location", "season")
        rows = self.weeks.join(seasons, on=["location", "season"]).drop_nulls("value")
        return sorted(
            {self.week, *(x for x in rows["x"].unique() if self.week - x < _LONGEST_SEASON)}
        )

    def laboratory_series(self, location: str) -> Series | None:
        """A location's laboratory results, if it has any by now, whether or not they were used."""
        laboratory = self.detection.laboratory or self.detection.data.laboratory
        for series in laboratory.series if laboratory else ():
            if series.location.casefold() == location.casefold() and series.weeks[0] <= self.week:
                return series
        return None

    @cached_property
    def standings(self) -> list[Standing]:
        """Every location: alarms first, by stage and then by evidence, and late locations last."""
        rows, reported = self.so_far, pl.col("value").is_not_null()
        if self.weeks["location"].n_unique() == 1:
            return self._standings(rows.tail(1), pl.col("x") < self.week)
        rows = rows.filter(reported | ~reported.any().over("location"))
        return self._standings(rows, (pl.col("x") < self.week) | ~reported)

    @cached_property
    def latest(self) -> dict[str, Standing]:
        """Each location in the last week that was analysed for it."""
        late = (pl.col("x") < self.reported_week) | (
            (pl.col("x") == self.reported_week) & pl.col("value").is_null()
        )
        return {place.location: place for place in self._standings(self.weeks, late)}

    def each_week(self) -> list[Standing]:
        """Every row so far as a standing, the latest first. For use on one location."""
        return self._described(self.so_far.reverse().with_columns(late=False))

    @cached_property
    def totals(self) -> list[Standing]:
        """The locations that sum up the others, such as a national series; the widest first."""
        places = {place.location: place for place in self.standings}
        names = [name for name in self.detection.data.origin.aggregates if name in places]
        return [places[name] for name in names] if len(places) - len(names) > 1 else []

    @cached_property
    def counted(self) -> list[Standing]:
        """The locations with a verdict for this week, without the totals."""
        totals = {place.location for place in self.totals}
        return [p for p in self.standings if p.stage and not p.late and p.location not in totals]

    @cached_property
    def counts(self) -> dict[Stage, int]:
        """How many of the counted locations are at each stage."""
        return dict(Counter(place.stage for place in self.counted if place.stage))

    @property
    def singled_out(self) -> str | None:
        """The one location with verdicts, if the data have others that it could be taken for."""
        lone = len(self.standings) == 1 < len(self.series)
        return self.standings[0].location if lone else None

    @property
    def mostly_quiet(self) -> bool:
        """Whether there are epidemics, but ten quiet locations or more for each."""
        epidemics = sum(self.counts.get(stage, 0) for stage in EPIDEMIC)
        return 0 < _QUIET_FOR_EACH * epidemics <= self.counts.get("quiet", 0)

    @cached_property
    def ahead(self) -> list[Standing]:
        """The locations that have already reported a later week than most, in that week."""
        later = self.weeks.filter(pl.col("x") > self.week, pl.col("value").is_not_null())
        return self._standings(later, pl.lit(False)) if self.week == self.reported_week else []

    @cached_property
    def changes(self) -> dict[Change, list[str]]:
        return changes(self.weeks.filter(x=self.week))

    @cached_property
    def revised(self) -> list[Revised]:
        """The verdicts that differ from those given last time. Earlier weeks have no such news."""
        if self.earlier is None or self.week < self.reported_week:
            return []
        return revised_verdicts(self.so_far, self.earlier)

    def _standings(self, rows: pl.DataFrame, late: pl.Expr) -> list[Standing]:
        order = {stage: rank for rank, stage in enumerate(get_args(Stage))}
        rank = pl.col("stage").replace_strict(order, default=None, return_dtype=pl.Int8)
        last = rows.filter(pl.col("location").is_last_distinct()).with_columns(late=late)
        last = last.sort(
            ["late", pl.when("late").then("x"), rank, "score"],
            descending=[False, True, False, True],
            nulls_last=True,
            maintain_order=True,
        )
        return self._described(last)

    def _described(self, rows: pl.DataFrame) -> list[Standing]:
        forecasts = {}
        if self.forecast:
            summary = self.forecast.summary.filter(pl.col("location").is_in(set(rows["location"])))
            forecasts = {
                (row["location"], row["origin"]): row for row in summary.iter_rows(named=True)
            }
        described, rules_out = [], not self.detection.method.caveat
        for row in with_intensity(rows, self.detection).iter_rows(named=True):
            forecast = forecasts.get((row["location"], row["week"]))
            known = {**row, "rules_out": rules_out, "forecast": forecast, "row": row}
            described.append(Standing(*(known[name] for name in Standing.__match_args__)))
        return described


def _reported_week(weeks: pl.DataFrame, otherwise: int) -> int:
    """The latest week with a value from more than half of the locations that still report."""
    reported = weeks.filter(pl.col("value").is_not_null())
    if reported.is_empty() or weeks["location"].n_unique() == 1:
        return otherwise if weeks.is_empty() else int(weeks["x"].top_k(1)[0])
    recent = reported.filter(
        pl.col("x").is_in(reported["x"].unique().top_k(_WEEKS_AWAITED).implode())
    )
    reporting = recent["location"].n_unique()
    counts = dict(recent["x"].value_counts().iter_rows())
    most = [week for week, count in counts.items() if 2 * count > reporting]
    return int(max(most) if most else max(counts, key=lambda week: (counts[week], week)))


def _with_outlook(weeks: pl.DataFrame, outlook: pl.DataFrame | None) -> pl.DataFrame:
    if outlook is None:
        unknown = (pl.lit(None, pl.Float64).alias(name) for name in _NEXT_WEEK)
        return weeks.with_columns(*unknown, p_rise="p_increase")
    ranges = outlook.select("location", "week", *_NEXT_WEEK, p_rise="p_increase")
    weeks = weeks.join(ranges, on=["location", "week"], how="left", maintain_order="left")
    return weeks.with_columns(pl.coalesce("p_rise", "p_increase"))
