"""A detection as it stood in one week: what every chart and report is drawn from."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from epionset.analysis.results import Detection
from epionset.analysis.situation import Situation
from epionset.analysis.standing import Standing
from epionset.data.geography.layout import Layout
from epionset.data.geography.matching import find_layout
from epionset.data.observations import Observations, Series, tidy_table
from epionset.data.weeks import Calendar, first_day, parse_week, week_label
from epionset.errors import EpionsetError, did_you_mean
from epionset.models.outputs import Column
from epionset.reporting.detection import wording
from epionset.reporting.detection.stages import LOOKS, Look, stages_of
from epionset.reporting.wording import day

NO_VERDICT = "No verdict"
NOT_ANALYSED = "Not analysed"


def week_of(data: Observations, week: str | date | None) -> int | None:
    """The index of a week that a user chose, which must be one of the data's."""
    index = None if week is None else parse_week(week, data.calendar)
    if index is not None and index not in data.weeks:
        first, last = (week_label(end, data.calendar) for end in data.weeks[[0, -1]])
        raise EpionsetError(
            f"{data.origin.name} has no week {week_label(index, data.calendar)}. "
            f"Choose a week of one of its seasons, from {first} to {last}."
        )
    return index


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A situation, prepared for drawing.

    With a `flag`, that yes/no column of the model's stands in for the alarm. With `staged`, a
    week's `status` is its stage and not its verdict.
    """

    situation: Situation
    flag: Column | None = None
    staged: bool = False

    @classmethod
    def of(cls, detection: Detection, week: str | date | None = None) -> "Snapshot":
        """At the given week, or else the latest that most locations have reported."""
        return cls(Situation(detection, week_of(detection.data, week)))

    def at(self, week: int) -> "Snapshot":
        return replace(self, situation=self.situation.at(week))

    @property
    def detection(self) -> Detection:
        return self.situation.detection

    @property
    def week(self) -> int:
        return self.situation.week

    def by_stage(self) -> "Snapshot":
        return self if self.staged else replace(self, staged=True, flag=None)

    def by_flag(self, name: str) -> "Snapshot":
        flags = {c.name: c for c in self.detection.method.columns if c.type == "flag"}
        if name not in flags:
            hint = did_you_mean(name, flags) if flags else "Leave the choice out."
            raise EpionsetError(f'The {self.detection.model} model has no flag "{name}". {hint}')
        return replace(self, flag=flags[name], staged=False)

    @property
    def calendar(self) -> Calendar:
        return self.detection.data.calendar

    def label(self, week: int | None = None) -> str:
        return week_label(self.week if week is None else week, self.calendar)

    @property
    def when(self) -> str:
        """The week as `2019-W07 (week of 11 Feb 2019)`."""
        start = first_day(self.week, self.calendar)
        return f"{self.label()} (week of {day(start)})"

    @cached_property
    def table(self) -> pl.DataFrame:
        table = self.situation.so_far
        if self.flag:
            table = table.with_columns(alarm=self.flag.name, p_epidemic=pl.lit(None, pl.Float64))
        return table.sort("x", maintain_order=True)

    @property
    def standings(self) -> list[Standing]:
        """The locations, ranked. The week must be one that was analysed."""
        self._require_analysed()
        return self.situation.standings

    def _require_analysed(self) -> None:
        if not (self.table["x"] == self.week).any():
            raise EpionsetError(
                f"{self.label()} was not analysed. Choose a week that was, or analyse its season: "
                'add --all, or seasons="all".'
            )

    @cached_property
    def recent(self) -> pl.DataFrame:
        """The rows since the present season began, with their `status`."""
        self._require_analysed()
        return self.rows_in(range(self.situation.season_weeks[0], self.week + 1))

    def rows_in(self, weeks: Iterable[int]) -> pl.DataFrame:
        """The rows of some weeks, with their `status`."""
        rows = self.table.filter(pl.col("x").is_in(list(weeks)))
        return rows.with_columns(status=self._status(pl.lit(NO_VERDICT)))

    @cached_property
    def has_probabilities(self) -> bool:
        return self.table["p_epidemic"].is_not_null().any()

    @cached_property
    def looks(self) -> dict[str, Look]:
        """The stages that the method can give, by their labels."""
        return {LOOKS[stage].label: LOOKS[stage] for stage in stages_of(self.detection.signal)}

    @cached_property
    def alarm_word(self) -> str:
        if self.flag:
            return self.flag.label
        return wording.status(True, self.detection.signal).capitalize()

    @cached_property
    def quiet_word(self) -> str:
        if self.staged:
            return next(iter(self.looks))
        if self.flag:
            return f"Not {self.flag.label.lower()}"
        return wording.status(False, self.detection.signal).capitalize()

    @cached_property
    def layout(self) -> Layout | None:
        """The map to draw: the analysis's own if it has shapes, or else a built-in one."""
        layout, data = self.detection.layout, self.detection.data
        if layout and layout.shapes:
            return layout
        return find_layout(data.locations, f"{data.origin.format} {data.origin.credit}")

    def columns(self, *roles: str) -> list[Column]:
        """The model's columns that have one of these roles and any values."""
        return [
            column
            for column in self.detection.method.columns
            if column.role in roles and self.table[column.name].is_not_null().any()
        ]

    def series(self, location: str | None = None) -> Series:
        """One location's data so far; by default a national series, or else the highest ranked."""
        data = self.detection.data
        if location is None:
            ranked = [place.location for place in self.situation.standings]
            totals = [name for name in data.origin.aggregates if name in ranked]
            location = (totals or ranked or data.locations)[0]
        exact = tuple(series for series in data.series if series.location == location)
        one = replace(data, series=exact) if exact else data.only([str(location)])
        return one.until(self.week).series[0]

    def weeks_of(self, series: Series) -> pl.DataFrame:
        """Every week of a series, analysed or not, with its verdict and `status`."""
        verdicts = self.table.filter(pl.col("location") == series.location).with_columns(
            analysed=True
        )
        observed = self._indexed(tidy_table([series], self.calendar))
        weeks = observed.select("x", "location", "season", "week", "date", "value").join(
            verdicts.drop("location", "season", "week", "date", "value"),
            on="x",
            how="left",
            maintain_order="left",
        )
        history = [season.label for season in series.seasons[: self.detection.method.needs.history]]
        hopeless = pl.col("season").is_in(history) & (not self.detection.retrospective)
        unjudged = pl.when(pl.col("analysed") | hopeless).then(pl.lit(NO_VERDICT))
        return weeks.with_columns(status=self._status(unjudged.otherwise(pl.lit(NOT_ANALYSED))))

    def _status(self, unjudged: pl.Expr) -> pl.Expr:
        words: dict[Any, str] = {True: self.alarm_word, False: self.quiet_word}
        if self.staged:
            words = {stage: look.label for stage, look in LOOKS.items() if stage}
        judged = pl.col("stage" if self.staged else "alarm")
        return judged.replace_strict(words, default=None, return_dtype=pl.String).fill_null(
            unjudged
        )

    def _indexed(self, table: pl.DataFrame) -> pl.DataFrame:
        origin = first_day(0, self.calendar)
        return table.with_columns(x=(pl.col("date") - origin).dt.total_days() // 7)
