"""Forecasts in words, charts, reports and the hubs' formats."""
