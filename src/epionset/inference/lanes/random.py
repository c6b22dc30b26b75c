"""Random numbers for every lane, each from a generator of its own: NumPy's SFC64."""

from typing import Any, TypeAlias

import numpy as np

from epionset.inference.lanes.arrays import ArrayType, LaneArray
from epionset.inference.lanes.functions import exp, log
from epionset.inference.lanes.numbers import (
    DOUBLES,
    LANES,
    WIDTH,
    WORDS,
    Lanes,
    any_lane,
    primitive,
    sqrt,
    square,
    where,
)
from epionset.inference.steps import formula, step

Stream: TypeAlias = LaneArray
_ONE_BITS = 0x3FF0000000000000


def new_stream(rng: np.random.Generator) -> Stream:
    """The generators' states, drawn from `rng`."""
    stream = LaneArray(4)
    stream.values.view(np.uint64)[:] = rng.integers(2**64, size=(4, WIDTH), dtype=np.uint64)
    return stream


def _build_uniform(builder: Any, stream: Any) -> Any:
    start = builder.bitcast(builder.extract_value(stream, 0), WORDS.as_pointer())
    places = [builder.gep(start, [WORDS.element(row)]) for row in range(4)]
    a, b, c, counter = (builder.load(place, align=8) for place in places)
    bits = builder.add(builder.add(a, b), counter)
    rotated = builder.or_(builder.shl(c, WORDS(24)), builder.lshr(c, WORDS(40)))
    following = (
        builder.xor(b, builder.lshr(b, WORDS(11))),
        builder.add(c, builder.shl(c, WORDS(3))),
        builder.add(rotated, bits),
        builder.add(counter, WORDS(1)),
    )
    for word, place in zip(following, places, strict=True):
        builder.store(word, place, align=8)
    one_to_two = builder.or_(builder.lshr(bits, WORDS(12)), WORDS(_ONE_BITS))
    return builder.fsub(builder.bitcast(one_to_two, DOUBLES), DOUBLES(1 - 2.0**-53))


# Strictly between 0 and 1.
uniform = primitive(LANES(ArrayType(1)), _build_uniform)


@formula
def exponential(stream: Stream) -> Lanes:
    return -log(uniform(stream))


@step
def normal_pair(stream: Stream) -> tuple[Lanes, Lanes]:
    """Two independent standard normals, by Marsaglia's polar method."""
    x = y = 1.0
    while any_lane(square(x) + square(y) >= 1):
        outside = square(x) + square(y) >= 1
        x = where(outside, 2 * uniform(stream) - 1, x)
        y = where(outside, 2 * uniform(stream) - 1, y)
    scale = sqrt(-2 * log(x * x + y * y) / (x * x + y * y))
    return x * scale, y * scale


@formula
def normal(stream: Stream) -> Lanes:
    return normal_pair(stream)[0]


@step
def gamma(shape: Lanes, stream: Stream) -> Lanes:
    """By Marsaglia and Tsang (2000), for one more than the shape, and then shrunk to it."""
    d = shape + 2 / 3
    drawn = 0 * d
    while any_lane(drawn == 0):
        z = normal(stream)
        root = 1 + z / sqrt(9 * d)
        v = root * square(root)
        accepted = (v > 0) & (-exponential(stream) < z * z / 2 + d * (1 - v + log(v)))
        drawn = where(accepted & (drawn == 0), d * v, drawn)
    return drawn * exp(-exponential(stream) / shape)


@formula
def beta(a: Lanes, b: Lanes, stream: Stream) -> Lanes:
    first = gamma(a, stream)
    return first / (first + gamma(b, stream))
