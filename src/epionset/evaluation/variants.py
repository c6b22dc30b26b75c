"""The spatial model beside its variations and the temporal model (Amorós and others, 2020, §4)."""

from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from epionset.analysis.results import Analysis, Fitting, records
from epionset.analysis.run import Request, run_detection, run_fit
from epionset.errors import EpionsetError
from epionset.evaluation.crps import BASELINE, VARIANTS, crps_table, replay_variants
from epionset.models.base import Progress

REFERENCE = next(iter(VARIANTS))
_WEEK = ("location", "season", "week", "date", "value")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Variants(Analysis):
    """`table` has each variant's parameters; the baseline's are averaged over the locations.

    `weeks` has each variant's probability of an epidemic with `hindsight` and, in the latest
    season, in `real_time`. `crps` has the latest season's predictive scores. `cautions` stand
    beside the result.
    """

    table: pl.DataFrame
    weeks: pl.DataFrame
    crps: pl.DataFrame
    cautions: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        frames = {"parameters": self.table, "weeks": self.weeks, "crps": self.crps}
        plain = {name: records(frame) for name, frame in frames.items()}
        return {**super().to_dict(), "cautions": list(self.cautions), **plain}


def compare_variants(request: Request) -> Variants:
    """Fit each variant to all the data, and replay it through the latest season."""
    progress = Progress(request.progress)
    share = 0.25 / (len(VARIANTS) + 1)
    replays = replay_variants(replace(request, progress=progress.part(0.45)), "latest")
    reference = replays[REFERENCE]
    placed = reference.layout.locations if reference.layout else request.data.locations
    request = replace(
        request, model="spatial", data=request.data.only(placed), geography=reference.layout
    )
    crps = crps_table(replace(request, progress=progress.part(0.05)), replays)
    requests = {
        name: replace(request, options={**request.options, **variant})
        for name, variant in VARIANTS.items()
    }
    requests[BASELINE] = replace(request, model=BASELINE, options={}, geography=None)
    parameters, weeks, cautions = [], [], list(request.data.origin.cautions)
    for name, one in requests.items():
        try:
            fitting = run_fit(replace(one, progress=progress.part(share)))
        except EpionsetError as reason:
            if name != BASELINE:
                raise
            cautions.append(f"{name} is left out. {reason}")
            continue
        if warnings := [fit.warning for fit in fitting.fits if fit.warning]:
            cautions.append(f"Do not rely on the fit of {name}: {warnings[0]}.")
        parameters.append(_parameters(fitting, name))
        judged = run_detection(
            replace(one, progress=progress.part(share)), "all", retrospective=True, extras=False
        )
        table = judged.table.select(*_WEEK, variant=pl.lit(name), hindsight="p_epidemic")
        if name in replays:
            known = replays[name].table.select("location", "week", real_time="p_epidemic")
            table = table.join(known, on=["location", "week"], how="left", maintain_order="left")
        weeks.append(table)
    progress.advance(1)
    return Variants(
        data=request.data,
        model="spatial",
        options={k: v for k, v in reference.options.items() if k not in VARIANTS[REFERENCE]},
        seed=reference.seed,
        layout=reference.layout,
        notices=reference.notices,
        cautions=tuple(cautions),
        table=pl.concat(parameters),
        weeks=pl.concat(weeks, how="diagonal"),
        crps=crps,
    )


def _parameters(fitting: Fitting, variant: str) -> pl.DataFrame:
    """Posterior means. The baseline's are averaged over locations and seasons, as in Table 3."""
    means = [fitting.table.select("parameter", "mean")]
    if variant == BASELINE:
        noise = pl.concat(table.rows for fit in fitting.fits for table in fit.tables)
        by_season = noise.unpivot(
            ["sigma0", "sigma1"], variable_name="parameter", value_name="mean"
        )
        means = [means[0].filter(pl.col("parameter").is_in(["p00", "p11", "rho"])), by_season]
    averaged = pl.concat(means).group_by("parameter", maintain_order=True).mean()
    return averaged.select(pl.lit(variant).alias("variant"), pl.all())
