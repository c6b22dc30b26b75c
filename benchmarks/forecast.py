"""The forecaster beside the hubs' models, its peak calls, and its speed.

    python -m benchmarks.forecast [hubs] [peaks] [speed]

Each season is scored with a network trained on earlier weeks only. Training the eight takes about
a minute each; they are kept in build/forecast until the recipe or the features change.
"""

import hashlib
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import polars as pl
import scoringrules

import epionset
from benchmarks.support import best_seconds, one_thread, print_table
from common.reference import ROOT, reference_data
from epionset.analysis.forecast import LEVELS, run_forecast
from epionset.api.forecast import forecast
from epionset.data.simulation import simulate
from epionset.evaluation.forecast_scores import weighted_interval_score
from epionset.inference.forecast_network import Network
from epionset.models.forecast import PEAKED, p_past_peak
from epionset.reporting.forecast.hubs import HUBS, submission

# A hub's round used the release that is named this many days before it.
DAYS_BEFORE = {"flusight": 7, "respicast": 5}
HUB_SEASONS = (("flusight", 2023), ("flusight", 2024), ("respicast", 2024))
TRAINING_YEARS = (*range(2013, 2019), 2023, 2024)
CASE = ["round", "location", "target_end_date"]


@cache
def network_for(year):
    """The last network that was trained before the season that starts in this year."""
    before = date(max(one for one in TRAINING_YEARS if one <= year), 9, 25)
    learned = ("calendar", "features", "history", "windows")
    sources = [
        *sorted((ROOT / "training/forecast").glob("*.py")),
        *(ROOT / f"src/epionset/models/forecast/{name}.py" for name in learned),
    ]
    key = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]
    path = ROOT / f"build/forecast/{before}-{key}.npz"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        command = ["-m", "training.forecast", "--before", str(before), "--output", str(path)]
        subprocess.run([sys.executable, *command], cwd=ROOT, check=True, stdout=sys.stderr)
    return Network.load(path)


def hub_scores(folder, hub, year):
    """A row for each model and each case that both epionset and the hub's ensemble forecast."""
    data = epionset.read(folder / hub / "releases.zip")
    theirs = pl.read_parquet(folder / hub / "hub-forecasts.parquet").filter(
        pl.col("round").is_between(pl.lit(f"{year}-08"), pl.lit(f"{year + 1}-08")),
        pl.col("location") != "US",
    )
    days, ours, codes = {release.day for release in data.releases}, [], {}
    for round_ in theirs["round"].unique().sort():
        if (day := date.fromisoformat(round_) - timedelta(DAYS_BEFORE[hub])) in days:
            made = run_forecast(data.as_of(day), network=network_for(year))
            rows = submission(made, hub).table
            codes |= HUBS[hub].codes(list(made.data.locations))
            on_time = made.summary.filter(pl.col("origin") == pl.col("origin").max())["location"]
            ours.append(
                rows.filter(pl.col("location").is_in([codes[name] for name in on_time])).select(
                    model=pl.lit("epionset"),
                    round=pl.lit(round_),
                    location="location",
                    target_end_date=pl.col("target_end_date").cast(pl.String),
                    quantile="output_type_id",
                    value="value",
                )
            )
    truth = data.table.select(
        pl.col("location").replace(codes),
        target_end_date=(pl.col("date") + timedelta(6)).cast(pl.String),
        truth="cases" if hub == "flusight" else "value",
    ).drop_nulls()
    cases = (
        pl.concat([*ours, theirs], how="vertical_relaxed")
        .sort("quantile")
        .group_by("model", *CASE)
        .agg("value")
        .filter(pl.col("value").list.len() == len(LEVELS))
        .join(truth, on=CASE[1:])
    )
    quantiles = cases["value"].list.to_array(len(LEVELS)).to_numpy().astype(float)
    outcomes = cases["truth"].to_numpy()
    scores = weighted_interval_score(quantiles, LEVELS, outcomes)
    outside = scoringrules.crps_quantile(outcomes, quantiles, np.array(LEVELS), backend="numpy")
    np.testing.assert_allclose(scores, outside, atol=1e-8)
    cases = cases.with_columns(
        wis=scores, covered=(quantiles[:, 1] <= outcomes) & (outcomes <= quantiles[:, -2])
    )
    horizon = pl.col("target_end_date").rank("dense").over("round")
    own = cases.filter(model="epionset").select(*CASE, horizon=horizon)
    ensemble = cases.filter(pl.col("model").str.contains("(?i)ensemble"))
    return cases.join(own, on=CASE).join(ensemble.select(*CASE, ensemble="wis"), on=CASE)


def hubs(folder):
    def share(scores):
        return scores["wis"].sum() / scores["ensemble"].sum()

    rows, shares = [], []
    for hub, year in HUB_SEASONS:
        scores = hub_scores(folder, hub, year)
        shares.append(share(scores.filter(model="epionset")))
        for model in sorted(scores["model"].unique(), key=str.casefold):
            own = scores.filter(model=model)
            parts = (own, *(own.filter(horizon=horizon) for horizon in range(1, 5)))
            figures = (f"{share(part):.3f}" for part in parts)
            covered = f"{own['covered'].mean():.1%}"
            rows.append([f"{hub} {year}/{year - 1999}", model, own.height, *figures, covered])
    print("WIS as a share of the hub ensemble's, from the data as published\n")
    print_table(["Season", "Model", "Cases", "All", "1", "2", "3", "4", "In 95%"], rows)
    print(f"Geometric mean of epionset's shares: {np.exp(np.log(shares).mean()):.3f}\n")


def peak_calls(data, years):
    """For each season with 28 values: p_past_peak, and whether the peak had come, week by week."""
    for year in years:

        def wanted(series, label=f"{year}/{year - 1999}"):
            return [season for season in series.seasons if season.label == label]

        found = p_past_peak(data, wanted, network=network_for(year))
        for series, probabilities in zip(data.series, found, strict=True):
            for season in wanted(series):
                values = series.values[season.rows]
                if (known := np.isfinite(values)).sum() >= 28:
                    past = np.arange(len(values)) >= np.nanargmax(values)
                    yield probabilities[season.rows][known], past[known]


def peaks(folder):
    states, europe = (
        epionset.read(folder / path, season="40-20")
        for path in ("cdc/states-2019.zip", "respicast/releases.zip")
    )
    europe, rows = replace(europe, releases=()), []
    for name, data, years in (
        ("US states, 2013/14 to 2018/19", states, range(2013, 2019)),
        ("Europe, 2015/16 to 2018/19", europe, range(2015, 2019)),
        ("Europe, 2022/23 to 2024/25", europe, range(2022, 2025)),
    ):
        seasons = list(peak_calls(data, years))
        chance, past = map(np.concatenate, zip(*seasons, strict=True))
        early = sum((p[~come] >= PEAKED).any() for p, come in seasons)
        delays = [np.append(p[come] >= PEAKED, True).argmax() for p, come in seasons]
        rows.append(
            [
                name,
                f"{((chance - past) ** 2).mean():.4f}",
                f"{early} of {len(seasons)} ({early / len(seasons):.1%})",
                f"{np.median(delays):g}",
            ]
        )
    print("p_past_peak, on final ILI values\n")
    print_table(["Seasons", "Brier", "Called early", "Median weeks from peak to call"], rows)


def speed(folder):
    admissions = epionset.read(folder / "flusight/target-hospital-admissions.csv")
    cases = {"52 states' admissions": admissions.only(set(admissions.locations) - {"US"})}
    cases |= {f"{n:,} × 520 weeks": simulate(locations=n, seasons=10) for n in (52, 300, 3000)}
    rows = []
    for name, data in cases.items():
        with one_thread():
            ours, detect = (
                best_seconds(
                    lambda run=run, data=data: run(data), 3 if len(data.series) < 999 else 1
                )
                for run in (forecast, epionset.detect)
            )
        tracemalloc.start()
        forecast(data)
        megabytes = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        rows.append(
            [name, f"{ours:.3f}", f"{detect:.3f}", f"{ours / detect:.2f}", f"{megabytes:.0f}"]
        )
    print_table(["Data", "forecast, CPU s", "detect, CPU s", "Ratio", "forecast, MB"], rows)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("hubs", "peaks", "speed"):
        {"hubs": hubs, "peaks": peaks, "speed": speed}[part](reference_data())
