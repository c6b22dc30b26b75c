"""The forecaster beside the hubs' models, its peak calls, and its speed.

    python -m benchmarks.forecast [hubs] [peaks] [unseen] [speed]

Each season is scored with a network trained on earlier weeks only. Training the five takes about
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
from epionset.data.simulation import simulate
from epionset.data.weeks import first_day
from epionset.evaluation.forecast_scores import weighted_interval_score
from epionset.inference.forecast_network import Network
from epionset.models.forecast import PEAKED
from epionset.models.forecast.grids import make_grids
from epionset.models.forecast.prediction import predict
from epionset.reporting.forecast.hubs import HUBS, submission

# A hub's round used the release that is named this many days before it.
DAYS_BEFORE = {"flusight": 7, "respicast": 5}
HUB_SEASONS = (("flusight", 2023), ("flusight", 2024), ("respicast", 2024))
TRAINING_YEARS = (2013, 2015, 2017, 2023, 2024)
RANGE = (0.05, 0.95)
CASE = ["round", "location", "target_end_date"]


@cache
def network_for(year):
    """The last network that was trained before the season that starts in this year."""
    before = date(max(one for one in TRAINING_YEARS if one <= year), 9, 25)
    learned = ("calendar", "features", "grids", "history", "windows")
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
    """A row for each week with a value, in the seasons that have 28."""
    grids = make_grids(replace(data, releases=()))
    weeks = data.table.drop_nulls("value").with_columns(
        index=(pl.col("date") - first_day(0, data.calendar)).dt.total_days() // 7
    )
    season = ("location", "season")
    weeks = weeks.filter(pl.len().over(season) >= 28).with_columns(
        peak=pl.col("index").get(pl.col("value").arg_max()).over(season),
        height=pl.col("value").max().over(season),
    )
    for year in years:
        own = weeks.filter(season=f"{year}/{year - 1999}")
        wanted = np.isin(grids.weeks, own["index"])[:, None]
        for part in predict(grids, wanted, network_for(year)):
            (first, last), (low, high) = part.peak_weeks(RANGE).T, part.peak_heights(RANGE).T
            found = {
                "location": np.array(data.locations)[part.locations],
                "index": part.weeks,
                "p": part.p_past_peak,
            }
            bounds = {"first": first, "last": last, "low": low, "high": high}
            yield own.join(pl.DataFrame(found | bounds), on=["location", "index"])


def peaks(folder):
    states, europe, admissions = (
        epionset.read(folder / path, season="40-20")
        for path in ("cdc/states-2019.zip", "respicast/releases.zip", "flusight/releases.zip")
    )
    past, called, rows = pl.col("index") >= pl.col("peak"), pl.col("p") >= PEAKED, []
    for name, data, years in (
        ("US states, 2013/14 to 2018/19", states, range(2013, 2019)),
        ("Europe, 2015/16 to 2018/19", europe, range(2015, 2019)),
        ("Europe, 2022/23 to 2024/25", europe, range(2022, 2025)),
        ("US admissions, 2023/24 and 2024/25", admissions, range(2023, 2025)),
    ):
        weeks = pl.concat(peak_calls(data, years))
        seasons = weeks.group_by("location", "season").agg(
            early=(called & ~past).any(),
            delay=(pl.col("index") - pl.col("peak")).filter(called & past).min().fill_null(99),
        )
        in_week, in_height = (
            weeks.filter(~past)
            .select(
                pl.col("peak").is_between("first", "last").mean(),
                pl.col("height").is_between("low", "high").mean(),
            )
            .row(0)
        )
        rows.append(
            [
                name,
                f"{weeks.select(((pl.col('p') - past) ** 2).mean()).item():.4f}",
                f"{seasons['early'].sum()} of {seasons.height} ({seasons['early'].mean():.1%})",
                f"{seasons['delay'].median():g}",
                f"{in_week:.0%}",
                f"{in_height:.0%}",
            ]
        )
    print("The peak, on final values (ILI unless stated), and its 90% ranges while it was ahead\n")
    headings = ["Brier", "Called early", "Median weeks to call", "Week in range", "Height in range"]
    print_table(["Seasons", *headings], rows)


def unseen(folder):
    """The shipped network on sources that it never saw, and on the season after its last."""
    rows = []
    for name, path, choices, first_season in (
        ("France, regional ILI", "sentinelles/incidence-RDD-3.csv", {}, ""),
        ("Chile, positivity", "who/FluNetInteractiveReport-Chile.csv", {}, ""),
        ("Sweden, cases, 2025/26", "sweden/laboratory-cases.csv", {}, "2025/26"),
        ("Germany, ARI, 2025/26", "rki/ARE-Konsultationsinzidenz.tsv", {}, "2025/26"),
        (
            "Hong Kong, emergency ILI share, 2025/26",
            "hongkong/flux_data.csv",
            {"value": "ILI_AED", "season": "32-31"},
            "2025/26",
        ),
    ):
        scores = epionset.replay_forecasts(epionset.read(folder / path, **choices))
        table = scores.table.filter(pl.col("season") >= first_season)
        row = replace(scores, table=table).by().row(0, named=True)
        held = (f"{row[f'coverage_{width}']:.0%}" for width in (50, 95))
        rows.append([name, row["forecasts"], f"{row['relative_wis']:.2f}", *held])
    print("The shipped network on other signals and a later season, on final values\n")
    print_table(["Signal", "Forecasts", "WIS / no change", "In 50%", "In 95%"], rows)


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
                for run in (epionset.forecast, epionset.detect)
            )
        tracemalloc.start()
        epionset.forecast(data)
        megabytes = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        rows.append(
            [name, f"{ours:.3f}", f"{detect:.3f}", f"{ours / detect:.2f}", f"{megabytes:.0f}"]
        )
    print_table(["Data", "forecast, CPU s", "detect, CPU s", "Ratio", "forecast, MB"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (hubs, peaks, unseen, speed)}
    for name in sys.argv[1:] or parts:
        parts[name](reference_data())
