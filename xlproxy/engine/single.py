"""Elementary functions in single precision, which doubles the lanes of a loop that holds no double.

They serve the random part of a scenario alone, where an error of a ten-millionth is far below any standard error.
Numba makes a double of any sum or product with a Python float, so every constant here is a `Single`.
"""

import math

import numpy as np

from xlproxy.engine.jit import inlined, unfused
from xlproxy.engine.vector import clamp

Single = np.float32

HALF, ONE, TWO = Single(0.5), Single(1), Single(2)
_MANTISSA_BITS = 23
_ONE_BITS = int(ONE.view(np.int32))
_ROOT_HALF_BITS = int(Single(0.5**0.5).view(np.int32))
_ROUNDER = Single(1.5 * 2.0**_MANTISSA_BITS)
_LARGEST_EXPONENT = Single(87)
_LN2 = Single(math.log(2))
_LOG2_E = Single(1 / math.log(2))
_HALF_PI = Single(math.pi / 2)
_PER_WORD = Single(2.0**-32)

# cosh(r), sinh(r)/r, cos(a), sin(a)/a and atanh(s)/s, as series in the square of their argument.
_COSH = tuple(Single(1 / math.factorial(2 * n)) for n in range(4))
_SINH = tuple(Single(1 / math.factorial(2 * n + 1)) for n in range(4))
_COS = tuple(Single((-1) ** n / math.factorial(2 * n)) for n in range(5))
_SIN = tuple(Single((-1) ** n / math.factorial(2 * n + 1)) for n in range(5))
_ATANH = tuple(Single(1 / (2 * n + 1)) for n in range(5))


@inlined
def _as_bits(x: Single) -> int:
    return Single(x).view(np.int32)  # type: ignore[return-value]


@inlined
def _as_single(bits: int) -> Single:
    return np.int32(bits).view(Single)


@unfused
def _rounded_product(a: Single, b: Single) -> Single:
    return a * b


@inlined
def sum_of_products(a: Single, b: Single, c: Single, d: Single) -> Single:
    """ab + cd. Left to choose which product it fuses with the sum, the compiler rounds some lanes unlike others."""
    return _rounded_product(a, b) + c * d


@inlined
def _series(c: tuple[Single, ...], square: Single) -> Single:
    return c[0] + square * (c[1] + square * (c[2] + square * (c[3] + square * c[4])))


@inlined
def exp_both_ways(x: Single) -> tuple[Single, Single]:
    """e^x and e^-x for little more than the price of one. Exactly 1 at zero; saturates beyond |x| = 87."""
    x = clamp(x, -_LARGEST_EXPONENT, _LARGEST_EXPONENT)  # type: ignore[arg-type, assignment]
    rounded = x * _LOG2_E + _ROUNDER
    r = x - (rounded - _ROUNDER) * _LN2
    k = _as_bits(rounded) << _MANTISSA_BITS
    s = r * r
    cosh = _COSH[0] + s * (_COSH[1] + s * (_COSH[2] + s * _COSH[3]))
    sinh = r * (_SINH[0] + s * (_SINH[1] + s * (_SINH[2] + s * _SINH[3])))
    return _as_single(_ONE_BITS + k) * (cosh + sinh), _as_single(_ONE_BITS - k) * (cosh - sinh)


@inlined
def log(x: Single) -> Single:
    """ln x = k ln 2 + 2 atanh((m - 1)/(m + 1)) with m near 1, for a positive normal number."""
    k = np.int32(_as_bits(x) - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    m = _as_single(_as_bits(x) - (int(k) << _MANTISSA_BITS))
    s = (m - ONE) / (m + ONE)
    return sum_of_products(Single(np.int32(k)), _LN2, TWO * s, _series(_ATANH, s * s))


@inlined
def circle(turn: Single) -> tuple[Single, Single]:
    """Cosine and sine of `turn` whole turns, from -1/2 to 1/2: a quarter of the angle, doubled twice."""
    angle = _HALF_PI * turn
    cos = _series(_COS, angle * angle)
    sin = angle * _series(_SIN, angle * angle)
    cos, sin = ONE - TWO * sin * sin, TWO * sin * cos
    return ONE - TWO * sin * sin, TWO * sin * cos


@inlined
def unit_interval(word: int) -> Single:
    """The midpoint of the `word`-th of 2^32 equal parts of (0, 1). The highest few round to 1."""
    return (Single(np.uint32(word)) + HALF) * _PER_WORD
