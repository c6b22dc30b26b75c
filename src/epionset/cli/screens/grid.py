"""A terminal table that loses nothing on a narrow screen."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderableType
from rich.table import Table
from rich.text import Text

from epionset.cli.output import printable
from epionset.models import outputs
from epionset.reporting.wording import filled, is_figure

LONGEST_CELL_KEPT_WHOLE = 22
_GAP = 2
_MOST_ROWS_OF_A_SIDE_TABLE = 40


def bold(text: str, colour: str = "") -> Text:
    return Text(printable(text), style=f"bold {colour}".strip())


def side_table(table: outputs.Table) -> Iterator[RenderableType]:
    yield ""
    yield bold(table.title)
    if table.rows.height > _MOST_ROWS_OF_A_SIDE_TABLE:
        yield f"{table.rows.height:,} rows: see --format json or --report."
        return
    yield Grid(table.rows.rename(lambda name: name.replace("_", " ")).to_dicts())
    if table.caption:
        yield table.caption


class Grid:
    """Rows under their keys as headings, without the columns that are empty throughout.

    Columns that do not fit go to a further table, which repeats the first column.
    """

    def __init__(
        self, rows: Sequence[Mapping[str, Any]], styles: Sequence[str] | None = None
    ) -> None:
        self.columns = {
            printable(name): list(map(printable, cells)) for name, cells in filled(rows).items()
        }
        self.styles = styles or [""] * len(rows)

    def __rich_console__(self, _: Console, options: ConsoleOptions) -> Iterator[RenderableType]:
        shown: list[str] = []
        for name in self.columns:
            needed = sum(self._width(one) + _GAP for one in (*shown, name)) - _GAP
            if needed > options.max_width and len(shown) > 1:
                yield from (self._table(shown), "")
                del shown[1:]
            shown.append(name)
        if shown:
            yield self._table(shown)

    def _width(self, name: str) -> int:
        """The least that a column needs: a heading may wrap, and so may a long text."""
        longest = min(max(map(cell_len, self.columns[name])), LONGEST_CELL_KEPT_WHOLE)
        return max([longest, *map(cell_len, name.split())])

    def _table(self, names: list[str]) -> Table:
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
        for name in names:
            cells = self.columns[name]
            numeric = all(map(is_figure, cells))
            whole = max(map(cell_len, cells)) <= LONGEST_CELL_KEPT_WHOLE
            table.add_column(
                Text(name),
                justify="right" if numeric else "left",
                overflow="fold",
                width=self._width(name) if whole else None,
            )
        for style, *cells in zip(self.styles, *(self.columns[n] for n in names), strict=True):
            table.add_row(*map(Text, cells), style=style)
        return table
