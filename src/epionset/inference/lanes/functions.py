"""The exponential and the logarithm of `Lanes`, to fourteen digits."""

import math
from typing import Any

from llvmlite import ir

from epionset.inference.lanes.numbers import (
    DOUBLES,
    LANES,
    WIDTH,
    WORDS,
    Lanes,
    maximum,
    minimum,
    primitive,
)
from epionset.inference.steps import formula

_LOG_2 = math.log(2)
# Adding this rounds a number to a whole one, and leaves that in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
# The series in pairs of terms, highest first: two short sums run side by side.
_EXP = tuple((1 / math.factorial(n), 1 / math.factorial(n + 1)) for n in range(10, -1, -2))
_ARTANH = tuple((1 / n, 1 / (n + 2)) for n in range(17, 0, -4))
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


def _build_power(builder: Any, rounded: Any) -> Any:
    biased = builder.add(builder.bitcast(rounded, WORDS), WORDS(1023))
    return builder.bitcast(builder.shl(biased, WORDS(52)), DOUBLES)


def _build_exponent(builder: Any, x: Any) -> Any:
    whole = builder.ashr(builder.sub(builder.bitcast(x, WORDS), WORDS(_SQRT_HALF_BITS)), WORDS(52))
    return builder.sitofp(builder.trunc(whole, ir.VectorType(ir.IntType(32), WIDTH)), DOUBLES)


def _build_mantissa(builder: Any, x: Any) -> Any:
    above = builder.sub(builder.bitcast(x, WORDS), WORDS(_SQRT_HALF_BITS))
    fraction = builder.and_(above, WORDS(2**52 - 1))
    return builder.bitcast(builder.add(fraction, WORDS(_SQRT_HALF_BITS)), DOUBLES)


# 2^n from n + _ROUNDER; and x as mantissa × 2^exponent, with the mantissa between √½ and √2.
_power_of_two = primitive(LANES(LANES), _build_power)
_exponent = primitive(LANES(LANES), _build_exponent)
_mantissa = primitive(LANES(LANES), _build_mantissa)


@formula
def exp(x: Lanes) -> Lanes:
    """Beyond ±300 it stays at the value there, so that a product of two cannot overflow."""
    x = minimum(300.0, maximum(-300.0, x))
    rounded = x * (1 / _LOG_2) + _ROUNDER
    rest = x - (rounded - _ROUNDER) * _LOG_2
    even, odd = _EXP[0]
    for term in range(1, len(_EXP)):
        even, odd = even * (rest * rest) + _EXP[term][0], odd * (rest * rest) + _EXP[term][1]
    return (even + odd * rest) * _power_of_two(rounded)


@formula
def log(x: Lanes) -> Lanes:
    """For positive x only. Anything else gives a finite number without meaning."""
    mantissa = _mantissa(x)
    s = (mantissa - 1) / (mantissa + 1)
    squared = s * s
    even, odd = _ARTANH[0]
    for term in range(1, len(_ARTANH)):
        even = even * (squared * squared) + _ARTANH[term][0]
        odd = odd * (squared * squared) + _ARTANH[term][1]
    return _exponent(x) * _LOG_2 + 2 * s * (even + odd * squared)
