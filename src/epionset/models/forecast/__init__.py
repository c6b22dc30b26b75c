"""The forecaster: the next four weeks and the season's peak, from one ensemble of networks.

`grids` lays the data out, `history` and `features` make unit-free inputs from each week and those
before it, and `prediction` turns the network's outputs into quantiles and probabilities.
"""

from epionset.models.forecast.prediction import PEAKED
from epionset.models.forecast.weekly import weekly_probabilities

__all__ = ["PEAKED", "weekly_probabilities"]
