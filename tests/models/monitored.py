"""Made-up seasons for the monitors' tests."""

import numpy as np

import epionset
from common.made_up import make_observations, make_series
from epionset.data.observations import Unit

WEEKS = np.arange(33)
COUNTS = Unit("cases", "count")


def wave(peak=18, height=300, width=3.5, baseline=5):
    return baseline + height * np.exp(-(((WEEKS - peak) / width) ** 2))


def counted(*seasons):
    return make_observations(make_series(seasons, cases=seasons), unit=COUNTS)


def rates(*seasons):
    return make_observations(make_series(seasons))


def alarms(table):
    """The positions of the weeks that alarm."""
    return table["alarm"].arg_true().to_list()


def alarming_share(seasons, model, *, counts, **options):
    """The share of these seasons, each a location of its own, in which any week alarms."""
    series = (
        make_series([one], f"Place {n}", cases=[one] if counts else None)
        for n, one in enumerate(seasons)
    )
    data = make_observations(*series, unit=COUNTS if counts else None)
    table = epionset.detect(data, model, options=options).table
    return table.filter("alarm")["location"].n_unique() / len(seasons)
