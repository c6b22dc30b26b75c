"""Fixtures for every test.

`EPIONSET_TEST_SEED=N` shifts every seed, the tests' and the product's, to show whether a test
passes by luck. A test that compares with numbers recorded for its seed is marked `recorded_seed`.
"""

import gc
import os

import numpy as np
import pytest
from hypothesis import settings

from common.reference import REFERENCE_DATA

SHIFT = int(os.environ.get("EPIONSET_TEST_SEED", 0))
# These start servers. They go first, on one worker, while another compiles the kernels.
SERVER_TESTS = ("test_stored", "test_processes", "test_subscription_season", "test_browser")

gc.set_threshold(50_000)  # Importing and compiling make millions of objects that are no garbage.
settings.register_profile("seeded", derandomize=not SHIFT, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "recorded_seed: compares with numbers recorded for its seed")
    if SHIFT:
        unshifted = np.random.default_rng

        def shifted(seed=None):
            fixed = isinstance(seed, int | np.integer | list | tuple)
            return unshifted([SHIFT, *np.ravel(seed).tolist()] if fixed else seed)

        np.random.default_rng = shifted


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    """A file's tests share a worker, and so its fixtures."""
    for item in items:
        group = "servers" if item.path.stem in SERVER_TESTS else item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group(group))
    yield
    items.sort(key=lambda item: item.path.stem not in SERVER_TESTS)


def pytest_make_parametrize_id(val, argname):
    """An archive's bytes hold the time, and parallel workers must agree on the tests' names."""
    return argname if isinstance(val, bytes) else None


def pytest_runtest_setup(item):
    if SHIFT and item.get_closest_marker("recorded_seed"):
        pytest.skip("its reference was recorded for one seed")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public surveillance files."""
    if not (REFERENCE_DATA / "SOURCES.md").exists():
        pytest.skip(f"no reference data at {REFERENCE_DATA}; set EPIONSET_REFERENCE_DATA")
    return REFERENCE_DATA
