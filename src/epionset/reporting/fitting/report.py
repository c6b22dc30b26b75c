"""The chart and the report of a fit."""

from dataclasses import replace

import altair as alt
import numpy as np

from epionset.analysis.results import Fitting
from epionset.analysis.run import Request, run_detection
from epionset.errors import EpionsetError, did_you_mean
from epionset.models.outputs import Fit, Table
from epionset.reporting import wording
from epionset.reporting.charts.optimisation import optimisation_chart
from epionset.reporting.charts.style import Chart, chart_title, styled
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
)
from epionset.reporting.fitting.charts import density_chart
from epionset.reporting.fitting.national import national_chart, onsets_chart
from epionset.reporting.fitting.wording import details, parameter_rows, parameters_key
from epionset.reporting.provenance import provenance, shortened, stamp, subtitle
from epionset.reporting.side_tables import is_optimisation, side_blocks
from epionset.reporting.wording import listed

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
    for table in filter(is_optimisation, fit.tables):
        return styled(optimisation_chart(table.rows, _title(fitting, fit, table.title)))
    return styled(_over_the_data(_hindsight(fitting), fit.location or location).chart)


def fitting_document(fitting: Fitting) -> Document:
    """Whether the fit can be trusted, and then each location's parameters."""
    fits, data = fitting.fits, fitting.data
    opening: list[Block] = [Paragraph(_headline(fitting), "lead")]
    cautions = [wording.SIMULATED] * data.origin.simulated + list(data.origin.cautions)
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
        subtitle(data, data.locations),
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
    if rows := parameter_rows(fit):
        failed = [number for number, row in enumerate(rows) if row["Check"]]
        blocks.append(TextTable.from_rows(rows, parameters_key(rows), failed))
    if facts := [(label, shortened(text)) for label, text in details(fit)]:
        blocks.append(Facts(facts))
    for table in fit.tables:
        caption = f"{table.title.rstrip('.')}. {table.caption}".strip()
        drawn_out = _national(table) if table.name == "national" else None
        blocks += drawn_out or side_blocks(replace(table, caption=caption))
    return Section(fit.location or "All locations together", blocks)


def _national(table: Table) -> list[Block]:
    key = "The lower panel counts the districts at the threshold; its line is the number needed."
    figures: list[Block] = [Figure(national_chart(table.rows), f"{table.caption} {key}")]
    if table.rows["reference_detects"].any():
        figures.append(Figure(onsets_chart(table.rows), "The latest onsets, enlarged."))
    return figures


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
    text = f"{fit.location or 'All locations'}: {subject}"
    return chart_title(text, stamp(fitting.data), fit.warning)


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
