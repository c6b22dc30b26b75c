from types import SimpleNamespace

import pytest

from epionset.cli.app import main
from epionset.data.simulation import example_csv


@pytest.fixture
def command(capsys):
    """Run `epionset` in this process; gives its exit code, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return SimpleNamespace(code=ended.value.code, out=printed.out, err=printed.err)

    return run


@pytest.fixture
def example(tmp_path):
    path = tmp_path / "example.csv"
    path.write_text(example_csv(), encoding="utf-8")
    return path
