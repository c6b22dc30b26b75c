"""Forecasts as tables: the next four weeks and the peak, or next week's range all season long."""

from epionset.analysis.forecast.result import LEVELS, Forecast
from epionset.analysis.forecast.run import run_forecast, weekly_outlook

__all__ = ["LEVELS", "Forecast", "run_forecast", "weekly_outlook"]
