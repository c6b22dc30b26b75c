"""Each location's phases, drawn with its own field value and every μ0 integrated out.

Given the field, a cell could hardly leave the phase that the field was fitted to. So a location's
change is weighed against what the *other* locations predict for it in either phase, and its whole
run of phases is then drawn by forward filtering and backward sampling.
"""

import math
from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats
from epionset.inference.spatial.field import level_precision
from epionset.inference.spatial.graph import Graph
from epionset.inference.spatial.state import Changes, Flags, Parameters, Priors, step

# Log-evidence beyond this settles a week's phase.
DECISIVE = 100.0
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(11, -1, -1))


class Latent(NamedTuple):
    """The hidden state. `epidemic` is 1 in the observed cells of phase 1, and `level` is μ1.

    `endemic_count` and `endemic_sum` tally each week's observed endemic changes.
    """

    phases: Flags
    epidemic: Floats
    field: Floats
    level: Floats
    endemic_count: Floats
    endemic_sum: Floats


class Conditional(NamedTuple):
    """Scratch rows for the location in hand.

    `mean` and `variance` describe its field value given the others. `part_sum` adds up the field
    over its part, whose level has the prior `level_mean` and `level_variance`.
    """

    mean: Floats
    variance: Floats
    part_sum: Floats
    level_mean: Floats
    level_variance: Floats
    evidence: Floats
    odds: Floats
    uniform: Floats


class Record(NamedTuple):
    """What is kept of the phases, in place of draws for each cell.

    `totals[k]` adds up the probability of phase k in as many of the latest weeks as it is wide.
    `replicates` has a row for each draw of the latest week's changes, and may have none.
    """

    totals: Floats
    replicates: Floats


@step
def expect_level(
    graph: Graph, latent: Latent, p: Parameters, part: int, local: Conditional
) -> None:
    """Sum a part's field, and set its level's prior given the levels of the other parts."""
    weeks = range(len(latent.level))
    for t in weeks:
        local.part_sum[t] = local.level_mean[t] = 0.0
    for i in range(graph.part_starts[part], graph.part_starts[part + 1]):
        for t in weeks:
            local.part_sum[t] += latent.field[i, t]
    spatial_variance = (p.spatial_ratio * p.sigma1) ** 2
    if part != graph.anchor:
        variance = spatial_variance * graph.level_spread[part]
        for t in weeks:
            local.level_mean[t], local.level_variance[t] = latent.level[t], variance
        return
    # A level has variance σψ²/n about μ1, so each location outside weighs 1/σψ².
    locations = len(graph.order)
    first, stop = graph.part_starts[part], graph.part_starts[part + 1]
    prior = level_precision(locations, p.spatial_ratio, p.phi, p.level_ratio) / p.sigma1**2
    variance = 1 / (prior + (locations - (stop - first)) / spatial_variance)
    share = variance / spatial_variance
    for i in range(locations):
        if not first <= i < stop:
            for t in weeks:
                local.level_mean[t] += share * latent.field[i, t]
    for t in weeks:
        local.level_variance[t] = variance


@step
def expect_field(
    graph: Graph, latent: Latent, p: Parameters, i: int, part_size: int, local: Conditional
) -> None:
    """The field at location i given the rest: its neighbours' pull, and that of its level."""
    weeks = range(len(latent.level))
    first, stop = graph.neighbour_starts[i], graph.neighbour_starts[i + 1]
    for t in weeks:
        local.mean[t] = 0.0
    for place in range(first, stop):
        neighbour = graph.neighbours[place]
        for t in weeks:
            local.mean[t] += latent.field[neighbour, t]
    coupling = 1 / (p.spatial_ratio * p.sigma1) ** 2
    pull, precision = coupling * p.phi, coupling * (p.phi * (stop - first) + (1 - p.phi))
    for t in weeks:
        slack = part_size * part_size * local.level_variance[t]
        by_level = part_size * local.level_mean[t] - local.part_sum[t] + latent.field[i, t]
        shrink = 1 / (1 + precision * slack)
        local.mean[t] = (by_level + pull * slack * local.mean[t]) * shrink
        local.variance[t] = slack * shrink


@step
def weigh_changes(
    data: Changes, priors: Priors, latent: Latent, p: Parameters, i: int, local: Conditional
) -> None:
    """Set each week's evidence: the density of its change in phase 1 over that in phase 0."""
    rho, noise0, noise1 = p.rho, p.sigma0**2, p.sigma1**2
    at_opening = noise1 * rho * rho / (1 - rho * rho)
    lambda2 = p.level_ratio**2 if priors.endemic_mean else 0.0
    for t in range(len(latent.level)):
        y, opening = data.change[i, t], data.opening[i, t]
        own = data.observed[i, t] - latent.epidemic[i, t]
        others = 1 + lambda2 * (latent.endemic_count[t] - own)
        # Both of these carry a factor `others`, which spares a division.
        miss0 = others * y - lambda2 * (latent.endemic_sum[t] - own * y)
        precision0 = 1 / (noise0 * others * (others + lambda2))
        miss1 = y - local.mean[t] - rho * (1 - opening) * data.previous[i, t]
        precision1 = 1 / (noise1 + opening * at_opening + local.variance[t])
        exponent = (miss0 * miss0 * precision0 - miss1 * miss1 * precision1) / 2
        evidence = math.sqrt(precision1 * noise0 * (1 + lambda2 / others)) * bounded_exp(exponent)
        local.evidence[t] = evidence if data.observed[i, t] else 1.0


@step
def bounded_exp(x: float) -> float:
    """exp(x) within ±DECISIVE, to ten digits. A call to the C library would not vectorise."""
    x = min(max(x, -DECISIVE), DECISIVE) / 256
    result = 0.0
    for coefficient in _EXP_SERIES:
        result = result * x + coefficient
    for _ in range(8):
        result *= result
    return result


@step
def draw_run(
    data: Changes,
    latent: Latent,
    p: Parameters,
    i: int,
    local: Conditional,
    rng: np.random.Generator,
) -> None:
    """Filter the odds of phase 1 forwards, then draw location i's phases backwards."""
    p00, p11, initial = p.p00, p.p11, p.p1 / (1 - p.p1)
    odds = 1.0
    for t in range(data.weeks):
        prior = (1 - p00 + p11 * odds) / (p00 + (1 - p11) * odds) if data.linked[i, t] else initial
        odds = local.odds[t] = prior * local.evidence[t]
        local.uniform[t] = rng.random()
    phase = False
    for t in range(data.weeks - 1, -1, -1):
        # Phase 1 is drawn when u/(1 - u) falls below its odds given the next week's phase.
        against, towards = local.uniform[t], (1 - local.uniform[t]) * local.odds[t]
        if data.linked[i, t + 1]:
            before_epidemic = against * (1 - p00) < towards * p11
            before_endemic = against * p00 < towards * (1 - p11)
            phase = (phase & before_epidemic) | ((not phase) & before_endemic)
        else:
            phase = against < towards
        latent.phases[i, t] = phase


@step
def add_smoothed(data: Changes, p: Parameters, i: int, local: Conditional, totals: Floats) -> None:
    """Add location i's probability of each phase, given all its weeks, to `totals`."""
    first = data.weeks - totals.shape[2]
    later = 1.0
    for t in range(data.weeks - 1, first - 1, -1):
        odds = local.odds[t] * later
        endemic = 1 / (1 + odds)
        totals[0, i, t - first] += endemic
        totals[1, i, t - first] += odds * endemic
        later *= local.evidence[t]
        later = (1 - p.p11 + p.p11 * later) / (p.p00 + (1 - p.p00) * later)
        if not data.linked[i, t]:
            later = 1.0


@step
def settle_location(
    data: Changes, latent: Latent, p: Parameters, i: int, local: Conditional
) -> None:
    """Bring the tallies and location i's field value into line with its new phases.

    The value keeps its standard score within its conditional distribution. That score is
    independent of the phase, so this is as valid as a fresh draw and needs no random number.
    """
    rho, noise = p.rho, p.sigma1**2
    at_opening = noise * rho * rho / (1 - rho * rho)
    for t in range(len(latent.level)):
        y, opening = data.change[i, t], data.opening[i, t]
        was, now = latent.epidemic[i, t], data.observed[i, t] * latent.phases[i, t]
        miss = y - local.mean[t] - rho * (1 - opening) * data.previous[i, t]
        gain = local.variance[t] / (noise + opening * at_opening + local.variance[t])
        stretch = math.sqrt((1 - now * gain) / (1 - was * gain))
        residual = latent.field[i, t] - local.mean[t] - was * gain * miss
        value = local.mean[t] + now * gain * miss + stretch * residual
        local.part_sum[t] += value - latent.field[i, t]
        latent.field[i, t] = value
    for t in range(len(latent.level)):
        was, now = latent.epidemic[i, t], data.observed[i, t] * latent.phases[i, t]
        latent.endemic_count[t] += was - now
        latent.endemic_sum[t] += (was - now) * data.change[i, t]
        latent.epidemic[i, t] = now


@step
def replicate_change(
    data: Changes,
    priors: Priors,
    latent: Latent,
    p: Parameters,
    i: int,
    local: Conditional,
    rng: np.random.Generator,
) -> float:
    """Draw location i's latest change anew, from the other locations' field and changes.

    This is approximate cross-validation (Marshall and Spiegelhalter, 2003): the phase and the
    parameters come from the posterior, which has seen the change.
    """
    t = data.weeks - 1
    if not latent.phases[i, t]:
        lambda2 = p.level_ratio**2 if priors.endemic_mean else 0.0
        shrink = lambda2 / (1 + lambda2 * (latent.endemic_count[t] - data.observed[i, t]))
        mean = shrink * (latent.endemic_sum[t] - data.change[i, t])
        return float(mean + p.sigma0 * math.sqrt(1 + shrink) * rng.standard_normal())
    mean, variance = local.mean[t], local.variance[t]
    if not priors.spatial:
        # The field is then μ1 itself, which this change has pulled towards it.
        precision, total = 1 / p.level_ratio**2, 0.0
        for j in range(len(latent.phases)):
            weight = (j != i) * latent.epidemic[j, t] * (1 - data.opening[j, t] * p.rho**2)
            precision += weight
            total += weight * (data.change[j, t] - carried_over(data, p.rho, j, t))
        mean, variance = total / precision, p.sigma1**2 / precision
    mean += carried_over(data, p.rho, i, t)
    variance += p.sigma1**2 / (1 - data.opening[i, t] * p.rho**2)
    return float(mean + math.sqrt(variance) * rng.standard_normal())


@step
def carried_over(data: Changes, rho: float, i: int, t: int) -> float:
    """ρ times the change of the week before, or 0 at an opening."""
    return float(rho * (1 - data.opening[i, t]) * data.previous[i, t])


@step
def draw_phases(
    graph: Graph,
    data: Changes,
    priors: Priors,
    latent: Latent,
    p: Parameters,
    local: Conditional,
    record: Record,
    row: int,
    rng: np.random.Generator,
) -> None:
    """Visit every location. Unless `row` is negative, add the visit to the record."""
    for part in range(len(graph.level_spread)):
        first, stop = graph.part_starts[part], graph.part_starts[part + 1]
        expect_level(graph, latent, p, part, local)
        for i in range(first, stop):
            expect_field(graph, latent, p, i, stop - first, local)
            weigh_changes(data, priors, latent, p, i, local)
            draw_run(data, latent, p, i, local, rng)
            settle_location(data, latent, p, i, local)
            if row >= 0:
                add_smoothed(data, p, i, local, record.totals)
            if 0 <= row < len(record.replicates):
                record.replicates[row, i] = replicate_change(data, priors, latent, p, i, local, rng)
        if part == graph.anchor:
            for t in range(len(latent.level)):
                latent.level[t] = local.part_sum[t] / (stop - first)


@step
def draw_unseen_changes(
    data: Changes, latent: Latent, p: Parameters, rng: np.random.Generator
) -> None:
    """Fill in the change of the week before each opening.

    An epidemic opening has the stationary variance σ1²/(1 - ρ²), just as if the change before it
    were Normal with that variance. Drawing that change keeps ρ out of the field's precision.
    """
    for cell in range(len(data.openings)):
        i, t = data.openings[cell, 0], data.openings[cell, 1]
        noise = p.sigma1 * rng.standard_normal()
        if latent.epidemic[i, t]:
            data.previous[i, t] = p.rho * (data.change[i, t] - latent.field[i, t]) + noise
        else:
            data.previous[i, t] = noise / math.sqrt(1 - p.rho**2)
