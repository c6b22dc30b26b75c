"""`epionset forecast`."""

from typing import Annotated, Literal

import typer

from epionset.cli import flags
from epionset.cli.output import Destination, announce, notify, progress_bar
from epionset.errors import EpionsetError

Replay = Annotated[
    bool,
    typer.Option(
        "--replay",
        help="Forecast from every past week, and score that against a no-change baseline.",
        rich_help_panel="Method",
    ),
]
Format = Annotated[
    Literal["table", "csv", "json", "hub"] | None,
    typer.Option(
        "--format",
        metavar="table|csv|json|hub",
        help="A table, unless --output ends in .csv or .json. hub is for FluSight or RespiCast.",
        rich_help_panel="Output",
    ),
]
Hub = Annotated[
    Literal["flusight", "respicast"] | None,
    typer.Option(
        "--hub",
        metavar="flusight|respicast",
        help="Write for this hub, where the locations do not show which.",
        rich_help_panel="Output",
    ),
]


@flags.reads_data
def forecast(
    source: flags.Source,
    lab: flags.Laboratory = None,
    replay: Replay = False,
    as_published: flags.AsPublished = False,
    format_: Format = None,
    hub: Hub = None,
    output: flags.Output = None,
    report: flags.Report = None,
) -> None:
    """The next four weeks and the season's peak, for every location.

    Example: epionset forecast rates.csv --report forecast.pdf
    """
    from epionset.api import forecast as api
    from epionset.cli.screens.forecast import forecast_screen, scores_screen

    if hub and format_ not in (None, "hub"):
        raise EpionsetError(f"--hub writes the hub's own format. Leave out --format {format_}.")
    for_hub = bool(hub) or format_ == "hub"
    if replay and for_hub:
        raise EpionsetError("--replay gives scores, which no hub takes. Use --format csv or json.")
    destination = Destination(format_, output, report).check(source.file, *lab or ())
    data = source.read()
    announce(data)
    if replay:
        with progress_bar("Replaying the weeks") as progress:
            scores = api.replay_forecasts(
                data, lab=lab, as_published=as_published, progress=progress
            )
        notify(*scores.notices)
        destination.show(scores, lambda: scores_screen(scores))
        destination.write_report(scores.report)
        return
    with progress_bar("Forecasting") as progress:
        result = api.forecast(data, lab=lab, as_published=as_published, progress=progress)
    notify(*result.notices)
    if for_hub:
        from epionset.reporting.export import to_csv
        from epionset.reporting.forecast.hubs import submission

        entry = submission(result, hub)
        notify(*entry.notices)
        destination.write(to_csv(entry.table))
    else:
        destination.show(result, lambda: forecast_screen(result))
    destination.write_report(result.report)
