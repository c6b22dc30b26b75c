import numpy as np
import pytest

from tests.readers.support import waves


@pytest.fixture
def counts():
    """Three series of two years of weekly counts."""
    rng = np.random.default_rng(12)
    return [waves(104, rng, low, 12 * low).tolist() for low in (20, 30, 40)]
