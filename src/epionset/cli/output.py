"""Where a command's words go: results to standard output or a file, the rest to standard error."""

import io
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from epionset.errors import EpionsetError

if TYPE_CHECKING:
    import polars as pl
    from rich.console import RenderableType

    from epionset.data.observations import Observations

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_WIDTH_OFF_SCREEN = 160
_SECONDS_BEFORE_BAR = 1.0


class Shown(Protocol):
    """Any result that a command prints."""

    @property
    def table(self) -> "pl.DataFrame": ...
    def to_dict(self) -> dict[str, Any]: ...


def printable(text: str) -> str:
    """Text without the control characters by which a file could steer the terminal."""
    return _CONTROL.sub("?", text)


def notify(*notices: str) -> None:
    for notice in notices:
        print(printable(notice), file=sys.stderr)


def announce(data: "Observations") -> None:
    """Say what was taken from the file."""
    from epionset.reporting.wording import plural

    origin = data.origin
    places = plural(len(data.series), "location")
    notify(f"Read {origin.name} as {origin.format}: {data.unit.label}, {places}.")
    notify(*(f"  {assumption}" for assumption in origin.assumptions))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A callback for the share done. A bar appears on a terminal once the work proves long."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(label, total=1.0)
    began = time.monotonic()

    def advance(share: float) -> None:
        bar.update(task, completed=share)
        if time.monotonic() - began > _SECONDS_BEFORE_BAR:
            bar.start()

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()


@dataclass(frozen=True)
class Destination:
    """The output flags. They are checked before the work, so that none of it is wasted."""

    format: str | None = None
    output: Path | None = None
    report: Path | None = None

    def check(self, *inputs: str | Path | None) -> "Destination":
        """Refuse a path that cannot be written, or that would overwrite one of `inputs`."""
        if self.report and self.report.suffix.lower() not in (".html", ".htm", ".pdf"):
            raise EpionsetError(f"--report {self.report}: the name must end in .html or .pdf.")
        if self.output and self.output.suffix.lower() in (".pdf", ".html", ".xlsx", ".xls", ".ods"):
            raise EpionsetError(
                f"--output {self.output}: name a .csv, .json or .txt file. "
                "For a page or a PDF, use --report."
            )
        taken = [Path(path) for path in inputs if path and Path(path).is_file()]
        for target in filter(None, (self.output, self.report)):
            if target.is_dir():
                raise EpionsetError(f"Cannot write {target}: it is a folder. Name a file in it.")
            if not target.parent.is_dir():
                raise EpionsetError(f"Cannot write {target}: there is no folder {target.parent}.")
            if target.exists() and any(target.samefile(path) for path in taken):
                raise EpionsetError(f"Writing {target} would overwrite an input. Name another.")
        return self

    def show(self, result: Shown, screen: Callable[[], Iterable["RenderableType"]]) -> None:
        """Write the result in the chosen format; `screen` makes the form meant for reading."""
        from epionset.reporting.export import to_csv, to_json

        format_ = self.format or (self.output.suffix.lower()[1:] if self.output else "table")
        if format_ == "csv":
            self.write(to_csv(result.table))
        elif format_ == "json":
            self.write(to_json(result.to_dict()))
        else:
            self._print(screen())

    def write_report(self, write: Callable[[Path], None]) -> None:
        """Call `write` with the report's path, if one was asked for."""
        if self.report:
            write(self.report)
            notify(f"Wrote {self.report}.")

    def write(self, text: str) -> None:
        """Write text as UTF-8, whatever the console's own encoding."""
        if self.output:
            from epionset.reporting.export import write_file

            write_file(self.output, text.encode())
            notify(f"Wrote {self.output}.")
        else:
            sys.stdout.flush()
            sys.stdout.buffer.write(text.encode())
            sys.stdout.flush()

    def _print(self, parts: Iterable["RenderableType"]) -> None:
        from rich.console import Console

        page = None if sys.stdout.isatty() and not self.output else io.StringIO()
        width = _WIDTH_OFF_SCREEN if page else None
        console = Console(file=page, width=width, markup=False, emoji=False, highlight=False)
        for part in parts:
            console.print(printable(part) if isinstance(part, str) else part)
        if page:
            self.write("".join(line.rstrip() + "\n" for line in page.getvalue().splitlines()))
