"""The time of year: from midwinter in either hemisphere, and from the Christmas holidays."""

from dataclasses import replace

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.weeks import first_day, year_and_week
from epionset.models.forecast.grids import Grids
from epionset.models.forecast.windows import total

WEEKS_A_YEAR = 365.25 / 7
NORTHERN_AUTUMN, SOUTHERN_AUTUMN = 40, 14
# The holidays are centred on 27 December. Each of these weeks from then has a feature of its own.
HOLIDAY_WEEKS = range(-5, 4)
# How much higher one winter must have been than the other, over this many reported weeks of each,
# to overrule the hemisphere that the seasons' labels imply.
CLEAR_RATIO, FEWEST_WINTER_WEEKS = 1.5, 30


def weeks_from_holidays(grids: Grids) -> Floats:
    """From the nearest 27 December to the middle of each week."""
    middles = np.datetime64(first_day(0, grids.calendar)) + 7 * grids.weeks + 3
    nearest = (middles + 187).astype("datetime64[Y]").astype("datetime64[D]") - 5
    return np.asarray((middles - nearest).astype(np.float64) / 7)


def same_week_earlier(from_holidays: Floats, years: int) -> Integers:
    """How many weeks back each week's counterpart lies, keeping the holidays in line."""
    holiday = np.rint(from_holidays) - from_holidays
    return np.asarray(np.rint(years * WEEKS_A_YEAR - holiday), dtype=np.int64)


def southern(grids: Grids, from_holidays: Floats) -> Booleans:
    """Whether each location's winter, as far as was known each week, falls in mid-year."""

    def winter(weeks: Booleans) -> Floats:
        values = np.where(weeks[:, None], grids.values, np.nan)
        reports = total(np.isfinite(values) * 1.0, 256)
        return np.where(reports >= FEWEST_WINTER_WEEKS, total(values, 256) / reports, np.nan)

    north, south = winter(abs(from_holidays - 4) < 9), winter(abs(from_holidays % 52 - 30) < 9)
    return (south > CLEAR_RATIO * north) | grids.calendar_year & ~(north > CLEAR_RATIO * south)


def from_autumn(grids: Grids) -> Grids:
    """Seasons that open in summer begin again in autumn, so that no summer week is their peak."""
    numbers = np.array([year_and_week(week, grids.calendar)[1] for week in grids.weeks.tolist()])
    opened = numbers[grids.season_start]
    in_north = (numbers[:, None] == NORTHERN_AUTUMN) & (opened > 20) & (opened < NORTHERN_AUTUMN)
    in_south = (numbers[:, None] == SOUTHERN_AUTUMN) & (opened < SOUTHERN_AUTUMN)
    if not (in_north.any() or in_south.any()):
        return grids
    again = np.where(southern(grids, weeks_from_holidays(grids)), in_south, in_north)
    starts = np.where(again, np.arange(len(numbers))[:, None], grids.season_start)
    return replace(grids, season_start=np.maximum.accumulate(starts, axis=0))


def calendar_features(from_holidays: Floats, south: Booleans) -> dict[str, Floats]:
    angle = 2 * np.pi * from_holidays[:, None] / WEEKS_A_YEAR
    side, north = np.where(south, -1.0, 1.0), ~south
    return {
        "year_cosine": side * np.cos(angle),
        "year_sine": side * np.sin(angle),
        **{
            f"holidays{week:+}": north * np.maximum(1 - abs(from_holidays[:, None] - week), 0)
            for week in HOLIDAY_WEEKS
        },
    }
