"""The EWMA chart: an average of residuals that forgets geometrically."""

from dataclasses import dataclass

from epionset.inference.monitors import charts
from epionset.models.control_charts.base import ControlChart
from epionset.models.control_charts.options import ChartOptions
from epionset.models.options import option


@dataclass(frozen=True)
class Options(ChartOptions):
    weight: float = option(
        0.4, "The latest week's weight in the average; 1 is Shewhart.", at_least=0.01, at_most=1
    )


class Ewma(ControlChart[Options]):
    name = "ewma"
    summary = "A control chart of a moving average that favours recent weeks: for noisy series."
    options_type = Options

    def chart(self, options: Options) -> charts.Chart:
        return charts.Ewma(options.weight)


MODEL = Ewma()
