"""The training set: features of many weeks of many variants, and what followed each."""

from dataclasses import dataclass

import numpy as np

from epionset.data.weeks import week_index
from epionset.models.forecast.features import features, matrix
from epionset.models.forecast.history import summarise
from training.forecast.made_up import made_up_grids
from training.forecast.signals import Signal
from training.forecast.variation import variant

HORIZONS = 4
ROWS_PER_VARIANT = 300
# Made-up rows for each real one.
MADE_UP = 0.12
# The pandemics of 2009 and 2020 serve as history, but are no guide to a seasonal epidemic.
PANDEMICS = (((2009, 13), (2010, 20)), ((2020, 7), (2021, 39)))


@dataclass(frozen=True)
class Examples:
    """`outcomes` are the four weeks ahead, the peak's height and the weeks until it."""

    names: list
    features: np.ndarray
    outcomes: np.ndarray
    past_peak: np.ndarray


def training_set(signals, rows, rng):
    """About this many rows, shared among the signals by their weights and lengths."""
    shares = np.array([s.weight * _seasonal(s.grids.weeks).sum() for s in signals], dtype=float)
    parts = []
    for signal, share in zip([*signals, None], [*shares / shares.sum(), MADE_UP], strict=True):
        wanted = round(share * rows / (1 + MADE_UP))
        while wanted > 0:
            source = signal or _made_up(rng)
            grids, weeks = variant(source, _seasonal(source.grids.weeks), rng)
            if len(weeks):
                parts.append(_examples(grids, weeks, min(wanted, ROWS_PER_VARIANT), rng))
                wanted -= len(parts[-1].features)
    joined = (np.concatenate([vars(p)[name] for p in parts]) for name in list(vars(parts[0]))[1:])
    return Examples(parts[0].names, *joined)


def _made_up(rng):
    grids = made_up_grids(rng)
    return Signal("Made up", MADE_UP, grids, np.zeros_like(grids.is_peer))


def _seasonal(weeks):
    spans = [[week_index(*week, "iso") for week in span] for span in PANDEMICS]
    return ~np.any([(weeks >= first) & (weeks <= last) for first, last in spans], axis=0)


def _examples(grids, rows, most, rng):
    found = features(summarise(grids), rows)
    # Summer weeks are many and matter little. Choosing by what is known keeps the model calibrated.
    winter = (1 + found.named["year_cosine"] * 0.9 + found.named["year_sine"] * 0.4) / 2
    interest = 0.08 + 0.3 * winter**2 + 0.7 * np.exp(-found.named["scale"])
    weeks, locations = np.nonzero(grids.reported[rows] & (rng.random(interest.shape) < interest))
    kept = rng.permutation(len(weeks))[:most]
    weeks, locations = weeks[kept], locations[kept]
    inputs = matrix(found, weeks, locations)
    outcomes, past_peak = outcomes_of(grids, found, rows, weeks, locations)
    outcomes[:, -1] = np.log(outcomes[:, -1] + rng.uniform(-0.5, 0.5, len(weeks)))
    names = list(found.named)
    _withhold(inputs, names, rng)
    return Examples(names, *(a.astype(np.float32) for a in (inputs, outcomes, past_peak)))


def outcomes_of(grids, found, rows, weeks, locations):
    """What followed these cells. A peak is unknown in a season that is cut short or patchy."""
    cells, origin = (weeks, locations), rows[weeks]
    later = origin[:, None] + np.arange(1, 53)
    last = len(grids.weeks) - 1
    ahead = np.minimum(later, last), locations[:, None]
    values = np.where(later <= last, grids.values[ahead], np.nan)
    offset = found.offset[cells][:, None]
    growth = np.log((values[:, :HORIZONS] + offset) / (found.value[cells][:, None] + offset))

    start = grids.season_start[origin, locations]
    rest = np.where(grids.season_start[ahead] == start[:, None], values, np.nan)
    peak, until = np.fmax.reduce(rest, axis=1), np.nan_to_num(rest, nan=-1).argmax(axis=1) + 1
    settled = np.where(found.weeks_since_highest[cells] > 0, found.highest[cells], 0)
    past = ~(peak > np.maximum(settled, grids.values[origin, locations]))
    height = np.log((peak + offset[:, 0]) / (found.highest[cells] + offset[:, 0]))

    # Counted from 27 December, or half a year later in the south, the season must reach week 15.
    phase = np.arctan2(found.named["year_sine"][cells], found.named["year_cosine"][cells])
    to_spring = np.where(phase < 2.7, 15 - phase * 52 / (2 * np.pi), 0)
    known = np.isfinite(rest).sum(axis=1) >= 0.7 * np.minimum(to_spring, 20)
    known &= (origin + to_spring <= last) & _seasonal(grids.weeks[origin] + 26)
    coming = np.where((known & ~past)[:, None], np.c_[np.sqrt(height.clip(0)), until], np.nan)
    return np.c_[growth, coming], np.where(known, past, np.nan)


def _withhold(inputs, names, rng):
    """Blank whole kinds of input, as files that lack them do, and blur the time of year."""
    for kinds, share in (
        (("peers_", "agreement"), 0.2),
        (("laboratory_",), 0.4),
        (("visits",), 0.4),
    ):
        columns = [name.startswith(kinds) for name in names]
        inputs[np.ix_(rng.random(len(inputs)) < share, columns)] = 0
    cosine, sine = names.index("year_cosine"), names.index("year_sine")
    turned = inputs[:, cosine] + 1j * inputs[:, sine]
    turned *= np.exp(2j * np.pi * rng.normal(0, 2, len(inputs)) / 52)
    inputs[:, cosine], inputs[:, sine] = turned.real, turned.imag
