"""The scores of a replay in words and tables, and their report."""

from epionset.evaluation.forecast_replay import INTERVALS, ForecastScores
from epionset.reporting.document import Block, Document, Facts, Paragraph, Section, TextTable
from epionset.reporting.forecast.wording import METHOD, Row, amount
from epionset.reporting.provenance import data_facts, shortened, stamp, subtitle

KEY = (
    "WIS is the weighted interval score, in the data's unit; lower is better. The baseline expects "
    "no change, give or take the location's changes of the last two years. The last columns say "
    "how often each range held the value."
)


def headline(scores: ForecastScores) -> str:
    row = scores.by().row(0, named=True)
    source = "releases" if scores.as_published else "final values"
    made = f"{row['forecasts']:,} forecasts from {source}"
    held = f"Their 90% ranges held {row['coverage_90']:.0%} of the values."
    if row["relative_wis"] is None:
        return f"The values never changed in {made}. {held}"
    verdict = "better" if row["relative_wis"] < 1 else "worse"
    return f"{made} scored {abs(1 - row['relative_wis']):.0%} {verdict} than the baseline. {held}"


def score_tables(scores: ForecastScores) -> list[list[Row]]:
    """By horizon, and by season and location where there are several."""
    headings = {"horizon": "Weeks ahead", "season": "Season", "location": "Location"}
    tables: list[list[Row]] = [
        [
            {
                heading: row[key],
                "Forecasts": f"{row['forecasts']:,}",
                "WIS": amount(row["wis"]),
                "Baseline": amount(row["baseline_wis"]),
                "Ratio": "" if row["relative_wis"] is None else f"{row['relative_wis']:.2f}",
                **{f"In {name[-2:]}%": f"{row[name]:.0%}" for name in INTERVALS},
            }
            for row in scores.by(key).iter_rows(named=True)
        ]
        for key, heading in headings.items()
    ]
    return [tables[0], *(rows for rows in tables[1:] if len(rows) > 1)]


def scores_document(scores: ForecastScores) -> Document:
    data = scores.data
    warnings = (*data.origin.cautions, *scores.notices)
    blocks: list[Block] = [
        Paragraph(headline(scores), "lead"),
        *(Paragraph(shortened(text), "warning") for text in warnings),
        Paragraph(KEY),
        *(TextTable.from_rows(rows) for rows in score_tables(scores)),
    ]
    facts = [*data_facts(data), ("Method", METHOD), ("Version", f"epionset {scores.version}")]
    sections = [Section("", blocks), Section("Data and settings", [Facts(facts)])]
    return Document("Past forecasts scored", subtitle(data, data.locations), sections, stamp(data))
