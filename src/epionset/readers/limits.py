"""How much is read. Each limit is well above 3,200 counties over 30 years (5 million rows)."""

from epionset.errors import EpionsetError

FILE_BYTES = 1_000_000_000
UNPACKED_BYTES = 1_000_000_000
JSON_BYTES = 250_000_000
PARTS = 1_000
ROWS = 12_000_000
COLUMNS = 20_000
CELLS = 150_000_000
WORKBOOK_CELLS = 20_000_000
LOCATIONS = 20_000
FIRST_YEAR, LAST_YEAR = 1900, 2100
DAYS = 366 * (LAST_YEAR - FIRST_YEAR)


def enforce(name: str, amount: int, limit: int, what: str) -> None:
    """Refuse an `amount` of `what` that is over its limit."""
    if amount > limit:
        raise EpionsetError(
            f"{name} is too large: it has more than {limit:,} {what}. "
            "Split it, or save only the rows and columns you need."
        )


def enforce_shape(name: str, rows: int, columns: int) -> None:
    enforce(name, rows, ROWS, "rows")
    enforce(name, columns, COLUMNS, "columns")
    enforce(name, rows * columns, CELLS, "cells")
