"""The criterion fitted to one country, in sample and in real time, and the tables that show it."""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
import polars as pl

from epionset.data.observations import Season, tidy_table
from epionset.data.weeks import Calendar, week_label
from epionset.models.options import option
from epionset.models.outputs import Table
from epionset.models.space_time.criterion import Criterion, Decisions, Record, Search
from epionset.models.space_time.national import Country, reference_onsets

FEWEST_EPIDEMICS = 3


@dataclass(frozen=True)
class Options:
    districts: int | None = option(None, "N, the districts needed. Fitted by default.", at_least=1)
    threshold: float | None = option(None, "S, the value to reach. Fitted by default.", above=0)
    window: int = option(3, "The weeks in a window.", at_least=1, at_most=8)
    history: int = option(10, "The most earlier seasons to fit on.", at_least=3, at_most=100)
    national: str | None = option(None, "The location that is the national series, if any.")


class Study:
    """Everything the paper reports, for one country."""

    def __init__(self, country: Country, options: Options, calendar: Calendar) -> None:
        self.country, self.options, self.calendar = country, options, calendar
        self.record = Record(country.districts, options.window)
        self.onsets, self.known_from, self.limits = reference_onsets(country.national)

    @cached_property
    def search(self) -> Search | None:
        """The search over all seasons."""
        return self._search(list(self.onsets))

    @cached_property
    def in_sample(self) -> Criterion | None:
        return self._given or (self.search.best if self.search else None)

    @cached_property
    def real_time(self) -> dict[Season, Criterion]:
        """Each season's criterion, fitted on the seasons before it, where they are enough."""
        criteria = {}
        for season in self.country.national.seasons:
            earlier = [known for known in self.onsets if known.stop <= season.start]
            if self._given:
                criteria[season] = self._given
            elif season.start >= self.known_from and (
                search := self._search(earlier[-self.options.history :])
            ):
                criteria[season] = search.best
        return criteria

    @property
    def _given(self) -> Criterion | None:
        districts, threshold = self.options.districts, self.options.threshold
        return Criterion(districts, threshold) if districts and threshold else None

    def _search(self, seasons: list[Season]) -> Search | None:
        onsets = {season: self.onsets[season] for season in seasons}
        rows, pre_epidemic = self.record.windows(onsets)
        if pre_epidemic.sum() < FEWEST_EPIDEMICS or not (self.record.ranked[0, rows] > 0).any():
            return None
        return self.record.search(onsets, self.options.districts, self.options.threshold)

    def decisions(self) -> dict[str, Decisions]:
        """The 2 × 2 tables: on the seasons that were fitted, and on seasons not yet seen."""
        assert self.in_sample
        unseen = (
            self.record.decisions(criterion, {season: self.onsets[season]})
            for season, criterion in self.real_time.items()
            if season in self.onsets
        )
        return {
            "in sample": self.record.decisions(self.in_sample, self.onsets),
            "real time": sum(unseen, Decisions()),
        }

    def tables(self) -> list[Table]:
        if not (self.search and self.in_sample):
            return []
        decisions = pl.DataFrame(
            {"scored": name, **asdict(counts), **counts.rates()}
            for name, counts in self.decisions().items()
        )
        districts, thresholds = np.meshgrid(self.search.districts, self.search.thresholds)
        curve = pl.DataFrame(
            {
                "threshold": thresholds.ravel(),
                "districts": districts.ravel(),
                "correct": self.search.correct.T.ravel(),
            }
        )
        nearby = np.argsort(np.abs(self.search.districts - self.in_sample.districts))[:5]
        curve = curve.filter(pl.col("districts").is_in(self.search.districts[nearby].tolist()))
        return [
            Table(
                "decisions",
                f"Decisions over {self.options.window}-week windows",
                decisions,
                f"In sample, N = {self.in_sample.districts} and S = {self.in_sample.threshold:.4g} "
                "are scored on the seasons they were fitted to, which flatters them. In real "
                "time, each season is scored with the N and S of the seasons before it.",
            ),
            Table(
                "leads",
                "Weeks ahead of the national Serfling alarm",
                self._leads(self.in_sample),
                "N and S are the real-time ones. A negative lead is a later detection.",
            ),
            Table("optimisation", "Proportion of correct decisions by N and S, in sample", curve),
        ]

    def national_table(self, criterion: Criterion) -> Table:
        """What the paper's Figures 2 and 3 draw: the country's weeks, and both methods' alarms."""
        national, rows = self.country.national, np.arange(len(self.country.national))
        onsets = [onset for onset in self.onsets.values() if onset is not None]
        level = np.array([criterion.threshold])
        weeks = tidy_table([national], self.calendar).select(
            "season",
            "week",
            "date",
            "value",
            reference_limit=pl.Series(self.limits, nan_to_null=True),
            districts_reached=(self.record.values >= criterion.threshold).sum(axis=0),
            districts_needed=criterion.districts,
            criterion_detects=self.record.detections(criterion.districts, level, rows)[0],
            reference_detects=np.isin(rows, onsets),
        )
        caption = (
            f"The criterion is {criterion.districts} districts at {criterion.threshold:.4g}, "
            "fitted to these same seasons. The reference is Serfling's periodic regression."
        )
        return Table("national", "National incidence and both methods' detections", weeks, caption)

    def _leads(self, in_sample: Criterion) -> pl.DataFrame:
        rows = []
        for season, onset in self.onsets.items():
            criterion = self.real_time.get(season)
            if onset is not None:
                rows.append(
                    {
                        "season": season.label,
                        "onset": week_label(self.country.national.weeks[onset], self.calendar),
                        "lead_in_sample": self.record.lead(in_sample, season, onset),
                        "lead_real_time": criterion and self.record.lead(criterion, season, onset),
                        "districts": criterion and criterion.districts,
                        "threshold": criterion and criterion.threshold,
                    }
                )
        return pl.DataFrame(rows, infer_schema_length=None)
