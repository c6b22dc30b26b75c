"""The full likelihood ratio: every possible week of change, weighted by its prior chance."""

from dataclasses import dataclass

import numpy as np

from epionset.arrays import Floats
from epionset.inference.monitors import charts
from epionset.inference.monitors.limits import limit_from, normal_seasons
from epionset.inference.monitors.rise import Rise, decline_log_odds
from epionset.models.base import Task
from epionset.models.control_charts.base import ControlChart
from epionset.models.control_charts.options import ChartOptions
from epionset.models.options import option


@dataclass(frozen=True)
class Options(ChartOptions):
    shift: float = option(
        3.0, "Onset: the change in level, in standard deviations.", at_least=0.1, at_most=10
    )
    decline: float | None = option(
        None,
        "Peak: the weekly log decline after it. From earlier seasons by default.",
        above=0,
        at_most=5,
    )
    chance: float = option(
        0.1, "The prior probability that the change comes in a given week.", above=0, below=1
    )


class LikelihoodRatio(ControlChart[Options]):
    name = "likelihood-ratio"
    summary = "A control chart of the odds that the change has come, over all weeks it could have."
    options_type = Options

    def chart(self, options: Options) -> charts.Chart:
        return charts.FullLikelihoodRatio(options.shift, options.chance)

    def decline_rate(self, options: Options) -> float | None:
        return options.decline

    def decline_scores(
        self, options: Options, rise: Rise, times: Floats, values: Floats, shortfalls: Floats
    ) -> Floats:
        return decline_log_odds(rise, options.chance, times, values[:, None])[:, 0]

    def decline_limit(self, task: Task[Options], rise: Rise) -> float:
        """The simulated limit, but never below even odds, where a rise far above noise puts it."""
        options, times = task.options, np.arange(rise.weeks, dtype=np.float64)
        noise = rise.sd * normal_seasons(rise.weeks, options.false_alarm, task.seed)
        values = rise.level * rise.shape(times)[:, None] + noise
        scores = decline_log_odds(rise, options.chance, times, values)
        return max(0.0, limit_from(scores.max(axis=0), options.false_alarm))


MODEL = LikelihoodRatio()
