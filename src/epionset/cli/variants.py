"""`epionset variants`."""

from epionset.cli import flags
from epionset.cli.output import Destination, announce, notify, progress_bar
from epionset.models.registry import DEFAULT_SEED


@flags.reads_data
def variants(
    source: flags.Source,
    settings: flags.Settings = None,
    seed: flags.Seed = DEFAULT_SEED,
    geography: flags.Geography = None,
    format_: flags.Format = None,
    output: flags.Output = None,
    report: flags.Report = None,
) -> None:
    """The spatial model beside its variants: parameters, probabilities and predictive scores.

    Example: epionset variants states.csv --geography us-contiguous --report variants.pdf
    """
    from epionset.api import variants
    from epionset.cli.screens.variants import variants_screen

    destination = Destination(format_, output, report).check(source.file, geography)
    options = flags.pairs(settings, "--set")
    data = source.read()
    announce(data)
    with progress_bar("Fitting the variants") as progress:
        result = variants.variants(
            data, options=options, geography=geography, seed=seed, progress=progress
        )
    notify(*result.notices)
    destination.show(result, lambda: variants_screen(result))
    destination.write_report(result.report)
