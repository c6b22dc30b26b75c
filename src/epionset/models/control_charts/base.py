"""What the four control charts share: learning from the past, the limit, and the verdicts."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Literal, TypeVar

from epionset.arrays import Floats
from epionset.data.observations import Season, Series
from epionset.inference.diagnostics import Estimate
from epionset.inference.monitors.baseline import Baseline, quiet_residuals
from epionset.inference.monitors.charts import Chart
from epionset.inference.monitors.limits import limit_from, normal_seasons
from epionset.inference.monitors.rise import Rise
from epionset.models.base import Needs, SeriesModel, Task
from epionset.models.control_charts.options import ChartOptions
from epionset.models.control_charts.past import Past
from epionset.models.control_charts.watch import watch_onset, watch_peak
from epionset.models.history import enough, learned_by_season
from epionset.models.monitoring import SOURCE, season_length
from epionset.models.outputs import Column, Fit, Verdicts

Options = TypeVar("Options", bound=ChartOptions)


class ControlChart(SeriesModel[Options]):
    """A chart of residuals from the quiet baseline or, for the peak, from an exponential rise."""

    source = SOURCE
    assumes = (
        "For the onset, quiet weeks keep the mean, variance and autocorrelation of earlier "
        "seasons. For the peak, the rise is exponential, no slower than in those seasons, with "
        "constant Gaussian noise."
    )
    alarm_means = (
        "the level is above the quiet baseline or, with target=peak, that the season's highest "
        "week so far is past"
    )
    needs = Needs(history=1)
    columns = (
        Column("limit", "Alarm limit", role="score_limit", show=True),
        Column("expected", "Expected without a change", role="fit"),
        Column("threshold", "Value that would alarm", role="threshold"),
    )

    @abstractmethod
    def chart(self, options: Options) -> Chart:
        """How residuals are added up."""

    def signal(self, options: Options) -> Literal["epidemic", "decline"]:
        return "decline" if options.target == "peak" else "epidemic"

    def decline_rate(self, options: Options) -> float | None:
        """The rate to use, or None to learn it. A chart of residuals needs none."""
        return 0.0

    def decline_scores(
        self, options: Options, rise: Rise, times: Floats, values: Floats, shortfalls: Floats
    ) -> Floats:
        """The scores of one watch for the peak."""
        return self.chart(options).scores(shortfalls)

    def decline_limit(self, task: Task[Options], rise: Rise) -> float:
        """The limit for a rise that goes on. Its first week, which foretells itself, has z = 0."""
        shortfalls = normal_seasons(rise.weeks, task.options.false_alarm, task.seed).copy()
        shortfalls[0] = 0
        scores = self.chart(task.options).scores(shortfalls)
        return limit_from(scores.max(axis=0), task.options.false_alarm)

    def detect_series(self, series: Series, task: Task[Options]) -> Verdicts:
        verdicts = Verdicts(series, self.columns)
        for season, learned in self._learned_by_season(verdicts, task):
            limit = self._limit(task, learned, season_length(series, season))
            verdicts.own["limit"][season.rows] = limit
            if isinstance(learned, Rise):
                scoring = partial(self.decline_scores, task.options, learned)
                watch_peak(verdicts, season, learned, scoring, limit)
            else:
                watch_onset(verdicts, season, learned, self.chart(task.options), limit)
        return verdicts

    def fit_series(self, series: Series, task: Task[Options]) -> Fit:
        options = task.options
        seasons = enough(series, series.seasons, self._fewest_seasons(options), earlier=False)
        learned = self._learn(_past(series, task), seasons, options)
        if isinstance(learned, Rise):
            found = {"growth": learned.growth, "sd": learned.sd, "start": learned.level}
            found |= {"decline": learned.decline} if learned.decline else {}
        else:
            found = {"baseline": learned.mean, "sd": learned.sd}
            found["autocorrelation"] = learned.autocorrelation
        found["limit"] = self._limit(task, learned, season_length(series, series.seasons[-1]))
        return Fit(series.location, {name: Estimate(value) for name, value in found.items()})

    def _fewest_seasons(self, options: Options) -> int:
        """Zero, if the options fix all that history would teach."""
        given = [options.baseline, options.sd]
        if options.target == "peak":
            given = [options.growth, options.sd, options.start, self.decline_rate(options)]
        return self.needs.history if None in given else 0

    def _learn(self, past: Past, seasons: Sequence[Season], options: Options) -> Baseline | Rise:
        if options.target == "peak":
            return past.rise(seasons, self.decline_rate(options))
        return past.baseline(seasons)

    def _learned_by_season(
        self, verdicts: Verdicts, task: Task[Options]
    ) -> Iterator[tuple[Season, Baseline | Rise]]:
        past, fewest = _past(verdicts.series, task), self._fewest_seasons(task.options)
        return learned_by_season(
            verdicts, task, fewest, lambda seasons: self._learn(past, seasons, task.options)
        )

    def _limit(self, task: Task[Options], learned: Baseline | Rise, weeks: int) -> float:
        options = task.options
        if options.limit is not None:
            return options.limit
        if isinstance(learned, Rise):
            return self.decline_limit(task, learned)
        weeks = options.weeks or weeks
        draws = normal_seasons(max(weeks, learned.weeks), options.false_alarm, task.seed)
        scores = self.chart(options).scores(quiet_residuals(learned, draws)[:weeks])
        return limit_from(scores.max(axis=0), options.false_alarm)


def _past(series: Series, task: Task[Options]) -> Past:
    return Past(series, task.options, counts=task.data.unit.kind == "count")
