"""The CUSUM chart: the sum of residuals since they last ran low."""

from dataclasses import dataclass

from epionset.inference.monitors import charts
from epionset.models.control_charts.base import ControlChart
from epionset.models.control_charts.options import ChartOptions
from epionset.models.options import option


@dataclass(frozen=True)
class Options(ChartOptions):
    shift: float = option(
        3.0, "The change to be quickest for, in standard deviations.", at_least=0.1, at_most=10
    )


class Cusum(ControlChart[Options]):
    name = "cusum"
    summary = "A control chart that sums the weeks' excess: for a modest change that lasts."
    options_type = Options

    def chart(self, options: Options) -> charts.Chart:
        return charts.Cusum(options.shift)


MODEL = Cusum()
