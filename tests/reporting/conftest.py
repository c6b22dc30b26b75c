import pytest


@pytest.fixture(autouse=True)
def vega_raises_no_error(capfd):
    """Vega logs a failed expression and draws a blank chart, so watch what it logs."""
    yield
    assert "ERROR" not in capfd.readouterr().err
