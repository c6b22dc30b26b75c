"""Maximum likelihood for a two-state hidden Markov regression, by expectation-maximisation.

In state k a week's value is N(x'β + δk, σk²), so the states share their regressors and differ in
level and noise. The chain starts at 0.5/0.5 wherever `follows` is false. A NaN value adds nothing.

One vector holds the parameters: p00, p11, σ0, σ1, δ, then β.
"""

import math

import numpy as np

from epionset.arrays import Booleans, Floats
from epionset.inference.compiled import kernel

STAY, NOISE, SHIFT, COEFFICIENTS = 0, 2, 4, 5
_TOLERANCE = 1e-6
_MOST_ITERATIONS = 1000
_NEVER = 1e-6  # Keeps transitions possible, so that a state once unused can still be entered.


@kernel
def filter_states(
    values: Floats, design: Floats, follows: Booleans, parameters: Floats, log_odds: Floats
) -> float:
    """Fill in each week's log-odds of state 1 given the weeks so far; return the log-likelihood."""
    noise0, noise1 = parameters[NOISE], parameters[NOISE + 1]
    log_noise0, log_noise1 = math.log(noise0), math.log(noise1)
    total, high = 0.0, 0.5
    for week in range(len(values)):
        prior = _predict(high, parameters) if follows[week] else 0.5
        low_weight, high_weight = math.log(1 - prior), math.log(prior)
        if not math.isnan(values[week]):
            excess = values[week] - _baseline(design, week, parameters)
            low_weight -= 0.5 * (excess / noise0) ** 2 + log_noise0
            high_weight -= 0.5 * ((excess - parameters[SHIFT]) / noise1) ** 2 + log_noise1
            total -= 0.5 * math.log(2 * math.pi)
        log_odds[week] = high_weight - low_weight
        total += max(low_weight, high_weight) + math.log1p(math.exp(-abs(log_odds[week])))
        high = 1 / (1 + math.exp(-log_odds[week]))
    return total


@kernel
def smooth_states(
    follows: Booleans, parameters: Floats, log_odds: Floats, high: Floats, moves: Floats
) -> None:
    """From filtered log-odds, fill in P(state 1 | all weeks) and the expected 2 × 2 transitions."""
    moves[:] = 0.0
    for week in range(len(high) - 1, -1, -1):
        filtered = 1 / (1 + math.exp(-log_odds[week]))
        if week + 1 == len(high) or not follows[week + 1]:
            high[week] = filtered
            continue
        prior = _predict(filtered, parameters)
        stays_high = filtered * parameters[STAY + 1] * high[week + 1] / prior
        stays_low = (1 - filtered) * parameters[STAY] * (1 - high[week + 1]) / (1 - prior)
        falls = filtered * (1 - parameters[STAY + 1]) * (1 - high[week + 1]) / (1 - prior)
        moves[0, 0] += stays_low
        moves[0, 1] += high[week + 1] - stays_high
        moves[1, 0] += falls
        moves[1, 1] += stays_high
        high[week] = min(stays_high + falls, 1.0)


@kernel
def maximise(
    values: Floats, design: Floats, follows: Booleans, least_noise: float, parameters: Floats
) -> tuple[float, bool]:
    """Improve `parameters` in place. Return the log-likelihood, and whether it has settled."""
    log_odds, high, moves = np.empty(len(values)), np.empty(len(values)), np.empty((2, 2))
    before = -math.inf
    for _ in range(_MOST_ITERATIONS):
        log_likelihood = filter_states(values, design, follows, parameters, log_odds)
        if abs(log_likelihood - before) < _TOLERANCE:
            return log_likelihood, True
        before = log_likelihood
        smooth_states(follows, parameters, log_odds, high, moves)
        _update_transitions(moves, parameters)
        _update_regression(values, design, high, parameters)
        _update_noises(values, design, high, least_noise, parameters)
    return before, False


@kernel
def _predict(high: float, parameters: Floats) -> float:
    return float(high * parameters[STAY + 1] + (1 - high) * (1 - parameters[STAY]))


@kernel
def _baseline(design: Floats, week: int, parameters: Floats) -> float:
    total = 0.0
    for term in range(design.shape[1]):
        total += design[week, term] * parameters[COEFFICIENTS + term]
    return total


@kernel
def _update_transitions(moves: Floats, parameters: Floats) -> None:
    for state in range(2):
        stay = (moves[state, state] + _NEVER) / (moves[state, 0] + moves[state, 1] + 2 * _NEVER)
        parameters[STAY + state] = min(max(stay, _NEVER), 1 - _NEVER)


@kernel
def _update_regression(values: Floats, design: Floats, high: Floats, parameters: Floats) -> None:
    """Weighted least squares for δ and β: each week counts once in each state, by its chance."""
    size = 1 + design.shape[1]
    system = np.zeros((size, size + 1))
    for week in range(len(values)):
        if math.isnan(values[week]):
            continue
        high_weight = high[week] / parameters[NOISE + 1] ** 2
        weight = high_weight + (1 - high[week]) / parameters[NOISE] ** 2
        system[0, 0] += high_weight
        system[0, size] += high_weight * values[week]
        for row in range(1, size):
            term = design[week, row - 1]
            system[0, row] += high_weight * term
            system[row, 0] += high_weight * term
            system[row, size] += weight * term * values[week]
            for column in range(1, size):
                system[row, column] += weight * term * design[week, column - 1]
    # Gauss-Jordan elimination. The matrix is positive definite, so it needs no pivoting.
    for pivot in range(size):
        system[pivot, pivot] += 1e-9
        for row in range(size):
            factor = 0.0 if row == pivot else system[row, pivot] / system[pivot, pivot]
            for column in range(size + 1):
                system[row, column] -= factor * system[pivot, column]
    for row in range(size):
        parameters[SHIFT + row] = system[row, size] / system[row, row]


@kernel
def _update_noises(
    values: Floats, design: Floats, high: Floats, least_noise: float, parameters: Floats
) -> None:
    for state in range(2):
        squares, weeks = 0.0, _NEVER
        for week in range(len(values)):
            if not math.isnan(values[week]):
                chance = high[week] if state else 1 - high[week]
                mean = _baseline(design, week, parameters) + state * parameters[SHIFT]
                squares += chance * (values[week] - mean) ** 2
                weeks += chance
        parameters[NOISE + state] = max(math.sqrt(squares / weeks), least_noise)
