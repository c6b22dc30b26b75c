"""Series unlike those that the network learned from, which get wider intervals and a note."""

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.models.forecast.features import Features
from epionset.models.forecast.history import History
from epionset.models.forecast.windows import at

FEWEST_WEEKS = 12
# A jump is a change within a week by more than this factor, and by this many times the usual noise.
JUMP_FACTOR, JUMP_IN_NOISE = 4.0, 6.0
STILL_WEEKS = 5


def oddities(history: History, found: Features, rows: Integers) -> dict[str, Floats]:
    """For each note, the standard deviation that it adds to the logarithm; 0 where not due."""
    named, values = found.named, history.grids.values
    recent = np.array([at(values, rows - lag) for lag in range(STILL_WEEKS + 1)])
    weeks = history.weeks_reported[rows]
    change = abs(named["lag1"])
    jump = (change > np.log(JUMP_FACTOR)) & (change > JUMP_IN_NOISE * np.exp(named["recent_noise"]))
    return {
        f"fewer than {FEWEST_WEEKS} weeks of data": (weeks < FEWEST_WEEKS) * 0.4 / np.sqrt(weeks),
        "the weeks just before are missing": (weeks >= FEWEST_WEEKS)
        * np.isnan(recent[1:4]).all(axis=0)
        * 0.15,
        "the last value is far from the one before": jump * np.minimum(change, 4) / 2,
        "the value has not changed for weeks": (recent == recent[0]).all(axis=0)
        * (recent[0] > 0)
        * 0.2,
        "every value so far is zero": np.isnan(history.smallest[rows]) * 0.5,
    }
