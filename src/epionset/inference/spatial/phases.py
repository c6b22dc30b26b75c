"""Each location's phases, drawn with its own field value and every μ0 integrated out.

Given the field, a cell could hardly leave the phase that the field was fitted to. So a location's
change is weighed against what the *other* locations predict for it in either phase, and its whole
run of phases is then drawn by forward filtering and backward sampling.
"""

import math
from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats
from epionset.inference.lanes.arrays import in_blocks
from epionset.inference.lanes.functions import exp
from epionset.inference.lanes.numbers import WIDTH, Lanes, any_lane, maximum, minimum, sqrt, where
from epionset.inference.lanes.random import Stream, uniform
from epionset.inference.spatial.field import level_precision
from epionset.inference.spatial.graph import Graph
from epionset.inference.spatial.state import Changes, Flags, Parameters, Priors
from epionset.inference.steps import formula, step

# Log-evidence beyond this settles a week's phase.
DECISIVE = 100.0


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
    over its part, whose level has the prior `level_mean` and `level_variance`. `odds` of phase 1
    are given the weeks so far, and `later` is what the weeks after multiply them by.
    """

    mean: Floats
    variance: Floats
    part_sum: Floats
    level_mean: Floats
    level_variance: Floats
    evidence: Floats
    odds: Floats
    later: Floats
    uniform: Floats
    phases: Floats
    stream: Stream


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
    field, first, stop = (
        in_blocks(latent.field),
        graph.neighbour_starts[i],
        graph.neighbour_starts[i + 1],
    )
    coupling = 1 / (p.spatial_ratio * p.sigma1) ** 2
    pull, precision = coupling * p.phi, coupling * (p.phi * (stop - first) + (1 - p.phi))
    for t in range(len(field[i])):
        around = 0.0
        for place in range(first, stop):
            around += field[graph.neighbours[np.uint64(place)], t]
        slack = part_size * part_size * in_blocks(local.level_variance)[t]
        others = in_blocks(local.part_sum)[t] - field[i, t]
        by_level = part_size * in_blocks(local.level_mean)[t] - others
        shrink = 1 / (1 + precision * slack)
        in_blocks(local.mean)[t] = (by_level + pull * slack * around) * shrink
        in_blocks(local.variance)[t] = slack * shrink


@formula
def _epidemic_miss(
    data: Changes, p: Parameters, i: int, t: int, local: Conditional
) -> tuple[Lanes, Lanes]:
    """A block of changes less their means in phase 1, given the others; and their variances."""
    opening, noise = in_blocks(data.opening)[i, t], p.sigma1**2
    carried = p.rho * (1 - opening) * in_blocks(data.previous)[i, t]
    miss = in_blocks(data.change)[i, t] - in_blocks(local.mean)[t] - carried
    return miss, noise + opening * (noise * p.rho**2 / (1 - p.rho**2)) + in_blocks(local.variance)[
        t
    ]


@step
def weigh_changes(
    data: Changes, priors: Priors, latent: Latent, p: Parameters, i: int, local: Conditional
) -> None:
    """Set each week's evidence: the density of its change in phase 1 over that in phase 0."""
    lambda2 = p.level_ratio**2 if priors.endemic_mean else 0.0
    for t in range(len(latent.level) // WIDTH):
        y, observed = in_blocks(data.change)[i, t], in_blocks(data.observed)[i, t]
        own = observed - in_blocks(latent.epidemic)[i, t]
        shrink = lambda2 / (1 + lambda2 * (in_blocks(latent.endemic_count)[t] - own))
        miss0 = y - shrink * (in_blocks(latent.endemic_sum)[t] - own * y)
        variance0, (miss1, variance1) = (
            p.sigma0**2 * (1 + shrink),
            _epidemic_miss(data, p, i, t, local),
        )
        per_variance1 = 1 / variance1
        exponent = 0.5 * (miss0 * miss0 / variance0 - miss1 * miss1 * per_variance1)
        evidence = sqrt(variance0 * per_variance1) * exp(
            minimum(maximum(exponent, -DECISIVE), DECISIVE)
        )
        in_blocks(local.evidence)[t] = where(observed > 0, evidence, 1)
        in_blocks(local.uniform)[t] = uniform(local.stream)


@step
def draw_run(
    data: Changes, latent: Latent, p: Parameters, i: int, local: Conditional, smoothed: int
) -> None:
    """Filter the odds of phase 1 forwards, then draw location i's phases backwards.

    `later` is filled in for the last `smoothed` weeks while the filter waits for its divisions.
    """
    p00, p11, initial, linked = p.p00, p.p11, p.p1 / (1 - p.p1), data.linked[i]
    odds = later = 1.0
    for t in range(data.weeks):
        prior = (1 - p00 + p11 * odds) / (p00 + (1 - p11) * odds) if linked[t] else initial
        odds = local.odds[t] = prior * local.evidence[t]
        if t < smoothed:
            back = np.uint64(data.weeks - 1 - t)
            local.later[back], later = later, later * local.evidence[back]
            later = (1 - p11 + p11 * later) / (p00 + (1 - p00) * later) if linked[back] else 1.0
    phase = False
    for week in range(data.weeks - 1, -1, -1):
        # Phase 1 is drawn when u/(1 - u) falls below its odds given the next week's phase.
        now = np.uint64(week)
        against, towards = local.uniform[now], (1 - local.uniform[now]) * local.odds[now]
        if linked[np.uint64(week + 1)]:
            before_epidemic = against * (1 - p00) < towards * p11
            before_endemic = against * p00 < towards * (1 - p11)
            phase = (phase & before_epidemic) | ((not phase) & before_endemic)
        else:
            phase = against < towards
        latent.phases[i, now] = local.phases[now] = phase


@step
def add_smoothed(weeks: int, local: Conditional, endemic: Floats, epidemic: Floats) -> None:
    """Add the latest weeks' probability of each phase, given all the location's weeks."""
    first = weeks - len(endemic)
    filtered, later = local.odds[first:], local.later[first:]
    for t in range(len(endemic)):
        odds = filtered[t] * later[t]
        share = 1 / (1 + odds)
        endemic[t] += share
        epidemic[t] += odds * share


@step
def settle_location(
    data: Changes, latent: Latent, p: Parameters, i: int, local: Conditional
) -> None:
    """Bring the tallies and location i's field value into line with its new phases.

    The value keeps its standard score within its conditional distribution. That score is
    independent of the phase, so this is as valid as a fresh draw and needs no random number.
    """
    field, epidemic = in_blocks(latent.field)[i], in_blocks(latent.epidemic)[i]
    for t in range(len(field)):
        was, now = epidemic[t], in_blocks(data.observed)[i, t] * in_blocks(local.phases)[t]
        if any_lane(abs(now - was) > 0):
            mean, (miss, variance) = in_blocks(local.mean)[t], _epidemic_miss(data, p, i, t, local)
            gain = in_blocks(local.variance)[t] / variance
            stretch = sqrt((1 - now * gain) / (1 - was * gain))
            value = mean + now * gain * miss + stretch * (field[t] - mean - was * gain * miss)
            in_blocks(local.part_sum)[t] += value - field[t]
            in_blocks(latent.endemic_count)[t] += was - now
            in_blocks(latent.endemic_sum)[t] += (was - now) * in_blocks(data.change)[i, t]
            field[t], epidemic[t] = value, now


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
            draw_run(data, latent, p, i, local, record.totals.shape[2] * (row >= 0))
            settle_location(data, latent, p, i, local)
            if row >= 0:
                add_smoothed(data.weeks, local, record.totals[0, i], record.totals[1, i])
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
