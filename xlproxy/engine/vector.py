"""Elementary functions without branches or library calls, so that loops over lanes vectorise.

`exp` is within a few units in the last place of the library's, and passes NaN on.
"""

from math import factorial

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from xlproxy.engine.jit import inlined

_LN2_HIGH = 0.6931471803691238
_LN2_LOW = 1.9082149292705877e-10
_LOG2_E = 1.4426950408889634
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
# Adding this rounds a small float to a whole number and leaves that number in the lowest bits.
_ROUNDER = 1.5 * 2.0**_MANTISSA_BITS
_ONE_BITS = _EXPONENT_BIAS << _MANTISSA_BITS


def _economised(taylor: list[float], low: float, high: float, terms: int) -> tuple[float, ...]:
    """The first `terms` of a series' Chebyshev expansion over an interval, as coefficients of powers."""
    expansion = Polynomial(taylor).convert(domain=(low, high), kind=Chebyshev)
    return tuple(map(float, expansion.truncate(terms).convert(kind=Polynomial).coef))


# Pinned to 1 at zero, so that no volatility means no growth at all.
_EXP = (1.0, *_economised([1 / factorial(n + 1) for n in range(18)], -0.347, 0.347, terms=11))


@inlined
def larger(a: float, b: float) -> float:
    """One machine instruction, unlike `max`. A NaN in `a` is passed on."""
    return b if b > a else a


@inlined
def smaller(a: float, b: float) -> float:
    return b if b < a else a


@inlined
def clamp(x: float, low: float, high: float) -> float:
    return smaller(larger(x, low), high)


@inlined
def _as_bits(x: float) -> int:
    return np.float64(x).view(np.int64)  # type: ignore[return-value]


@inlined
def _as_float(bits: int) -> float:
    return np.int64(bits).view(np.float64)


@inlined
def _polynomial(c: tuple[float, ...], x: float) -> float:
    """Estrin's scheme, four coefficients at a time: its short chains keep the processor's pipelines full."""
    square = x * x
    total = 0.0
    for k in range(len(c) - 4, -1, -4):
        cubic = (c[k] + c[k + 1] * x) + square * (c[k + 2] + c[k + 3] * x)
        total = cubic if k == len(c) - 4 else total * (square * square) + cubic
    return total


@inlined
def exp(x: float) -> float:
    """e^x = 2^k e^r with |r| <= ln(2)/2. Saturates beyond |x| = 708, the range of normal doubles."""
    x = clamp(x, -708.0, 708.0)
    rounded = x * _LOG2_E + _ROUNDER
    k = rounded - _ROUNDER
    power_of_two = _as_float(_ONE_BITS + (_as_bits(rounded) << _MANTISSA_BITS))
    return power_of_two * _polynomial(_EXP, x - k * _LN2_HIGH - k * _LN2_LOW)
