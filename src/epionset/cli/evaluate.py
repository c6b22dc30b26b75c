"""`epionset evaluate`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from epionset.cli import flags
from epionset.cli.output import Destination, announce, notify, progress_bar
from epionset.errors import EpionsetError
from epionset.models.registry import DEFAULT_SEED

_method = partial(typer.Option, rich_help_panel="Method")
_scoring = partial(typer.Option, rich_help_panel="Scoring")

Models = Annotated[
    list[str] | None,
    _method(
        "--model",
        metavar="NAME",
        help="A method, or all. Repeatable. By default all but the slow counts and spatial.",
    ),
]
Settings = Annotated[
    list[str] | None,
    _method("--set", metavar="MODEL.KEY=VALUE", help="An option of one method. Repeatable."),
]
UseLaboratory = Annotated[
    bool, _method("--use-lab", help="Also let methods see laboratory results, ranked apart.")
]
Laboratory = Annotated[
    list[Path] | None,
    _scoring("--lab", metavar="FILE", help="Laboratory results, as the reference. Repeatable."),
]
Periods = Annotated[
    Path | None,
    _scoring("--periods", metavar="FILE", help="Your own reference: location, start and end."),
]
FalseAlarms = Annotated[
    float,
    _scoring(
        "--false-alarms",
        metavar="SHARE",
        help="The share of weeks before onset that may have an alarm.",
    ),
]
History = Annotated[
    int, _scoring("--history", metavar="N", help="How many first seasons are history only.")
]


@flags.reads_data
def evaluate(
    source: flags.Source,
    lab: Laboratory = None,
    periods: Periods = None,
    false_alarms: FalseAlarms = 0.05,
    history: History = 3,
    model: Models = None,
    settings: Settings = None,
    use_lab: UseLaboratory = False,
    as_published: flags.AsPublished = False,
    seed: flags.Seed = DEFAULT_SEED,
    geography: flags.Geography = None,
    format_: flags.Format = None,
    output: flags.Output = None,
    report: flags.Report = None,
) -> None:
    """Compare methods in real-time replay, against laboratory results or your own periods.

    Example: epionset evaluate ILINet.csv --lab WHO_NREVSS_Clinical_Labs.csv --season 40-20
    """
    from epionset.api import evaluation
    from epionset.cli.screens.evaluation import evaluation_screen

    inputs = (source.file, geography, periods, *(lab or ()))
    destination = Destination(format_, output, report).check(*inputs)
    models = [name.strip() for names in model or () for name in names.split(",")]
    options = _by_method(flags.pairs(settings, "--set"), models)
    data = source.read()
    announce(data)
    with progress_bar("Replaying the seasons") as progress:
        result = evaluation.evaluate(
            data,
            models,
            lab=lab,
            periods=periods,
            use_lab=use_lab,
            options=options,
            false_alarms=false_alarms,
            history=history,
            geography=geography,
            seed=seed,
            progress=progress,
            as_published=as_published,
        )
    notify(*result.notices)
    destination.show(result, lambda: evaluation_screen(result))
    destination.write_report(result.report)


def _by_method(settings: dict[str, str], models: list[str]) -> dict[str, dict[str, object]]:
    """Options by method. With a single method its name may be left out."""
    options: dict[str, dict[str, object]] = {}
    for key, value in settings.items():
        method, _, name = key.rpartition(".")
        if not method and (len(models) != 1 or models == ["all"]):
            raise EpionsetError(f"--set {key}={value}: name the method, as in onset.{key}={value}.")
        options.setdefault(method or models[0], {})[name] = value
    return options
