"""`epionset fit`."""

from epionset.cli import flags
from epionset.cli.output import Destination, announce, notify, progress_bar
from epionset.models.registry import DEFAULT_MODEL, DEFAULT_SEED


@flags.reads_data
def fit(
    source: flags.Source,
    model: flags.ModelName = DEFAULT_MODEL,
    settings: flags.Settings = None,
    seed: flags.Seed = DEFAULT_SEED,
    lab: flags.Laboratory = None,
    geography: flags.Geography = None,
    format_: flags.Format = None,
    output: flags.Output = None,
    report: flags.Report = None,
) -> None:
    """Parameters and diagnostics of one fit to all the data.

    Example: epionset fit ili.csv --model differenced --report fit.pdf
    """
    from epionset.api import detection
    from epionset.cli.screens.fitting import fitting_screen

    destination = Destination(format_, output, report).check(source.file, geography, *lab or ())
    options = flags.pairs(settings, "--set")
    data = source.read()
    announce(data)
    with progress_bar("Fitting") as progress:
        result = detection.fit(
            data, model, options=options, lab=lab, geography=geography, seed=seed, progress=progress
        )
    notify(*result.notices)
    destination.show(result, lambda: fitting_screen(result))
    destination.write_report(result.report)
