"""`epionset models`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from epionset.cli import flags
from epionset.cli.output import Destination
from epionset.models.registry import DEFAULT_MODEL, MODEL_NAMES

if TYPE_CHECKING:
    from rich.console import RenderableType

    from epionset.analysis.catalogue import Catalogue


def models(
    name: Annotated[str | None, typer.Argument(help="One method, in full detail.")] = None,
    format_: flags.Format = None,
    output: flags.Output = None,
) -> None:
    """The methods, their options and what data each needs.

    Example: epionset models farrington
    """
    from epionset.analysis.catalogue import Catalogue

    catalogue = Catalogue([name] if name else MODEL_NAMES)
    Destination(format_, output).check().show(catalogue, lambda: _screen(catalogue, bool(name)))


def _screen(catalogue: "Catalogue", in_full: bool) -> Iterator["RenderableType"]:
    from rich.padding import Padding
    from rich.text import Text

    from epionset.analysis.catalogue import needs_in_words

    for model in catalogue.models:
        yield Text(model.name + " (the default)" * (model.name == DEFAULT_MODEL), style="bold")
        lines = [model.summary, f"Needs: {needs_in_words(model.needs)}."]
        settings = [
            f"{option.name}={'auto' if option.default is None else str(option.default).lower()}"
            for option in model.options
        ]
        if in_full:
            lines += [
                f"Assumes: {model.assumes}",
                f"An alarm means that {model.alarm_means.rstrip('.')}.",
                f"Source: {model.source}",
                *(
                    f"\n--set {setting}  ({option.accepts})\n{option.help}"
                    for setting, option in zip(settings, model.options, strict=True)
                ),
            ]
        elif settings:
            lines.append(f"Options: {' '.join(settings)}")
        yield Padding(Text("\n".join(lines)), (0, 0, 1, 2))
    if not in_full:
        yield "'epionset models NAME' explains a method's options and assumptions."
