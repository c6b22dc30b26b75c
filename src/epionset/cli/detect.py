"""`epionset detect`."""

from typing import Annotated

import typer

from epionset.cli import flags
from epionset.cli.output import Destination, announce, notify, progress_bar
from epionset.models.registry import DEFAULT_MODEL, DEFAULT_SEED

AllSeasons = Annotated[
    bool,
    typer.Option(
        "--all",
        help="Every season with enough history, not only the latest.",
        rich_help_panel="Method",
    ),
]
Retrospective = Annotated[
    bool,
    typer.Option(
        "--retrospective", help="One fit to all the data, for every week.", rich_help_panel="Method"
    ),
]


@flags.reads_data
def detect(
    source: flags.Source,
    model: flags.ModelName = DEFAULT_MODEL,
    settings: flags.Settings = None,
    seed: flags.Seed = DEFAULT_SEED,
    all_seasons: AllSeasons = False,
    retrospective: Retrospective = False,
    as_published: flags.AsPublished = False,
    lab: flags.Laboratory = None,
    geography: flags.Geography = None,
    format_: flags.Format = None,
    output: flags.Output = None,
    report: flags.Report = None,
) -> None:
    """Verdicts for each week of the latest season, from the data known that week.

    Example: epionset detect ili.csv --report week.pdf
    """
    from epionset.api import detection
    from epionset.cli.screens.detection import detection_screen

    destination = Destination(format_, output, report).check(source.file, geography, *lab or ())
    options = flags.pairs(settings, "--set")
    data = source.read()
    announce(data)
    with progress_bar("Judging the weeks") as progress:
        result = detection.detect(
            data,
            model,
            options=options,
            seasons="all" if all_seasons else None,
            retrospective=retrospective,
            as_published=as_published,
            lab=lab,
            geography=geography,
            seed=seed,
            progress=progress,
        )
    notify(*result.notices)
    destination.show(result, lambda: detection_screen(result))
    destination.write_report(result.report)
