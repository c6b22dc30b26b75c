"""A Markov step under a normal distribution cut to an interval."""

from epionset.inference.lanes.numbers import Lanes, maximum, minimum, sqrt, square
from epionset.inference.lanes.random import Stream, exponential, uniform
from epionset.inference.steps import step


@step
def slice_normal(precision: Lanes, pull: Lanes, low: Lanes, high: Lanes, stream: Stream) -> Lanes:
    """Move from 0 under the density exp(pull × x - precision × x² / 2) on (low, high).

    A normal's slice is known exactly, so this needs no rejection, however far out the interval.
    """
    variance = 1 / maximum(precision, 1e-12 / square(high - low))
    mean = pull * variance
    reach = sqrt(square(mean) + 2 * variance * exponential(stream))
    left, right = maximum(mean - reach, low), minimum(mean + reach, high)
    return left + (right - left) * uniform(stream)
