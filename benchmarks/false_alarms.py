"""The share of fresh simulated seasons without a change in which each monitor still alarms.

Every model runs with its defaults, which ask for 5%, on the last of six 33-week seasons. So the
charts learn their baselines as they would from a user's file.
"""

import numpy as np
import polars as pl

import epionset
from benchmarks.support import print_table
from common.made_up import make_observations, make_series
from epionset.data.observations import Unit

PLACES = 600
SHAPE = (PLACES, 6, 33)
MODELS = ("outbreak-p", "peak", "shewhart", "cusum", "ewma", "likelihood-ratio")


def persistent(random, autocorrelation):
    noise = random.standard_normal(SHAPE)
    for week in range(1, SHAPE[-1]):
        noise[..., week] *= np.sqrt(1 - autocorrelation**2)
        noise[..., week] += autocorrelation * noise[..., week - 1]
    return noise


def quiet_seasons(random):
    """By name: whether they are counts, and places × seasons × weeks of values."""
    drifting = np.exp(0.2 * persistent(random, 0.6))
    epidemics = np.zeros(SHAPE[1:])
    epidemics[:-1] = 6 * np.exp(-(((np.arange(SHAPE[-1]) - 18) / 3.5) ** 2))
    return {
        "Poisson counts, mean 0.5": (True, random.poisson(0.5, SHAPE)),
        "Poisson counts, mean 10": (True, random.poisson(10, SHAPE)),
        "Counts, mean 10, variance 30": (True, random.negative_binomial(5, 1 / 3, SHAPE)),
        "Counts, mean 2,000, sd 15%": (True, random.poisson(random.gamma(44, 45, SHAPE))),
        "Rates, sd 50%": (False, random.gamma(4, 1, SHAPE)),
        "Rates, sd 20%, autocorrelation 0.6": (False, drifting),
        "The same, after seasons with epidemics": (False, drifting + epidemics),
    }


def alarm_share(values, counts, model, options=None):
    series = (
        make_series(seasons, f"Place {place}", cases=seasons if counts else None)
        for place, seasons in enumerate(values)
    )
    data = make_observations(*series, unit=Unit("cases", "count") if counts else Unit())
    table = epionset.detect(data, model, options=options).table
    return table.group_by("location").agg(pl.col("alarm").any())["alarm"].mean()


def main():
    rows = []
    for name, (counts, values) in quiet_seasons(np.random.default_rng(1)).items():
        shares = [alarm_share(values, counts, "outbreak-p", {"dispersion": 1, "least_level": 0})]
        shares += [alarm_share(values, counts, model) for model in MODELS]
        rows.append([name, *(f"{share:.1%}" for share in shares)])
    names = ["`outbreak-p`, plain", *(f"`{model}`" for model in MODELS)]
    print_table([f"{PLACES:,} seasons of", *names], rows)


if __name__ == "__main__":
    main()
