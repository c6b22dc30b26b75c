"""The chart and the report of a fit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import altair as alt
import numpy as np

from epionset.analysis.results import Fitting
from epionset.analysis.run import Request, run_detection
from epionset.errors import EpionsetError, did_you_mean
from epionset.inference.diagnostics import LARGEST_RHAT, SMALLEST_ESS
from epionset.models.outputs import Fit
from epionset.reporting import wording
from epionset.reporting.charts.style import Chart, styled
from epionset.reporting.detection import tables
from epionset.reporting.detection.cautions import listed
from epionset.reporting.detection.charts.history import history_chart
from epionset.reporting.detection.snapshot import Snapshot
from epionset.reporting.document import (
    Block,
    Document,
    Facts,
    Figure,
    Paragraph,
    Section,
    TextTable,
    cell_text,
    in_words,
)
from epionset.reporting.fitting.charts import density_chart, optimisation_chart
from epionset.reporting.provenance import provenance, shortened, stamp

_MOST_DENSITIES = 16
_MOST_CHARTS = 13
_MOST_FITS = 60


def fitting_chart(fitting: Fitting, location: str | None = None) -> Chart:
    """The posterior densities or, for a method without them, its fit over the data."""
    fit = _chosen(fitting, location)
    if fit.note:
        raise EpionsetError(f"{fit.location} has no fit to draw: {fit.note}.")
    if fit.draws:
        return styled(_densities(fitting, fit).chart)
    for table in filter(tables.is_optimisation, fit.tables):
        return styled(optimisation_chart(table.rows, _title(fitting, fit, table.title)))
    return styled(_over_the_data(_hindsight(fitting), fit.location or location).chart)


def fitting_document(fitting: Fitting) -> Document:
    """Whether the fit can be trusted, and then each location's parameters."""
    fits, data = fitting.fits, fitting.data
    opening: list[Block] = [Paragraph(_headline(fitting), "lead")]
    cautions = [wording.SIMULATED] * data.origin.simulated
    if unfitted := [str(fit.location) for fit in fits if fit.note]:
        cautions.append(f"No fit for {listed(unfitted)}.")
    if len(fits) > 1 and (doubtful := [str(fit.location) for fit in fits if fit.warning]):
        cautions.append(f"Do not rely on the fit for {listed(doubtful)}.")
    if len(fits) > _MOST_FITS:
        cautions.append(f"Only the first {_MOST_FITS} fits follow; the CSV output has all.")
    opening += [Paragraph(" ".join(cautions), "warning")] if cautions else []
    opening.append(Paragraph(fitting.method.summary))
    drawn = len(fits) <= _MOST_CHARTS
    pointwise = [fit for fit in fits if not (fit.note or fit.draws)]
    hindsight = _hindsight(fitting) if drawn and pointwise else None
    used = fitting.layout.name if fitting.layout else ""
    return Document(
        f"The {fitting.model} model, fitted to all the data",
        f"{wording.plural(len(data.series), 'location')} · {data.unit.label} · {data.origin.name}",
        [
            Section("", opening),
            *(_fit_section(fitting, fit, drawn, hindsight) for fit in fits[:_MOST_FITS]),
            provenance(fitting, ("Map", used)),
        ],
        stamp(data),
    )


def _headline(fitting: Fitting) -> str:
    made = [fit for fit in fitting.fits if not fit.note]
    doubtful = sum(bool(fit.warning) for fit in made)
    sampled = any(e.rhat is not None for fit in made for e in fit.parameters.values())
    if len(fitting.fits) == 1:
        if doubtful:
            return "This fit cannot be trusted."
        return "The fit passed its convergence checks." if sampled else "The model was fitted."
    words = f"Fitted in {len(made):,} of {len(fitting.fits):,} locations."
    if doubtful:
        return f"{words} {wording.plural(doubtful, 'fit')} cannot be trusted."
    return words + " Every fit passed its convergence checks." * sampled


def _fit_section(fitting: Fitting, fit: Fit, drawn: bool, hindsight: Snapshot | None) -> Section:
    blocks: list[Block] = []
    if problem := fit.note or fit.warning:
        blocks.append(Paragraph(f"{'No fit' if fit.note else 'Warning'}: {problem}.", "warning"))
    if drawn and fit.draws:
        blocks.append(_densities(fitting, fit))
    elif hindsight and not fit.note:
        blocks.append(_over_the_data(hindsight, fit.location))
    if fit.parameters:
        blocks.append(_parameters(fit))
    estimates = {name: estimate.mean for name, estimate in fit.parameters.items()}
    details = [
        (in_words(name), shortened(_detail(detail)))
        for name, detail in fit.details.items()
        if not (isinstance(detail, Mapping) and detail == estimates)
    ]
    blocks += [Facts(details)] if details else []
    for table in fit.tables:
        caption = f"{table.title.rstrip('.')}. {table.caption}".strip()
        blocks += tables.side_blocks(replace(table, caption=caption))
    return Section(fit.location or "All locations together", blocks)


def _parameters(fit: Fit) -> TextTable:
    estimates = fit.parameters.values()
    columns = {
        "Parameter": list(fit.parameters),
        "Estimate": [wording.number(e.mean) for e in estimates],
        "SD": [wording.number(e.sd) for e in estimates],
        "2.5%": [wording.number(e.q025) for e in estimates],
        "97.5%": [wording.number(e.q975) for e in estimates],
        "Monte Carlo error": [wording.number(e.mcse) for e in estimates],
        "Effective draws": [wording.number(e.ess) for e in estimates],
        "R-hat": ["" if e.rhat is None else f"{e.rhat:.3f}" for e in estimates],
        "Check": [
            "failed"
            * (
                (e.rhat is not None and not e.rhat <= LARGEST_RHAT)
                or (e.ess is not None and not e.ess >= SMALLEST_ESS)
            )
            for e in estimates
        ],
    }
    failed = [row for row, check in enumerate(columns["Check"]) if check]
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    caption = "The columns 2.5% and 97.5% bound a 95% interval. " * ("2.5%" in columns)
    if "R-hat" in columns:
        caption += (
            f"A parameter passes with R-hat at most {LARGEST_RHAT} "
            f"and at least {SMALLEST_ESS} effective draws."
        )
    rows = list(zip(*columns.values(), strict=True))
    return TextTable(list(columns), rows, caption.strip(), range(1, len(columns)), failed)


def _detail(detail: Any) -> str:
    if isinstance(detail, Mapping):
        return "; ".join(f"{name}: {_detail(value)}" for name, value in detail.items())
    if isinstance(detail, list | tuple | np.ndarray):
        return ", ".join(_detail(value) for value in detail)
    return cell_text(detail)


def _densities(fitting: Fitting, fit: Fit) -> Figure:
    """Parameters that stand alone come before those that every season or week has one of."""
    finite = [name for name, chains in fit.draws.items() if np.isfinite(chains).all()]
    names = sorted(finite, key=lambda name: "[" in name)[:_MOST_DENSITIES]
    caption = (
        "The values that each parameter could plausibly take. "
        "Each line is an independent run of the sampler; they should agree."
    )
    if len(names) < len(fit.draws):
        caption += f" {len(names)} of the {len(fit.draws)} parameters are drawn."
    title = _title(fitting, fit, "posterior densities")
    return Figure(density_chart(fit.draws, names, title), caption)


def _title(fitting: Fitting, fit: Fit, subject: str) -> alt.Title:
    cautions = " · ".join(filter(None, (stamp(fitting.data), fit.warning)))
    text = f"{fit.location or 'All locations'}: {subject}"
    return alt.Title(text, subtitle=cautions or alt.Undefined)


def _hindsight(fitting: Fitting) -> Snapshot:
    """A fit keeps no weekly values, but its method gives them when it judges with hindsight."""
    request = Request(
        fitting.data,
        fitting.model,
        fitting.options,
        fitting.seed,
        fitting.laboratory,
        fitting.layout,
    )
    return Snapshot.of(run_detection(request, "all", retrospective=True))


def _over_the_data(hindsight: Snapshot, location: str | None) -> Figure:
    return Figure(history_chart(hindsight, location), "Every week as this fit judges it.")


def _chosen(fitting: Fitting, location: str | None) -> Fit:
    """The named location's fit, the joint fit, or else the first that exists."""
    if location is None:
        return min(fitting.fits, key=lambda fit: bool(fit.note))
    names = {name.casefold(): name for name in fitting.data.locations}
    name = location if location in fitting.data.locations else names.get(location.casefold())
    for fit in fitting.fits:
        if name and fit.location in (name, None):
            return fit
    raise EpionsetError(
        f'There is no fit for "{location}". {did_you_mean(location, names.values())}'
    )
