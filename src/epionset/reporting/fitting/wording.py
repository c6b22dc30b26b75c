"""A fit's parameters and further results in words, the same in the terminal and in reports."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from epionset.inference.diagnostics import LARGEST_RHAT, SMALLEST_ESS
from epionset.models.outputs import Fit
from epionset.reporting.wording import cell_text, in_words, number


def parameter_rows(fit: Fit) -> list[dict[str, str]]:
    rows = []
    for name, estimate in fit.parameters.items():
        rhat, ess = estimate.rhat, estimate.ess
        passed = (rhat is None or rhat <= LARGEST_RHAT) and (ess is None or ess >= SMALLEST_ESS)
        rows.append(
            {
                "Parameter": name,
                "Estimate": number(estimate.mean),
                "SD": number(estimate.sd),
                "2.5%": number(estimate.q025),
                "97.5%": number(estimate.q975),
                "Monte Carlo error": number(estimate.mcse),
                "Effective draws": number(ess),
                "R-hat": "" if rhat is None else f"{rhat:.3f}",
                "Check": "" if passed else "failed",
            }
        )
    return rows


def parameters_key(rows: list[dict[str, str]]) -> str:
    interval = "The columns 2.5% and 97.5% bound a 95% interval."
    check = (
        f"A parameter passes with R-hat at most {LARGEST_RHAT} "
        f"and at least {SMALLEST_ESS} effective draws."
    )
    keys = {"2.5%": interval, "R-hat": check}
    return " ".join(key for column, key in keys.items() if any(row[column] for row in rows))


def details(fit: Fit) -> list[tuple[str, str]]:
    """The further results, without one that only repeats the parameters."""
    estimates = {name: estimate.mean for name, estimate in fit.parameters.items()}
    return [
        (in_words(name), _detail(detail))
        for name, detail in fit.details.items()
        if not (isinstance(detail, Mapping) and detail == estimates)
    ]


def _detail(detail: Any) -> str:
    if isinstance(detail, Mapping):
        return "; ".join(f"{name}: {_detail(value)}" for name, value in detail.items())
    if isinstance(detail, list | tuple | np.ndarray):
        return ", ".join(_detail(value) for value in detail)
    return cell_text(detail)
