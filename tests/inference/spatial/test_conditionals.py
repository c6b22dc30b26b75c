"""The steps of the sweep at fixed parameters, against dense Gaussian algebra and enumeration."""

import itertools
from functools import partial

import numba
import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import multivariate_normal

from common.spatial_simulation import ARCHIPELAGO, lattice, make_problem, spatial_covariance
from epionset.inference.spatial.chain import State, prepare
from epionset.inference.spatial.field import draw_field, integrate_field
from epionset.inference.spatial.parameters import epidemic_marginal, residual_squares, tally_cells
from epionset.inference.spatial.phases import (
    draw_phases,
    draw_unseen_changes,
    replicate_change,
)
from epionset.inference.spatial.regrouping import regroup_week
from epionset.inference.spatial.state import PARAMETERS

STRUCTURES = ["icar", "leroux", "none"]
P00, P11, P1, SIGMA0, SIGMA1, RATIO, LAMBDA, RHO, PHI = 0.8, 0.7, 0.4, 1.0, 2.0, 1.5, 1.3, 0.5, 0.6


def workspace(change, phases, borders, structure, replicates=0):
    running = np.ones(change.shape, bool)
    linked = running & (np.arange(change.shape[1]) > 0)
    phi = PHI if structure == "leroux" else 1
    parameters = np.array([(P00, P11, P1, SIGMA0, SIGMA1, RATIO, LAMBDA, RHO, phi)], PARAMETERS)
    problem = make_problem(change, running, linked, borders, structure, True)
    state = State(phases.astype(np.uint8), parameters, np.zeros(3))
    return prepare(problem, state, np.random.default_rng(1), change.shape[1], replicates)


def field_covariance(size, borders, structure):
    return SIGMA1**2 * (LAMBDA**2 + RATIO**2 * spatial_covariance(size, borders, structure, PHI))


def bound(step, *arguments):
    """A step to call many times. Otherwise Numba would spend longer on the arguments' types."""
    return partial(step.compile(tuple(map(numba.typeof, arguments))), *arguments)


def integration(w):
    p, arrays = w.parameters, (w.data.change, w.data.previous, w.latent.epidemic)
    return bound(integrate_field, w.graph, *arrays, p["spatial_ratio"], p["phi"], w.factor)


def field_draw(w):
    latent = w.latent
    return bound(
        draw_field, w.graph, w.factor, w.parameters, latent.field, latent.level, w.local.stream
    )


def sweep_of(w, rng):
    """The steps that renew the field and the phases, which are recorded in the first row."""
    return [
        bound(tally_cells, w.data, w.latent, w.local.odds),
        integration(w),
        field_draw(w),
        bound(
            draw_phases,
            w.graph,
            w.data,
            w.priors,
            w.latent,
            w.parameters,
            w.local,
            w.record,
            0,
            rng,
        ),
    ]


def log_normal(values, covariance):
    return multivariate_normal(cov=covariance).logpdf(values) if len(values) else 0.0


def mixed_weeks():
    """Changes and phases with a week all endemic, one all epidemic, and a missing cell."""
    rng = np.random.default_rng(2)
    change, phases = rng.normal(0, 4, (9, 6)), rng.random((9, 6)) < 0.6
    phases[:, :2], phases[:, 2], change[4, -1] = False, True, np.nan
    residual = change - RHO * np.roll(change, 1, axis=1)
    return change, phases, phases & np.isfinite(change), residual


def dense_density(residual, epidemic, borders, structure):
    size = len(residual)
    covariance = field_covariance(size, borders, structure) + SIGMA1**2 * np.eye(size)
    return sum(
        log_normal(week[cells], covariance[np.ix_(cells, cells)])
        for week, cells in zip(residual.T, epidemic.T, strict=True)
    )


def integrated(w):
    integration(w)()
    tally = tally_cells(w.data, w.latent, w.local.odds)
    marginal = epidemic_marginal(w.factor, tally, RATIO, w.parameters["phi"], LAMBDA)
    found = marginal.constant - residual_squares(marginal, RHO) / (2 * SIGMA1**2)
    return found - tally.epidemic * np.log(SIGMA1 * np.sqrt(2 * np.pi))


@pytest.mark.parametrize("structure", STRUCTURES)
def test_integrating_the_field_out_gives_the_dense_gaussian_density(structure):
    change, phases, epidemic, residual = mixed_weeks()
    found = integrated(workspace(change, phases, ARCHIPELAGO, structure))
    assert found == pytest.approx(dense_density(residual, epidemic, ARCHIPELAGO, structure))


def test_a_large_map_over_several_blocks_of_weeks_gives_the_dense_density():
    """Its factor has runs of columns with one pattern, which are taken together."""
    rng, borders = np.random.default_rng(7), lattice(8, 9)
    change, phases = rng.normal(0, 4, (72, 19)), rng.random((72, 19)) < 0.5
    phases[:, 0] = False
    w = workspace(change, phases, borders, "icar")
    assert (w.graph.supernode_ends - np.arange(72)).max() > 5
    residual = change - RHO * np.roll(change, 1, axis=1)
    assert integrated(w) == pytest.approx(dense_density(residual, phases, borders, "icar"))


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_field_is_drawn_from_its_dense_conditional(structure):
    change, phases, epidemic, residual = mixed_weeks()
    w, draws = workspace(change, phases, ARCHIPELAGO, structure), []
    integration(w)()
    draw = field_draw(w)
    for _ in range(8000):
        draw()
        draws.append(w.latent.field[np.argsort(w.graph.order)])
    prior = field_covariance(9, ARCHIPELAGO, structure)
    for week, cells in enumerate(epidemic.T):
        noisy = prior[np.ix_(cells, cells)] + SIGMA1**2 * np.eye(cells.sum())
        gain = prior[:, cells] @ np.linalg.inv(noisy)
        covariance, found = prior - gain @ prior[cells], np.array(draws)[:, :, week]
        sd = np.sqrt(np.diag(covariance))
        assert np.abs((found.mean(axis=0) - gain @ residual[cells, week]) / sd).max() < 0.08
        assert np.abs((np.cov(found.T) - covariance) / np.outer(sd, sd)).max() < 0.1


# A path of three and an island, over three weeks.
PATH = np.array([[0, 1], [1, 2]])
SMALL = np.array([[0.5, 3.0, 2.5], [-1.0, np.nan, 4.0], [2.0, 2.6, -1.5], [0.3, -2.0, -1.9]])


def enumerated(structure):
    """Each cell's probability of phase 1, summed over all 4,096 arrangements of phases."""
    size, weeks = SMALL.shape
    previous = np.column_stack([np.full(size, np.nan), SMALL[:, :-1]])
    columns = np.array(list(itertools.product([False, True], repeat=size)))

    def log_likelihood(week, phases):
        seen, opening = np.isfinite(SMALL[:, week]), np.isnan(previous[:, week])
        one, zero = seen & phases, seen & ~phases
        noise = np.diag(SIGMA1**2 / (1 - opening * RHO**2))
        residual = SMALL[:, week] - RHO * np.nan_to_num(previous[:, week])
        covariance = (field_covariance(size, PATH, structure) + noise)[np.ix_(one, one)]
        endemic = SIGMA0**2 * (LAMBDA**2 + np.eye(zero.sum()))
        return log_normal(residual[one], covariance) + log_normal(SMALL[zero, week], endemic)

    by_week = np.array([[log_likelihood(t, phases) for phases in columns] for t in range(weeks)])
    choices = np.array(list(itertools.product(range(len(columns)), repeat=weeks)))
    phases = columns[choices].astype(int)
    transitions = np.log([[P00, 1 - P00], [1 - P11, P11]])[phases[:, :-1], phases[:, 1:]]
    prior = transitions.sum(axis=(1, 2)) + np.log([1 - P1, P1])[phases[:, 0]].sum(axis=1)
    weights = softmax(prior + by_week[np.arange(weeks), choices].sum(axis=1))
    return np.einsum("a,ati->it", weights, phases)


@pytest.mark.parametrize(
    ("structure", "regroupings"), [("icar", 0), ("leroux", 0), ("none", 0), ("icar", 3)]
)
def test_the_phases_have_the_probabilities_found_by_enumeration(structure, regroupings):
    w, rng = workspace(SMALL, np.zeros(SMALL.shape), PATH, structure), np.random.default_rng(4)
    sweeps, p, drawn, renewal = 12_000, w.parameters, 0.0, sweep_of(w, rng)
    unseen = bound(draw_unseen_changes, w.data, w.latent, p, rng)
    regroup = bound(regroup_week, w.graph, w.data, w.latent, p, w.candidates, rng)
    for _ in range(sweeps):
        for step in (unseen, *[regroup] * regroupings):
            step()
        drawn = drawn + w.latent.phases[:, :3] / sweeps
        for step in renewal:
            step()
    expected = enumerated(structure)[w.graph.order]
    assert np.ptp(expected) > 0.3
    np.testing.assert_allclose(drawn, expected, atol=0.035)
    np.testing.assert_allclose(w.record.totals / sweeps, [1 - expected, expected], atol=0.025)


def test_a_replicate_ignores_the_own_field_value_and_follows_the_neighbours():
    """The middle of the path is surely epidemic, so its replicate comes from the two ends."""
    change = np.array([[9.0, 30.0], [8.0, 12.0], [7.0, 34.0]])
    w, rng = workspace(change, np.ones((3, 2)), PATH, "icar", 1), np.random.default_rng(5)
    renewal, middle, ends, replicates = sweep_of(w, rng), np.argsort(w.graph.order)[1], [], []
    for _ in range(10_000):
        for step in renewal:
            step()
        replicates.append(w.record.replicates[0, middle])
        ends.append(np.delete(w.latent.field[:, 1], middle))
    prior = field_covariance(3, PATH, "icar")
    weights = np.linalg.solve(prior[::2, ::2], prior[1, ::2])
    predicted = np.array(ends) @ weights + RHO * 8
    variance = prior[1, 1] - weights @ prior[1, ::2] + SIGMA1**2 + predicted.var()
    assert np.mean(replicates) == pytest.approx(predicted.mean(), abs=0.2)
    assert np.var(replicates) == pytest.approx(variance, rel=0.1)


@pytest.mark.parametrize("epidemic", [False, True])
def test_a_replicate_leaves_its_own_change_out_of_the_weeks_mean(epidemic):
    change = np.array([[2.0, 3.0], [-4.0, 12.0], [1.0, 5.0]])
    w, rng = workspace(change, np.full((3, 2), epidemic), PATH, "none"), np.random.default_rng(6)
    tally_cells(w.data, w.latent, w.local.odds)
    replicate = bound(replicate_change, w.data, w.priors, w.latent, w.parameters, 1, w.local, rng)
    replicates = np.array([replicate() for _ in range(10_000)])
    carried, noise = (RHO * change[:, 0], SIGMA1) if epidemic else (np.zeros(3), SIGMA0)
    shrink = LAMBDA**2 / (1 + 2 * LAMBDA**2)
    mean = carried[1] + shrink * (change[:, 1] - carried)[::2].sum()
    assert replicates.mean() == pytest.approx(mean, abs=0.07 * noise)
    assert replicates.std() == pytest.approx(noise * np.sqrt(1 + shrink), rel=0.05)
