"""The charts and the report of the variants."""

from epionset.errors import EpionsetError, did_you_mean
from epionset.evaluation.variants import Variants
from epionset.reporting.charts.style import Chart, styled
from epionset.reporting.document import Block, Document, Figure, Paragraph, Section, TextTable
from epionset.reporting.provenance import provenance, stamp, subtitle
from epionset.reporting.variants import charts, maps, wording

_BY_LOCATION = {"variants": charts.variants_chart, "hindsight": charts.hindsight_chart}
_OF_ALL = {
    "crps": charts.crps_chart,
    "neighbours": maps.neighbours_chart,
    "maps": maps.contours_chart,
}


def variants_chart(
    variants: Variants, kind: str = "variants", location: str | None = None
) -> Chart:
    if kind in _BY_LOCATION:
        names = variants.data.only([location]).locations if location else charts.examples(variants)
        return styled(_BY_LOCATION[kind](variants, names))
    if kind not in _OF_ALL:
        hint = did_you_mean(str(kind), [*_BY_LOCATION, *_OF_ALL])
        raise EpionsetError(f'There is no chart "{kind}". {hint}')
    if location is not None:
        raise EpionsetError(f"The {kind} chart shows all locations. Leave the location out.")
    return styled(_OF_ALL[kind](variants))


def variants_document(variants: Variants) -> Document:
    """Which variant predicts best, then where they differ, then the map."""
    data, names = variants.data, charts.examples(variants)
    opening: list[Block] = [
        Paragraph(wording.headline(variants), "lead"),
        *(Paragraph(caution, "warning") for caution in variants.cautions),
        TextTable.from_rows(wording.score_rows(variants), wording.SCORES),
        Figure(charts.crps_chart(variants), "Each week's mean over the locations, on a log scale."),
    ]
    side_by_side: list[Block] = [
        TextTable.from_rows(wording.parameter_rows(variants), wording.PARAMETERS),
        Figure(
            charts.variants_chart(variants, names),
            "Where the lines part, the choice of variant matters.",
        ),
        Figure(charts.hindsight_chart(variants, names), "The full model in the latest season."),
    ]
    drawn: list[Block] = []
    if maps.has_shapes(variants):
        drawn = [
            Figure(maps.neighbours_chart(variants), "Locations that are joined inform each other."),
            Figure(
                maps.contours_chart(variants),
                "The full model. Contours are interpolated between the locations' centres.",
            ),
        ]
    return Document(
        "The spatial model and its variants",
        subtitle(data, data.locations),
        [
            Section("", opening),
            Section("Side by side", side_by_side),
            Section("On the map", drawn),
            provenance(variants, ("Map", variants.layout.name if variants.layout else "")),
        ],
        stamp(data),
    )
