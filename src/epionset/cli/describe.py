"""`epionset describe`."""

from typing import Annotated

import typer

from epionset.cli import flags
from epionset.cli.output import Destination, announce, notify, progress_bar

OnsetShare = Annotated[
    float,
    typer.Option(
        "--onset-share",
        metavar="SHARE",
        help="The onset is where a season has climbed this share of the usual rise to a peak.",
        rich_help_panel="Method",
    ),
]


@flags.reads_data
def describe(
    source: flags.Source,
    onset_share: OnsetShare = 0.25,
    lab: flags.Laboratory = None,
    format_: flags.Format = None,
    output: flags.Output = None,
    report: flags.Report = None,
) -> None:
    """Each season's curve, onset and peak, and how high the latest may go.

    Example: epionset describe FluView.zip --location "Region 4" --report seasons.pdf
    """
    from epionset.api import description
    from epionset.cli.screens.description import description_screen

    destination = Destination(format_, output, report).check(source.file, *lab or ())
    data = source.read()
    announce(data)
    with progress_bar("Fitting the seasons") as progress:
        result = description.describe(data, onset_share=onset_share, progress=progress, lab=lab)
    notify(*result.notices)
    destination.show(result, lambda: description_screen(result))
    destination.write_report(result.report)
