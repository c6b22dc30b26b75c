"""Fixtures for every test."""

import pytest
from hypothesis import settings

from common.reference import REFERENCE_DATA

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public surveillance files."""
    if not (REFERENCE_DATA / "SOURCES.md").exists():
        pytest.skip(f"no reference data at {REFERENCE_DATA}; set EPIONSET_REFERENCE_DATA")
    return REFERENCE_DATA
