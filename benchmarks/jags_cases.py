"""The data sets on which the samplers race JAGS, and each model's inputs in the BUGS language."""

from dataclasses import dataclass, field

import numpy as np

import epionset
from common import spatial_simulation as simulation
from common.google import MAP, paper_data
from common.made_up import make_observations, make_series
from common.reference import reference_data
from epionset.data.geography.layout import Layout

SOUTH = ("Alabama", "Florida", "Georgia", "Mississippi", "South Carolina", "Tennessee")
NORTH_EAST = (
    *("Connecticut", "Delaware", "Maine", "Maryland", "Massachusetts", "New Hampshire"),
    *("New Jersey", "New York", "Pennsylvania", "Rhode Island", "Vermont"),
)
LATTICE = Layout(
    "lattice", tuple("ABCDEFGHIJKLMNOP"), tuple(map(tuple, simulation.lattice(4, 4).tolist()))
)


@dataclass(frozen=True)
class Case:
    """`load` gives the data. JAGS runs in blocks of `block` sweeps of each chain."""

    model: str
    name: str
    load: object
    options: dict = field(default_factory=dict)
    geography: object = None
    block: int = 5000

    def fit(self, data, seed):
        arguments = {"options": self.options, "geography": self.geography, "seed": seed}
        return epionset.fit(data, self.model, **arguments)


def read(file, **choices):
    return lambda: epionset.read(reference_data() / file, **choices)


def state(name, until="2019-W20"):
    return read("cdc/states-2019.zip", locations=[name], season="40-20", until=until)


def simulated_lattice():
    """30 weeks from the spatial model, mostly epidemic, so that both of its noises show."""
    observed = np.ones((len(LATTICE.locations), 30), bool)
    covariance = simulation.spatial_covariance(len(observed), np.array(LATTICE.borders), "icar")
    truth = simulation.TRUTH | {"sigma_psi": 7, "p00": 0.8, "p11": 0.9, "p1": 0.6}
    linked, rng = observed & (np.arange(30) > 0), np.random.default_rng(1)
    change, _ = simulation.simulate_changes(truth, covariance, observed, linked, rng)
    values = 500 + np.cumsum(np.pad(change, ((0, 0), (1, 0))), axis=1)
    return make_observations(*map(make_series, values[:, None], LATTICE.locations))


# counts.bug lets a rate fall below zero, so epionset fits that model too.
RATES, COUNTS = {"a": 1, "b": 1000}, {"c": 10, "d": 20, "rates": "floored"}
FRANCE = {"season": "42-19", "since": "1996-W42", "until": "2009-W19"}
REGIONS = {"since": "2017-W30", "until": "2018-W30", "season": "30-29"}
CASES = (
    Case("differenced", "Castilla y León", read("mem/flucyl.csv"), RATES),
    Case("differenced", "France", read("sentinelles/incidence-PAY-3.csv", **FRANCE), RATES),
    Case("counts", "North Carolina", state("North Carolina"), COUNTS),
    Case("counts", "Virginia, 3 seasons", state("Virginia", "2013-W20"), COUNTS),
    Case("counts", "Delaware", state("Delaware"), COUNTS),
    Case("spatial", "Simulated 4 × 4 lattice", simulated_lattice, {}, LATTICE, 2000),
    Case("spatial", "10 CDC regions", read("cdc/hhs/ILINet.csv", **REGIONS), {}, "us-hhs", 2000),
    Case(
        "spatial",
        "11 north-eastern states",
        lambda: paper_data(since="2012-01-15").only(NORTH_EAST),
        geography=MAP,
        block=2000,
    ),
    Case(
        "spatial", "6 southern states", lambda: paper_data(since="2012-06-17").only(SOUTH), {}, MAP
    ),
)


def by_season(columns):
    """Weeks × seasons, padded with NaN, and each season's length."""
    lengths = [len(column) for column in columns]
    padded = [np.pad(c, (0, max(lengths) - len(c)), constant_values=np.nan) for c in columns]
    return np.transpose(padded), lengths


def differenced_inputs(fitting):
    (series,) = fitting.data.series
    y, lengths = by_season([np.diff(series.values[season.rows]) for season in series.seasons])
    sigma = np.tile([[10], [100]], len(lengths))
    start = {"lambda": [5, 20, 30, 200], "sigma": sigma, "z": np.where(np.isnan(y), y, abs(y) > 30)}
    return {"y": y, "len": lengths, "J": len(lengths), **RATES}, start, "p00 p11 rho theta"


def counts_inputs(fitting):
    (series,) = fitting.data.series
    cases, lengths = by_season([series.cases[season.rows] for season in series.seasons])
    visits, _ = by_season([series.denominators[season.rows] for season in series.seasons])
    visits = np.nan_to_num(visits, nan=1)
    rates = 100 * (np.nan_to_num(cases) + 0.5) / visits
    rates[np.arange(len(rates))[:, None] >= lengths] = np.nan
    data = {"O": cases, "N": visits, "J": len(lengths), "len": lengths, "c": 10, "d": 20}
    start = {"r": rates, "lambda": [0.1, 0.5, 1, 3], "m": [1, 5]}
    return data, start, "mu p00 p11 rho1 rho2 theta"


def spatial_inputs(fitting):
    """JAGS starts from epionset's estimates, to spare it a long warm-up."""
    (fit,), data = fitting.fits, fitting.data
    y = np.diff(data.align([series.values for series in data.series]))
    borders, (n, weeks) = np.array(fitting.layout.borders) + 1, y.shape
    inputs = {
        **{"y": y, "n": n, "T": weeks, "c": fit.details["prior_bounds"]["c"]},
        **{"E": len(borders), "from": borders[:, 0], "to": borders[:, 1]},
        **{"edge0": np.zeros((len(borders), weeks)), "mean0": np.zeros(weeks), "rank0": 0},
    }
    names = "p00 p11 sigma0 sigma1 sigma_psi rho lambda"
    start = {name: fit.parameters[name].mean for name in names.split()}
    start["theta"] = [start.pop("sigma0"), start.pop("sigma1")]
    return inputs, start | {"z": np.abs(y) > 3 * start["theta"][0], "phi": 0.5 * y}, names


INPUTS = {"differenced": differenced_inputs, "counts": counts_inputs, "spatial": spatial_inputs}
