"""Guards shared by the tests."""

import os

import pytest


def require(present, what):
    """Skip for want of an outside tool, except in CI, which must have installed it."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")
