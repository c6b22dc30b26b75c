import io

import pytest
from rich.console import Console

from epionset.cli.screens.grid import Grid


@pytest.mark.parametrize("width", range(40, 130, 7))
def test_no_cell_is_cut_or_lost_on_a_narrow_screen(width):
    row = {"Location": "North", **{f"Some figure {n}": 1_000_000.0 + n for n in range(9)}}
    page = io.StringIO()
    Console(file=page, width=width).print(Grid([row]))
    lines = [line.split() for line in page.getvalue().splitlines() if line.startswith("North")]
    assert [cell for line in lines for cell in line[1:]] == [f"1,000,00{n}" for n in range(9)]
