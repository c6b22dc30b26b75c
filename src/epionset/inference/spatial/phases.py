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
from epionset.inference.spatial.state import Flags, Panel, Parameters, Priors, step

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


class Site(NamedTuple):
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
def expect_level(graph: Graph, latent: Latent, p: Parameters, part: int, site: Site) -> None:
    """Sum a part's field, and set its level's prior given the levels of the other parts."""
    weeks = range(len(latent.level))
    for t in weeks:
        site.part_sum[t] = site.level_mean[t] = 0.0
    for i in range(graph.part_starts[part], graph.part_starts[part + 1]):
        for t in weeks:
            site.part_sum[t] += latent.field[i, t]
    spatial_variance = (p.spatial_ratio * p.sigma1) ** 2
    if part != graph.anchor:
        variance = spatial_variance * graph.level_spread[part]
        for t in weeks:
            site.level_mean[t], site.level_variance[t] = latent.level[t], variance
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
                site.level_mean[t] += share * latent.field[i, t]
    for t in weeks:
        site.level_variance[t] = variance


@step
def expect_field(
    graph: Graph, latent: Latent, p: Parameters, i: int, part_size: int, site: Site
) -> None:
    """The field at location i given the rest: its neighbours' pull, and that of its level."""
    weeks = range(len(latent.level))
    first, stop = graph.neighbour_starts[i], graph.neighbour_starts[i + 1]
    for t in weeks:
        site.mean[t] = 0.0
    for place in range(first, stop):
        neighbour = graph.neighbours[place]
        for t in weeks:
            site.mean[t] += latent.field[neighbour, t]
    coupling = 1 / (p.spatial_ratio * p.sigma1) ** 2
    pull, precision = coupling * p.phi, coupling * (p.phi * (stop - first) + (1 - p.phi))
    for t in weeks:
        slack = part_size * part_size * site.level_variance[t]
        by_level = part_size * site.level_mean[t] - site.part_sum[t] + latent.field[i, t]
        shrink = 1 / (1 + precision * slack)
        site.mean[t] = (by_level + pull * slack * site.mean[t]) * shrink
        site.variance[t] = slack * shrink


@step
def weigh_changes(
    panel: Panel, priors: Priors, latent: Latent, p: Parameters, i: int, site: Site
) -> None:
    """Set each week's evidence: the density of its change in phase 1 over that in phase 0."""
    rho, noise0, noise1 = p.rho, p.sigma0**2, p.sigma1**2
    at_opening = noise1 * rho * rho / (1 - rho * rho)
    lambda2 = p.level_ratio**2 if priors.endemic_mean else 0.0
    for t in range(len(latent.level)):
        y, opening = panel.change[i, t], panel.opening[i, t]
        own = panel.observed[i, t] - latent.epidemic[i, t]
        others = 1 + lambda2 * (latent.endemic_count[t] - own)
        # Both of these carry a factor `others`, which spares a division.
        miss0 = others * y - lambda2 * (latent.endemic_sum[t] - own * y)
        precision0 = 1 / (noise0 * others * (others + lambda2))
        miss1 = y - site.mean[t] - rho * (1 - opening) * panel.previous[i, t]
        precision1 = 1 / (noise1 + opening * at_opening + site.variance[t])
        exponent = (miss0 * miss0 * precision0 - miss1 * miss1 * precision1) / 2
        evidence = math.sqrt(precision1 * noise0 * (1 + lambda2 / others)) * bounded_exp(exponent)
        site.evidence[t] = evidence if panel.observed[i, t] else 1.0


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
    panel: Panel, latent: Latent, p: Parameters, i: int, site: Site, rng: np.random.Generator
) -> None:
    """Filter the odds of phase 1 forwards, then draw location i's phases backwards."""
    p00, p11, initial = p.p00, p.p11, p.p1 / (1 - p.p1)
    odds = 1.0
    for t in range(panel.weeks):
        prior = (1 - p00 + p11 * odds) / (p00 + (1 - p11) * odds) if panel.linked[i, t] else initial
        odds = site.odds[t] = prior * site.evidence[t]
        site.uniform[t] = rng.random()
    phase = False
    for t in range(panel.weeks - 1, -1, -1):
        # Phase 1 is drawn when u/(1 - u) falls below its odds given the next week's phase.
        against, towards = site.uniform[t], (1 - site.uniform[t]) * site.odds[t]
        if panel.linked[i, t + 1]:
            before_epidemic = against * (1 - p00) < towards * p11
            before_endemic = against * p00 < towards * (1 - p11)
            phase = (phase & before_epidemic) | ((not phase) & before_endemic)
        else:
            phase = against < towards
        latent.phases[i, t] = phase


@step
def add_smoothed(panel: Panel, p: Parameters, i: int, site: Site, totals: Floats) -> None:
    """Add location i's probability of each phase, given all its weeks, to `totals`."""
    first = panel.weeks - totals.shape[2]
    later = 1.0
    for t in range(panel.weeks - 1, first - 1, -1):
        odds = site.odds[t] * later
        endemic = 1 / (1 + odds)
        totals[0, i, t - first] += endemic
        totals[1, i, t - first] += odds * endemic
        later *= site.evidence[t]
        later = (1 - p.p11 + p.p11 * later) / (p.p00 + (1 - p.p00) * later)
        if not panel.linked[i, t]:
            later = 1.0


@step
def settle_location(panel: Panel, latent: Latent, p: Parameters, i: int, site: Site) -> None:
    """Bring the tallies and location i's field value into line with its new phases.

    The value keeps its standard score within its conditional distribution. That score is
    independent of the phase, so this is as valid as a fresh draw and needs no random number.
    """
    rho, noise = p.rho, p.sigma1**2
    at_opening = noise * rho * rho / (1 - rho * rho)
    for t in range(len(latent.level)):
        y, opening = panel.change[i, t], panel.opening[i, t]
        was, now = latent.epidemic[i, t], panel.observed[i, t] * latent.phases[i, t]
        miss = y - site.mean[t] - rho * (1 - opening) * panel.previous[i, t]
        gain = site.variance[t] / (noise + opening * at_opening + site.variance[t])
        stretch = math.sqrt((1 - now * gain) / (1 - was * gain))
        residual = latent.field[i, t] - site.mean[t] - was * gain * miss
        value = site.mean[t] + now * gain * miss + stretch * residual
        site.part_sum[t] += value - latent.field[i, t]
        latent.field[i, t] = value
    for t in range(len(latent.level)):
        was, now = latent.epidemic[i, t], panel.observed[i, t] * latent.phases[i, t]
        latent.endemic_count[t] += was - now
        latent.endemic_sum[t] += (was - now) * panel.change[i, t]
        latent.epidemic[i, t] = now


@step
def replicate_change(
    panel: Panel,
    priors: Priors,
    latent: Latent,
    p: Parameters,
    i: int,
    site: Site,
    rng: np.random.Generator,
) -> float:
    """Draw location i's latest change anew, from the other locations' field and changes.

    This is approximate cross-validation (Marshall and Spiegelhalter, 2003): the phase and the
    parameters come from the posterior, which has seen the change.
    """
    t = panel.weeks - 1
    if not latent.phases[i, t]:
        lambda2 = p.level_ratio**2 if priors.endemic_mean else 0.0
        shrink = lambda2 / (1 + lambda2 * (latent.endemic_count[t] - panel.observed[i, t]))
        mean = shrink * (latent.endemic_sum[t] - panel.change[i, t])
        return float(mean + p.sigma0 * math.sqrt(1 + shrink) * rng.standard_normal())
    mean, variance = site.mean[t], site.variance[t]
    if not priors.spatial:
        # The field is then μ1 itself, which this change has pulled towards it.
        precision, total = 1 / p.level_ratio**2, 0.0
        for j in range(len(latent.phases)):
            weight = (j != i) * latent.epidemic[j, t] * (1 - panel.opening[j, t] * p.rho**2)
            precision += weight
            total += weight * (panel.change[j, t] - carried_over(panel, p.rho, j, t))
        mean, variance = total / precision, p.sigma1**2 / precision
    mean += carried_over(panel, p.rho, i, t)
    variance += p.sigma1**2 / (1 - panel.opening[i, t] * p.rho**2)
    return float(mean + math.sqrt(variance) * rng.standard_normal())


@step
def carried_over(panel: Panel, rho: float, i: int, t: int) -> float:
    """ρ times the change of the week before, or 0 at an opening."""
    return float(rho * (1 - panel.opening[i, t]) * panel.previous[i, t])


@step
def draw_phases(
    graph: Graph,
    panel: Panel,
    priors: Priors,
    latent: Latent,
    p: Parameters,
    site: Site,
    record: Record,
    row: int,
    rng: np.random.Generator,
) -> None:
    """Visit every location. Unless `row` is negative, add the visit to the record."""
    for part in range(len(graph.level_spread)):
        first, stop = graph.part_starts[part], graph.part_starts[part + 1]
        expect_level(graph, latent, p, part, site)
        for i in range(first, stop):
            expect_field(graph, latent, p, i, stop - first, site)
            weigh_changes(panel, priors, latent, p, i, site)
            draw_run(panel, latent, p, i, site, rng)
            settle_location(panel, latent, p, i, site)
            if row >= 0:
                add_smoothed(panel, p, i, site, record.totals)
            if 0 <= row < len(record.replicates):
                record.replicates[row, i] = replicate_change(panel, priors, latent, p, i, site, rng)
        if part == graph.anchor:
            for t in range(len(latent.level)):
                latent.level[t] = site.part_sum[t] / (stop - first)


@step
def draw_unseen_changes(
    panel: Panel, latent: Latent, p: Parameters, rng: np.random.Generator
) -> None:
    """Fill in the change of the week before each opening.

    An epidemic opening has the stationary variance σ1²/(1 - ρ²), just as if the change before it
    were Normal with that variance. Drawing that change keeps ρ out of the field's precision.
    """
    for cell in range(len(panel.openings)):
        i, t = panel.openings[cell, 0], panel.openings[cell, 1]
        noise = p.sigma1 * rng.standard_normal()
        if latent.epidemic[i, t]:
            panel.previous[i, t] = p.rho * (panel.change[i, t] - latent.field[i, t]) + noise
        else:
            panel.previous[i, t] = noise / math.sqrt(1 - p.rho**2)
