"""The Shewhart chart: each week on its own."""

from epionset.inference.monitors import charts
from epionset.models.control_charts.base import ControlChart
from epionset.models.control_charts.options import ChartOptions


class Shewhart(ControlChart[ChartOptions]):
    name = "shewhart"
    summary = "A control chart of the latest week alone: the quickest for a large, sudden change."
    threshold_option = "limit"  # The other charts restart at their limit, so it moves their scores.
    options_type = ChartOptions

    def chart(self, options: ChartOptions) -> charts.Chart:
        return charts.Shewhart()


MODEL = Shewhart()
