"""Series unlike those that the network learned from, which get wider intervals and a note."""

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.models.forecast.features import Features
from epionset.models.forecast.history import History
from epionset.models.forecast.windows import at

FEWEST_WEEKS = 12
# A jump is a change within a week by more than this factor, and by this many times the usual noise.
# Neither factor is a ratio of whole numbers, where a change of unit could tip the comparison.
JUMP_FACTOR, JUMP_IN_NOISE = float(np.exp(1)), 5.0
# A fall rests on one week if the week before was within this share of a highest week this recent.
NEAR_HIGHEST, RECENT_WEEKS = float(np.exp(-0.1)), 3
STILL_WEEKS = 5
# The logarithm of the most by which seasons in the training data commonly pass the usual peak.
FAR_ABOVE = 1.5


def oddities(history: History, found: Features, rows: Integers) -> dict[str, Floats]:
    """For each note, the standard deviation that it adds to the logarithm; 0 where not due."""
    named, values = found.named, history.grids.values
    recent = np.array([at(values, rows - lag) for lag in range(STILL_WEEKS + 1)])
    weeks = history.weeks_reported[rows]
    change = abs(named["lag1"])
    sides = found.value, history.bridged[np.maximum(rows - 1, 0)]
    jump = np.maximum(*sides) > JUMP_FACTOR * np.minimum(*sides)
    # Among counts so small that some are zero, such a factor is nothing odd.
    small = (recent[1:] == 0).any(axis=0) & (change < 2.5)
    jump &= (change > JUMP_IN_NOISE * np.exp(named["recent_noise"])) & ~small
    return {
        f"fewer than {FEWEST_WEEKS} weeks of data": (weeks < FEWEST_WEEKS) * 0.4 / np.sqrt(weeks),
        "the weeks just before are missing": (weeks >= FEWEST_WEEKS)
        * np.isnan(recent[1:4]).all(axis=0)
        * 0.15,
        "the last value is far from the one before": jump * np.minimum(change / 3, 0.7),
        "the value is far above earlier seasons": (named["usual_peak"] < -FAR_ABOVE) * 0.25,
        "a value looks mistaken, and is left out of the history": _mistaken(history, rows) * 0.05,
        "the value has not changed for weeks": (recent == recent[0]).all(axis=0)
        * (recent[0] > 0)
        * 0.2,
        "every value so far is zero": np.isnan(history.smallest[rows]) * 0.5,
    }


def _mistaken(history: History, rows: Integers) -> Booleans:
    """Whether one was set aside within the last year."""
    grids = history.grids
    if grids.newest is grids.values:
        return np.zeros((len(rows), grids.values.shape[1]), dtype=np.bool_)
    set_aside = [at(grids.newest, rows - lag) > at(grids.values, rows - lag) for lag in range(52)]
    return np.asarray(np.any(set_aside, axis=0))


def too_soon(history: History, found: Features, rows: Integers) -> Booleans:
    """Where the peak may not be called, whatever the network says.

    Any last week may be unfinished, so a fall that rests on it alone is not enough. Nor has a
    season without a case peaked.
    """
    before, since = history.bridged[np.maximum(rows - 1, 0)], found.weeks_since_highest
    one_week = (before > NEAR_HIGHEST * found.highest) & (since > 0) & (since <= RECENT_WEEKS)
    return np.asarray(one_week | (found.highest == 0))
