import pytest

from epionset.inference.differenced.bounds import Bounds, choose_bounds
from tests.inference.differenced.made_up import differences_of

EARLIER = [[0, 0, 0, 0, 2, -2], [0, 0, 4, -10, 6]]


def bounds(latest, a=None, b=None):
    return choose_bounds(differences_of([*EARLIER, latest]), a, b)


def test_zeros_do_not_pull_the_lower_bound_down():
    assert bounds([0, 0]) == Bounds(1, 40)


@pytest.mark.parametrize(("change", "b"), [(0.001, 40), (-20, 40), (21, 160), (-1000, 2560)])
def test_the_upper_bound_holds_still_until_the_latest_season_outgrows_it(change, b):
    assert bounds([1, change]) == Bounds(1, b)


def test_given_bounds_are_kept_and_the_other_makes_room():
    assert bounds([1000], a=0.1, b=5) == Bounds(0.1, 5)
    assert bounds([1], a=100) == Bounds(100, 400)
    assert bounds([1], b=0.5).a < 0.5
