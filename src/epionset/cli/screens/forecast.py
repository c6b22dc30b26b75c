"""Forecasts and their scores laid out for reading in a terminal."""

from collections.abc import Iterator

from rich.console import RenderableType

from epionset.analysis.forecast import Forecast
from epionset.cli.screens.grid import Grid, bold
from epionset.data.observations import Observations
from epionset.evaluation.forecast_replay import ForecastScores
from epionset.reporting.forecast import scores as score_words
from epionset.reporting.forecast import wording as words
from epionset.reporting.wording import SIMULATED


def forecast_screen(forecast: Forecast) -> Iterator[RenderableType]:
    """One location in sentences and a table, or a row for each of many."""
    forecast = forecast.latest
    yield from _opening("The next four weeks", forecast.data)
    if forecast.summary.height == 1:
        row = forecast.summary.row(0, named=True)
        name = f"{row['location']}: " if row["location"] != "all" else ""
        yield f"{name}{words.origin_sentence(row)} {words.next_week_sentence(row)}"
        yield from ("", Grid(words.week_rows(forecast, row["location"])), "")
        yield from filter(None, (words.peak_sentence(row), words.levels_sentence(row)))
        if row["note"]:
            yield f"Note: {row['note']}."
        return
    rows, notes = words.ahead_rows(forecast)
    yield Grid(rows)
    yield from (*notes, words.KEY, "")
    yield from (bold("The season's peak"), "", Grid(words.peak_rows(forecast)), words.PEAK_KEY)


def scores_screen(scores: ForecastScores) -> Iterator[RenderableType]:
    yield from _opening("Past forecasts scored", scores.data)
    yield score_words.headline(scores)
    for rows in score_words.score_tables(scores):
        yield from ("", Grid(rows))
    yield from ("", score_words.KEY)


def _opening(title: str, data: Observations) -> Iterator[RenderableType]:
    yield bold(f"{title}: {data.measure}")
    if data.origin.simulated:
        yield SIMULATED
    yield from (f"Caution: {caution}" for caution in data.origin.cautions)
    yield ""
