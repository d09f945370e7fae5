"""Standard normals from a counter: Philox4x32-10 and the Box-Muller transform.

Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3". A draw depends on its key and
counter alone, so any path can be generated on any thread or machine, in any order.
"""

import numpy as np

from xlproxy.engine.jit import inlined
from xlproxy.engine.single import HALF, TWO, Single, circle, log, unit_interval

Four = tuple[int, int, int, int]

_WORD = 0xFFFFFFFF
_MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
_KEY_STEPS = (0x9E3779B9, 0xBB67AE85)


@inlined
def _high_word(product: int) -> int:
    return np.int64(np.uint64(product) >> np.uint64(32))  # type: ignore[return-value]


@inlined
def philox(counter: Four, key: tuple[int, int]) -> Four:
    """Four random 32-bit words. Words ride in 64-bit integers, whose upper halves are ignored."""
    a, b, c, d = counter
    for round_ in range(10):
        first = _MULTIPLIERS[0] * (a & _WORD)
        second = _MULTIPLIERS[1] * (c & _WORD)
        a = _high_word(second) ^ b ^ (key[0] + round_ * _KEY_STEPS[0])
        c = _high_word(first) ^ d ^ (key[1] + round_ * _KEY_STEPS[1])
        b = second
        d = first
    return a & _WORD, b & _WORD, c & _WORD, d & _WORD


@inlined
def uniforms(counter: Four, key: tuple[int, int]) -> tuple[Single, Single, Single, Single]:
    a, b, c, d = philox(counter, key)
    return unit_interval(a), unit_interval(b), unit_interval(c), unit_interval(d)


@inlined
def radius(uniform: Single) -> Single:
    """The length of a pair of independent normals."""
    return np.sqrt(-TWO * log(uniform))


@inlined
def box_muller(length: Single, uniform: Single) -> tuple[Single, Single]:
    cos, sin = circle(uniform - HALF)
    return length * cos, length * sin
