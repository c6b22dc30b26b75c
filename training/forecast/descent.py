"""Fitting the networks by Adam (Kingma and Ba, 2015), with weight decay and noisy inputs.

The loss is the pinball loss of each outcome's knots, plus the log loss of having peaked.
"""

from dataclasses import dataclass

import numpy as np

from epionset.inference.forecast_network import WEIGHT_BITS, Network, on_grid, standardised
from epionset.inference.forecast_quantiles import KNOT_LEVELS, MEDIAN, USUAL_GAPS

KNOTS = len(KNOT_LEVELS)
# The features that get no noise.
EXACT = ("lag", "peers_lag", "holidays", "highest", "at_highest")
_LEVELS = KNOT_LEVELS.astype(np.float32)
# Row g says how each knot moves when gap g widens.
_SPANS = (np.arange(KNOTS) > np.arange(KNOTS - 1)[:, None]) * 1.0
_SPANS = (_SPANS - _SPANS[:, MEDIAN, None]).astype(np.float32)


@dataclass(frozen=True)
class Settings:
    rows: int = 450_000
    members: int = 5
    widths: tuple = (96, 64)
    epochs: int = 4
    batch: int = 512
    rate: float = 0.006
    decay: float = 0.3
    input_noise: float = 0.3
    peak_weight: float = 1.5
    outcome_weights: tuple = (1.5, 1.2, 1.0, 1.0, 0.4, 0.3)
    # A new season is less like the known ones than they are like each other. These factors, for
    # each outcome's spread and for the log-odds, restore calibration on seasons left out.
    widening: tuple = (1.06, 1.11, 1.14, 1.15, 1.25, 1.2)
    tempering: float = 0.88


def fit(examples, settings, rng):
    centre, scale = examples.features.mean(axis=0), examples.features.std(axis=0)
    # The floor keeps a rare feature, such as a holiday week, within the limits of standardising.
    scale = np.maximum(scale, 0.2)
    inputs = standardised(examples.features, centre, scale)
    members = [_member(inputs, examples, settings, rng) for _ in range(settings.members)]
    layers = (
        on_grid(np.array(w, dtype=np.float64), WEIGHT_BITS) for w in zip(*members, strict=True)
    )
    return Network(centre.astype(np.float64), scale.astype(np.float64), *layers)


def _member(inputs, examples, settings, rng):
    sizes = (inputs.shape[1], *settings.widths, examples.outcomes.shape[1] * KNOTS + 1)
    layers = [
        rng.normal(0, gain / np.sqrt(n), (n + 1, m)).astype(np.float32)
        for n, m, gain in zip(sizes, sizes[1:], (1, 1, 0.1), strict=False)
    ]
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    batches = len(inputs) // settings.batch
    order = [
        rng.permutation(len(inputs))[: batches * settings.batch] for _ in range(settings.epochs)
    ]
    order = np.reshape(order, (-1, settings.batch))
    blurred = [not name.startswith(EXACT) for name in examples.names]
    noise = rng.normal(0, settings.input_noise, (64, settings.batch, sizes[0])) * blurred
    noise = noise.astype(np.float32)
    for step, rows in enumerate(order, start=1):
        rate = settings.rate * min(step / 100, 1 - step / len(order))
        found = gradients(
            layers,
            inputs[rows] + noise[step % 64],
            examples.outcomes[rows],
            examples.past_peak[rows],
            settings,
        )
        for layer, gradient, mean, square in zip(layers, found, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            layer[:-1] *= 1 - rate * settings.decay
            layer -= rate * mean / (np.sqrt(square) + 1e-6)
    gaps = np.outer(np.log(settings.widening), np.arange(KNOTS) < KNOTS - 1)
    layers[-1][-1, :-1] += gaps.ravel()
    layers[-1][:, -1] *= settings.tempering
    return layers


def gradients(layers, inputs, outcomes, past_peak, settings):
    """The gradient of the summed loss in each layer's weights, by back-propagation."""
    units = [inputs]
    for layer in layers[:-1]:
        units.append(np.maximum(units[-1] @ layer[:-1] + layer[-1], 0))
    outputs = units[-1] @ layers[-1][:-1] + layers[-1][-1]
    slope, found = _loss_slope(outputs, outcomes, past_peak, settings), []
    for layer, below in zip(layers[::-1], units[::-1], strict=True):
        found.append(np.vstack([below.T @ slope, slope.sum(axis=0)]))
        if below is not inputs:
            slope = (slope @ layer[:-1].T) * (below > 0)
    return found[::-1]


def _loss_slope(outputs, outcomes, past_peak, settings):
    free = outputs[:, :-1].reshape(-1, KNOTS)
    gaps = USUAL_GAPS.astype(np.float32) * np.exp(np.clip(free[:, :-1], -6, 3))
    knots = free[:, -1:] + gaps @ _SPANS
    weights = (np.isfinite(outcomes) * np.float32(settings.outcome_weights)).reshape(-1, 1)
    in_knots = ((knots > outcomes.reshape(-1, 1)) - _LEVELS) * weights
    in_free = np.c_[(in_knots @ _SPANS.T) * gaps, in_knots @ np.ones(KNOTS, np.float32)]
    in_odds = np.nan_to_num((1 + np.tanh(outputs[:, -1] / 2)) / 2 - past_peak)
    return np.c_[in_free.reshape(len(outputs), -1), settings.peak_weight * in_odds]
