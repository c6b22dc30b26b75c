import pytest

from common.agencies import mirrored


@pytest.fixture(autouse=True)
def mirror(monkeypatch):
    with mirrored(monkeypatch) as mirror:
        yield mirror


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "releases"
