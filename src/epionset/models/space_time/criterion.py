"""Scoring a criterion over windows of weeks, and finding the best one.

The window that ends just before a season's reference onset is pre-epidemic. The rest of the season
is cut into normal windows in step with it. A window holds a detection if the criterion comes on in
it after a whole window off: an alarm that merely continues through the epidemic is no new alert.
"""

from collections.abc import Mapping
from dataclasses import astuple, dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.observations import Season

_THRESHOLDS_TRIED = 200
_MOST_DISTRICT_COUNTS_TRIED = 30


@dataclass(frozen=True)
class Criterion:
    """An alarm when at least `districts` (N) are at or above `threshold` (S)."""

    districts: int
    threshold: float


@dataclass(frozen=True)
class Decisions:
    """The 2 × 2 table of windows."""

    hits: int = 0
    false_alerts: int = 0
    misses: int = 0
    correct_silences: int = 0

    def __add__(self, other: "Decisions") -> "Decisions":
        return Decisions(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def rates(self) -> dict[str, float | None]:
        """Se, Sp, PPV, NPV and the proportion of correct decisions; None where 0/0."""

        def share(right: int, wrong: int) -> float | None:
            return right / (right + wrong) if right + wrong else None

        return {
            "sensitivity": share(self.hits, self.misses),
            "specificity": share(self.correct_silences, self.false_alerts),
            "ppv": share(self.hits, self.false_alerts),
            "npv": share(self.correct_silences, self.misses),
            "correct": share(self.hits + self.correct_silences, self.misses + self.false_alerts),
        }


@dataclass(frozen=True, eq=False)
class Search:
    """The proportion of correct decisions for each N (rows) and S (columns) that was tried.

    `useful` marks the pairs that detect at least one epidemic in time. The rest are passed over,
    because a criterion that never fires is right in every normal window.
    """

    districts: Integers
    thresholds: Floats
    correct: Floats
    useful: Booleans

    @property
    def best(self) -> Criterion:
        """Among equally good pairs, the lowest S and then the lowest N."""
        merit = self.correct + self.useful
        column, row = np.argwhere(merit.max() == merit.T)[0]
        return Criterion(int(self.districts[row]), float(self.thresholds[column]))


class Record:
    """The districts' weekly values, ready to score any criterion against reference onsets."""

    def __init__(self, values: Floats, width: int) -> None:
        self.values, self.width = values, width
        # Row N-1 is the Nth highest district, which reaches S exactly when N districts do.
        self.ranked = -np.sort(-np.nan_to_num(values, nan=-1.0), axis=0)
        padded = np.pad(self.ranked, ((0, 0), (width, 0)), constant_values=-1.0)
        self.before = sliding_window_view(padded, width, axis=1).max(axis=2)[:, :-1]

    def detections(self, districts: int, thresholds: Floats, rows: Integers) -> Booleans:
        """For each threshold and each of `rows`, whether the criterion comes on in that week."""
        level = thresholds.reshape(-1, *[1] * rows.ndim)
        now, before = self.ranked[districts - 1, rows], self.before[districts - 1, rows]
        return np.asarray((now >= level) & (before < level))

    def windows(self, onsets: Mapping[Season, int | None]) -> tuple[Integers, Booleans]:
        """Windows × weeks of rows, and which of the windows are pre-epidemic."""
        starts, pre_epidemic = [], []
        for season, onset in onsets.items():
            first = season.start + (0 if onset is None else (onset - season.start) % self.width)
            # Without an onset, the season's last weeks may yet prove to be pre-epidemic.
            stop = season.stop - (self.width if onset is None else 0)
            for start in range(first, stop - self.width + 1, self.width):
                if (self.ranked[0, start : start + self.width] >= 0).any():
                    starts.append(start)
                    pre_epidemic.append(start + self.width == onset)
        rows = np.array(starts, dtype=np.int64)[:, None] + np.arange(self.width)
        return rows, np.array(pre_epidemic, dtype=np.bool_)

    def decisions(self, criterion: Criterion, onsets: Mapping[Season, int | None]) -> Decisions:
        rows, wanted = self.windows(onsets)
        threshold = np.array([criterion.threshold])
        found = self.detections(criterion.districts, threshold, rows)[0].any(axis=1)
        cells = found & wanted, found & ~wanted, ~found & wanted, ~found & ~wanted
        return Decisions(*(int(cell.sum()) for cell in cells))

    def search(
        self, onsets: Mapping[Season, int | None], districts: int | None, threshold: float | None
    ) -> Search:
        """Try N and S, unless given, on these seasons. S runs over quantiles of their values."""
        rows, wanted = self.windows(onsets)
        seen = self.values[:, rows.ravel()]
        levels = np.linspace(0, 1, _THRESHOLDS_TRIED)
        thresholds = np.unique(np.quantile(seen[seen > 0], levels, method="lower"))
        counts = _district_counts(int((seen > 0).sum(axis=0).max()))
        counts = counts if districts is None else np.array([districts])
        thresholds = thresholds if threshold is None else np.array([threshold])

        found = np.array([self.detections(count, thresholds, rows).any(axis=2) for count in counts])
        useful = np.asarray(found[:, :, wanted].any(axis=2))
        return Search(counts, thresholds, (found == wanted).mean(axis=2), useful)

    def lead(self, criterion: Criterion, season: Season, onset: int) -> int | None:
        """Weeks by which the detection nearest to the onset came before it; negative if after."""
        rows = np.arange(season.start, season.stop)
        on = rows[self.detections(criterion.districts, np.array([criterion.threshold]), rows)[0]]
        return int(onset - on[np.abs(on - onset + 0.5).argmin()]) if len(on) else None


def _district_counts(most: int) -> Integers:
    """Every N up to `most` or, with many districts, the small ones and a sample of the rest."""
    if most <= _MOST_DISTRICT_COUNTS_TRIED:
        return np.arange(1, most + 1)
    spread = np.geomspace(10, most, _MOST_DISTRICT_COUNTS_TRIED - 9).round().astype(np.int64)
    return np.union1d(np.arange(1, 10), spread)
