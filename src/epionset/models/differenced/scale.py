"""Notices about scales that the model cannot reconcile, which mostly come from a slip."""

from collections.abc import Sequence

import numpy as np

from epionset.models.differenced.changes import HISTORY, SeasonChanges
from epionset.models.differenced.options import Options

# Beside a season this many times the usual, ordinary epidemics begin to pass for noise.
_DWARFING = 50
_IN_THE_UNIT = "It is in the data's unit; leave it out to take it from the data."


def scale_notices(seasons: Sequence[SeasonChanges], options: Options) -> list[str]:
    """Say if one season dwarfs the rest, or if the data contradict a bound that the user set."""
    largest = {s.season.label: float(np.nanmax(np.abs(s.changes))) for s in seasons if s.varies}
    if len(largest) < HISTORY:
        return []
    label = max(largest, key=largest.__getitem__)
    notices = []
    if largest[label] > _DWARFING * np.median(list(largest.values())):
        notices.append(
            f"A weekly change in the season {label} dwarfs those of other seasons, and may hide "
            "their epidemics. If it is a mistake, correct it or exclude that season."
        )
    if options.b is not None and largest[label] > 5 * options.b:
        notices.append(f"The option b is far below the largest weekly change. {_IN_THE_UNIT}")
    if options.a is not None and largest[label] < 3 * options.a:
        notices.append(f"The option a is so high that no change can stand out. {_IN_THE_UNIT}")
    return notices
