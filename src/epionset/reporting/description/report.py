"""The charts and the report of a description."""

from collections.abc import Sequence

import polars as pl

from epionset.analysis.description import Description
from epionset.errors import EpionsetError, did_you_mean
from epionset.models.monitoring import SOURCE
from epionset.reporting.charts.style import Chart, styled
from epionset.reporting.description import charts, comparisons
from epionset.reporting.description import wording as words
from epionset.reporting.description.charts import Place
from epionset.reporting.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Figure,
    Paragraph,
    Section,
    TextTable,
)
from epionset.reporting.provenance import data_facts, stamp, subtitle

_OTHER_CHARTS = {
    "variance": charts.variance_chart,
    "autocorrelation": charts.autocorrelation_chart,
    "outlook": charts.outlook_chart,
    "average": comparisons.average_chart,
    "covariation": comparisons.covariation_chart,
}
_LEAD = "The lead is the weeks by which the series peaked before the laboratory."
_SEASONS_A_FIGURE = 12  # As many as fit a page.
_MOST_LOCATIONS_IN_FULL = 12


def description_chart(
    description: Description,
    kind: str = "curves",
    *,
    location: str | None = None,
    season: str | None = None,
) -> Chart:
    """A chart of one location, by default the first."""
    place = _place(description, location)
    if kind == "curves":
        seasons = place.rows("table")["season"].to_list()
        if season is not None and str(season) not in seasons:
            hint = did_you_mean(str(season), seasons)
            raise EpionsetError(f'"{place.location}" has no season "{season}". {hint}')
        return styled(charts.curves_chart(place, seasons if season is None else [str(season)]))
    if kind not in _OTHER_CHARTS:
        hint = did_you_mean(str(kind), ["curves", *_OTHER_CHARTS])
        raise EpionsetError(f'There is no chart "{kind}". {hint}')
    if season is not None:
        raise EpionsetError(f"The {kind} chart pools all seasons. Leave the season out.")
    return styled(_OTHER_CHARTS[kind](place))


def description_document(description: Description, location: str | None = None) -> Document:
    """The report on one location, or an overview of all followed by the first dozen in full."""
    data = description.data
    names = data.locations if location is None else (_place(description, location).location,)
    sections = [Section("", [Paragraph(caution, "warning") for caution in data.origin.cautions])]
    sections += _overview(description) if len(names) > 1 else []
    for name in names[:_MOST_LOCATIONS_IN_FULL]:
        sections += _in_full(Place(description, name), among_others=len(names) > 1)
    facts = [
        *data_facts(data),
        ("Method", words.method_line(description)),
        ("Source", SOURCE),
        ("Version", f"epionset {description.version}"),
    ]
    notices = [Bullets(description.notices)] if description.notices else []
    return Document(
        "The seasons described",
        subtitle(data, names),
        [*sections, Section("Data and settings", [Facts(facts), *notices])],
        stamp(data),
    )


def _place(description: Description, location: str | None) -> Place:
    data = description.data
    return Place(description, (data if location is None else data.only([location])).locations[0])


def _overview(description: Description) -> list[Section]:
    latest = description.table.unique("location", keep="last", maintain_order=True)
    blocks = _table(*words.season_rows(latest, "location"), words.R_SQUARED_KEY)
    if latest.height > _MOST_LOCATIONS_IN_FULL:
        blocks.append(
            Paragraph(
                f"The first {_MOST_LOCATIONS_IN_FULL} of the {latest.height:,} locations follow in "
                "full. Describe another on its own to see its charts; the CSV output has them all."
            )
        )
    caption = (
        "The latest season's peak as predicted from its onset. The slope is the change in peak "
        "height for an onset one week later."
    )
    return [
        Section("The latest season", blocks),
        Section("How high may it go?", _table(*words.outlook_rows(description.outlook), caption)),
    ]


def _in_full(place: Place, *, among_others: bool) -> list[Section]:
    def heading(subject: str) -> str:
        return f"{place.location}: {subject}" if among_others else subject.capitalize()

    table = place.rows("table")
    *earlier, latest = table["season"].to_list()
    seasons: list[Block] = [
        Paragraph(words.latest_season(table.row(-1, named=True)), "lead"),
        Figure(charts.curves_chart(place, [latest]), "The latest season's values and four fits."),
        *_table(*words.season_rows(table, "season"), words.R_SQUARED_KEY),
    ]
    if earlier:
        seasons.append(
            Figure(comparisons.average_chart(place), "The band is the range of all seasons.")
        )
    for first in range(0, len(earlier), _SEASONS_A_FIGURE):
        some = earlier[first : first + _SEASONS_A_FIGURE]
        caption = f"Values and fits, {' to '.join(dict.fromkeys((some[0], some[-1])))}."
        seasons.append(Figure(charts.curves_chart(place, some), caption))
    return [
        Section(heading("the seasons"), seasons, new_page=among_others),
        Section(heading("peak height and onset"), _outlook(place)),
        Section(heading("beside the laboratory"), _laboratory(place)),
        Section(heading("residuals about the exponential curves"), _residuals(place)),
    ]


def _outlook(place: Place) -> list[Block]:
    row = place.rows("outlook").row(0, named=True)
    blocks: list[Block] = [Paragraph(words.outlook(row))]
    if row["slope"] is not None:
        caption = "The line is fitted to the earlier seasons only."
        blocks.append(Figure(charts.outlook_chart(place), caption))
    return blocks


def _laboratory(place: Place) -> list[Block]:
    if not (finding := words.covariation(place.description, place.location)):
        return []
    caption = "Both rise and fall each winter, so a high correlation does not make one a forecast."
    return [
        Paragraph(finding),
        Figure(comparisons.covariation_chart(place), caption),
        TextTable.from_frame(place.rows("peak_leads").drop("location"), _LEAD),
    ]


def _residuals(place: Place) -> list[Block]:
    checks = place.rows("checks")
    blocks: list[Block] = [Bullets([words.check(row) for row in checks.iter_rows(named=True)])]
    if checks.filter(pl.col("autocorrelation").is_not_null()).height:
        blocks += [
            Figure(
                charts.variance_chart(place),
                "Level scatter means a variance proportional to the mean at the onset, and a "
                "constant one near the peak. The solid line is the average; for counts, the dashed "
                "line is Poisson.",
            ),
            Figure(
                charts.autocorrelation_chart(place),
                "A bar beyond the band of two standard errors shows dependence between weeks, or a "
                "curve that misses the season's shape.",
            ),
        ]
    return blocks


def _table(rows: Sequence[words.Row], notes: Sequence[str], caption: str) -> list[Block]:
    return [TextTable.from_rows(rows, caption), *(Paragraph(note, "small") for note in notes)]
