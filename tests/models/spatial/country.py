"""A small made-up country for the spatial model's tests."""

from dataclasses import replace

import numpy as np

import epionset
from common import spatial_simulation as simulation
from common.made_up import make_observations, make_series
from epionset.data.geography.layout import Layout

NAMES = ("Ash", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Maple", "Yew")
MAP = Layout("woods", NAMES, tuple(map(tuple, simulation.ARCHIPELAGO.tolist())))
QUICK = {"draws": 320}


def country(seasons=3, weeks=20, seed=1, **truth):
    """Observations drawn from the model, and the true phase of each of their rows."""
    observed = np.tile(np.arange(seasons * weeks) % weeks > 0, (len(NAMES), 1))
    linked = observed & np.roll(observed, 1, axis=1)
    covariance = simulation.spatial_covariance(len(NAMES), simulation.ARCHIPELAGO, "icar")
    change, phases = simulation.simulate_changes(
        simulation.TRUTH | truth, covariance, observed, linked, np.random.default_rng(seed)
    )
    values = 300 + np.nan_to_num(change).reshape(len(NAMES), seasons, weeks).cumsum(axis=2)
    return make_observations(*map(make_series, values, NAMES)), phases


def altered(data, **changes):
    """The data with the named locations' series passed through a function each."""
    series = tuple(changes.get(one.location, lambda same: same)(one) for one in data.series)
    return replace(data, series=series)


def with_values(change):
    return lambda series: replace(series, values=change(series.values.copy()))


def missing(rows):
    def blank(values):
        values[rows] = np.nan
        return values

    return with_values(blank)


def detect(data, geography=MAP, options=None, **arguments):
    options = QUICK | (options or {})
    return epionset.detect(data, "spatial", geography=geography, options=options, **arguments)


def fit(data, geography=MAP, options=None, **arguments):
    options = QUICK | (options or {})
    return epionset.fit(data, "spatial", geography=geography, options=options, **arguments)
