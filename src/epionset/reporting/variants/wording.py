"""The variants in words and tables, the same in the terminal and in reports."""

import polars as pl

from epionset.evaluation.variants import Variants
from epionset.reporting.wording import number, plural

NAMES = {
    "icar": "Full model",
    "no-spatial-term": "No spatial term",
    "no-endemic-mean": "No common endemic mean",
    "leroux": "Leroux",
    "differenced": "Each location alone",
}
PARAMETERS = (
    'Posterior means. "Each location alone" is the differenced model, averaged over locations and '
    "seasons."
)
SCORES = "The mean CRPS of the weekly change in the weeks that all share. Lower is better."


def mean_scores(variants: Variants) -> pl.DataFrame:
    """Each model's mean CRPS over the weeks that all were scored in, the best first."""
    shared = variants.crps.filter(pl.len().over("week") == pl.col("model").n_unique())
    return shared.group_by("model").agg(pl.col("crps").mean(), weeks=pl.len()).sort("crps", "model")


def headline(variants: Variants) -> str:
    (best, lowest, weeks), (second, score, _), *_ = mean_scores(variants).rows()
    behind = f"{score / lowest - 1:.0%} higher" if lowest else "no lower"
    return (
        f'"{NAMES[best]}" predicts the latest season\'s {plural(weeks, "week")} best. '
        f'The error of the next, "{NAMES[second]}", is {behind}.'
    )


def score_rows(variants: Variants) -> list[dict[str, str]]:
    return [
        {"Variant": NAMES[model], "CRPS": number(score)}
        for model, score, _ in mean_scores(variants).rows()
    ]


def parameter_rows(variants: Variants) -> list[dict[str, str]]:
    wide = variants.table.pivot("variant", index="parameter", values="mean")
    return [
        {"Parameter": row.pop("parameter")}
        | {NAMES[name]: number(mean) for name, mean in row.items()}
        for row in wide.to_dicts()
    ]
