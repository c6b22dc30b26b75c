"""The report of an evaluation."""

from epionset.evaluation.results import Evaluation
from epionset.reporting import wording
from epionset.reporting.document import (
    Block,
    Document,
    Facts,
    Figure,
    Paragraph,
    Section,
    TextTable,
)
from epionset.reporting.evaluation.charts import calibration_chart, delay_chart, roc_chart
from epionset.reporting.evaluation.wording import ScoreTable, extent, recommendation, score_tables
from epionset.reporting.provenance import data_facts, shortened, stamp

REVISIONS = (
    "Each week was judged from that week and earlier ones, as they stand in the file. Values that "
    "were revised after the week make every method look somewhat better than it would have been."
)
AS_PUBLISHED = "Each week was judged from the release in which it first appeared."
_MOST_PERIODS = 60


def evaluation_document(evaluation: Evaluation) -> Document:
    """The recommendation, the ranking and its charts, then the finer scores and the reference."""
    data = evaluation.data
    cautions = [wording.SIMULATED] * data.origin.simulated + list(evaluation.notices)
    choice, stop, reasons = recommendation(evaluation).partition(". ")
    opening: list[Block] = [
        Paragraph(choice + stop, "lead"),
        *([Paragraph(reasons)] if reasons else []),
        Paragraph(f"{extent(evaluation)} {AS_PUBLISHED if evaluation.as_published else REVISIONS}"),
    ]
    if cautions:
        opening.append(Paragraph(" ".join(map(shortened, cautions)), "warning"))
    tables = [_table_section(table) for table in score_tables(evaluation)]
    rankings = evaluation.table["laboratory"].n_unique()
    periods = TextTable.from_frame(evaluation.scored.drop("note"), most=_MOST_PERIODS)
    return Document(
        "Methods compared in real-time replay",
        f"{wording.plural(len(data.series), 'location')} · {data.measure} · {data.origin.name}",
        [
            Section("", opening),
            *tables[:rankings],
            Section("Every threshold", _figures(evaluation)),
            *tables[rankings:],
            Section("Data and settings", [_settings(evaluation)]),
            Section("Reference epidemics", [periods]),
        ],
        stamp(data),
    )


def _table_section(table: ScoreTable) -> Section:
    header = [name for name in table.rows[0] if any(row[name] for row in table.rows)]
    cells = [[row[name] for name in header] for row in table.rows]
    numeric = [column for column, name in enumerate(header) if name != "Method"]
    return Section(table.title, [TextTable(header, cells, table.caption, numeric)])


def _figures(evaluation: Evaluation) -> list[Block]:
    figures: list[Block] = [
        Figure(
            delay_chart(evaluation),
            "What each false alarm buys in speed. Lower is better; the upright line is the "
            "chosen rate.",
        ),
        Figure(
            roc_chart(evaluation),
            "How well each score tells epidemic weeks from others. Nearer the top left is better.",
        ),
    ]
    if not evaluation.calibration.is_empty():
        caption = (
            "Whether the probabilities mean what they say: on the diagonal they do. Tenths of the "
            "scale with fewer than ten weeks are left out."
        )
        figures.append(Figure(calibration_chart(evaluation), caption))
    return figures


def _settings(evaluation: Evaluation) -> Facts:
    options = [
        (
            method,
            ", ".join(
                f"{name}={wording.cell_text(value) or 'auto'}" for name, value in given.items()
            ),
        )
        for method, given in evaluation.options.items()
        if given
    ]
    version = ("Version", f"epionset {evaluation.version}")
    return Facts([*data_facts(evaluation.data), *options, ("Seed", str(evaluation.seed)), version])
