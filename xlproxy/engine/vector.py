"""Elementary functions without branches or library calls, so that loops over lanes vectorise.

Each is within a few units in the last place of the library's, and `exp` passes NaN on.
"""

from math import factorial, pi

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
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ROOT_HALF_BITS = int(np.float64(0.5**0.5).view(np.int64))
_ONE_BITS = _EXPONENT_BIAS << _MANTISSA_BITS


def _economised(taylor: list[float], low: float, high: float, terms: int) -> tuple[float, ...]:
    """The first `terms` of a series' Chebyshev expansion over an interval, as coefficients of powers."""
    expansion = Polynomial(taylor).convert(domain=(low, high), kind=Chebyshev)
    return tuple(map(float, expansion.truncate(terms).convert(kind=Polynomial).coef))


# Pinned to 1 at zero, so that no volatility means no growth at all.
_EXP = (1.0, *_economised([1 / factorial(n + 1) for n in range(18)], -0.347, 0.347, terms=11))
# atanh(s)/s, sin(a)/a and cos(a), as series in the square of their argument.
_ATANH = _economised([1 / (2 * n + 1) for n in range(14)], 0.0, 0.03, terms=8)
_SIN = tuple((-1) ** n / factorial(2 * n + 1) for n in range(8))
_COS = tuple((-1) ** n / factorial(2 * n) for n in range(8))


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
def _reduce(x: float) -> tuple[int, float]:
    """x = k ln 2 + r with |r| <= ln(2)/2. Gives k, in the place of a double's exponent, and r."""
    x = clamp(x, -708.0, 708.0)
    rounded = x * _LOG2_E + _ROUNDER
    k = rounded - _ROUNDER
    return _as_bits(rounded) << _MANTISSA_BITS, x - k * _LN2_HIGH - k * _LN2_LOW


@inlined
def exp(x: float) -> float:
    """Saturates beyond |x| = 708, the range of normal doubles."""
    k, r = _reduce(x)
    return _as_float(_ONE_BITS + k) * _polynomial(_EXP, r)


@inlined
def exp_both_ways(x: float) -> tuple[float, float]:
    """e^x and e^-x for little more than the price of one: they share their even and odd parts."""
    k, r = _reduce(x)
    s = r * r
    cosh = _EXP[0] + s * (_EXP[2] + s * (_EXP[4] + s * (_EXP[6] + s * (_EXP[8] + s * _EXP[10]))))
    sinh = r * (_EXP[1] + s * (_EXP[3] + s * (_EXP[5] + s * (_EXP[7] + s * (_EXP[9] + s * _EXP[11])))))
    return _as_float(_ONE_BITS + k) * (cosh + sinh), _as_float(_ONE_BITS - k) * (cosh - sinh)


@inlined
def log(x: float) -> float:
    """ln x = k ln 2 + 2 atanh((m - 1)/(m + 1)) with m near 1, for a positive normal double."""
    biased = np.int64(np.uint64(_as_bits(x) - _ROOT_HALF_BITS + _ONE_BITS) >> np.uint64(_MANTISSA_BITS))
    m = _as_float(_as_bits(x) - (int(biased) << _MANTISSA_BITS) + _ONE_BITS)
    k = _as_float(_ROUNDER_BITS + int(biased)) - (_ROUNDER + _EXPONENT_BIAS)
    s = (m - 1.0) / (m + 1.0)
    return k * _LN2_HIGH + (k * _LN2_LOW + 2.0 * s * _polynomial(_ATANH, s * s))


@inlined
def circle(turn: float) -> tuple[float, float]:
    """Cosine and sine of `turn` whole turns, from -1/2 to 1/2: a quarter of the angle, doubled twice."""
    angle = 0.5 * pi * turn
    square = angle * angle
    cos = _polynomial(_COS, square)
    sin = angle * _polynomial(_SIN, square)
    cos, sin = 1.0 - 2.0 * sin * sin, 2.0 * sin * cos
    return 1.0 - 2.0 * sin * sin, 2.0 * sin * cos


@inlined
def unit_interval(word: int) -> float:
    """The midpoint of the `word`-th of 2^32 equal parts of (0, 1)."""
    return _as_float(_ONE_BITS | (word << (_MANTISSA_BITS - 32))) - (1.0 - 2.0**-33)
