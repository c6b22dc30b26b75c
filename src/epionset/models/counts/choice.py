"""Fitting the variants asked for, and choosing among them by DIC."""

import math
from dataclasses import dataclass

import polars as pl

from epionset.errors import UnusableLocation
from epionset.inference.counts.posterior import Posterior, Settings, sample_posterior
from epionset.inference.counts.state import Counts, highest_rate
from epionset.inference.diagnostics import convergence_warning
from epionset.models.outputs import Table

# Prior bounds further than this factor from the data would exhaust floating-point precision.
_FURTHEST_BOUND = 1e6


@dataclass(frozen=True, eq=False)
class Choice:
    """The chosen variant. `rows` compares all that were fitted, and `cpu_seconds` covers them."""

    settings: Settings
    posterior: Posterior
    rows: pl.DataFrame
    cpu_seconds: float


def choose(counts: Counts, variants: list[Settings], *, extend: bool) -> Choice:
    """Fit each variant, and take the last whose DIC is the lowest to within Monte Carlo error.

    Large counts fix the latent rates whatever the variant, and chance alone would then decide.
    """
    _check_bounds(counts, variants[0])
    posteriors = [sample_posterior(counts, settings, extend=extend) for settings in variants]
    criteria = [posterior.criterion for posterior in posteriors]
    best = min(criteria)
    chosen = max(
        number
        for number, criterion in enumerate(criteria)
        if criterion.dic - best.dic <= 2 * math.hypot(criterion.error, best.error)
    )
    rows = pl.DataFrame(
        {
            "ar": variant_name(settings),
            "dic": criterion.dic,
            "mcse": criterion.error,
            "mean_deviance": criterion.mean_deviance,
            "effective_parameters": criterion.effective_parameters,
            "converged": not convergence_warning(posterior.estimates),
            "chosen": settings is variants[chosen],
        }
        for settings, posterior, criterion in zip(variants, posteriors, criteria, strict=True)
    )
    seconds = sum(posterior.chains.seconds for posterior in posteriors)
    return Choice(variants[chosen], posteriors[chosen], rows, seconds)


def variant_name(settings: Settings) -> str:
    """A variant as the `ar` option spells it."""
    return ",".join(map(str, settings.orders))


def dic_table(rows: pl.DataFrame) -> Table:
    caption = "DIC of the Poisson deviance given the latent rates; lower is better."
    if len(rows) > 1:
        caption += " Within twice the Monte Carlo error of the lowest, the highest order is chosen."
    if "season" in rows.columns:
        caption += " Each season's choice uses the seasons before it."
    return Table("dic", "Deviance information criterion", rows, caption)


def _check_bounds(counts: Counts, settings: Settings) -> None:
    highest = highest_rate(counts)
    for name, bound in (("c", settings.c), ("d", settings.d)):
        if bound is not None and not 1 / _FURTHEST_BOUND < bound / highest < _FURTHEST_BOUND:
            raise UnusableLocation(
                f"the option {name} is out of all proportion to rates of up to {highest:.3g}; "
                "leave it out to take it from the data"
            )
