"""The cautions beside a week's verdict, and the notices about a whole run."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from epionset.arrays import Floats, Integers
from epionset.data.observations import Observations, Series
from epionset.models.onset.earlier import FEWEST_WEEKS

NO_BASELINE = "the data open in the influenza season, and have shown no baseline yet"
NO_RESULTS = "no laboratory results from the last three weeks"


def note_short_history(
    notes: NDArray[np.object_], history: Floats, series: Series, number: int
) -> None:
    """Say, in the notes of a season, why fewer than two earlier seasons are learned from."""
    if history.min() >= 2:
        return
    earlier = [series.values[season.rows] for season in series.seasons[:number]]
    reported = [values for values in earlier if np.isfinite(values).any()]
    full = [values for values in reported if np.isfinite(values).sum() >= FEWEST_WEEKS]
    for kept, words in enumerate(("no earlier season", "only one earlier season")):
        if len(full) > kept:
            words = words + " with cases" if kept else "no cases in earlier seasons"
        elif len(reported) > kept:
            words += f" with {FEWEST_WEEKS} reported weeks"
        notes[history == kept] = f"less sure: {words}"


def discount_notices(
    data: Observations, discounted: Sequence[Integers], wanted: Sequence[tuple[int, int]]
) -> list[str]:
    """Which seasons were discounted for the wanted lines and season numbers, and where."""

    def where(names: list[str]) -> str:
        if len(names) == len(data.series):
            return ""
        return f" ({', '.join(names)})" if len(names) <= 3 else f" ({len(names):,} locations)"

    clauses = []
    for kind, words in enumerate(("too high", "too low")):
        places: dict[str, dict[str, None]] = {}
        for line, number in wanted:
            series = data.series[line]
            for earlier in discounted[line][number, kind].tolist():
                if earlier >= 0:
                    places.setdefault(series.seasons[earlier].label, {})[series.location] = None
        if places:
            seasons = ", ".join(label + where(list(places[label])) for label in sorted(places))
            clauses.append(f"{seasons} as {words}")
    notice = "Outlying seasons were discounted in judging the size of a usual epidemic"
    return [f"{notice}: {'; '.join(clauses)}."] if clauses else []


def peer_notices(data: Observations) -> list[str]:
    if not (left_out := data.origin.left_out):
        return []
    others = "1 other location" if left_out == 1 else f"{left_out:,} other locations"
    return [
        f"--location left out {others}, which onset would have used as peers wherever they have "
        "moved alike. Without it the probabilities may differ, and are usually better."
    ]
