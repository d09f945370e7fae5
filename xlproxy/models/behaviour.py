"""Decrements under stress, as both kernels apply them."""

from xlproxy.engine.jit import inlined
from xlproxy.engine.vector import clamp, larger, smaller


@inlined
def stressed_lapse(rate: float, factor: float, fall_limit: float) -> float:
    return smaller(larger(rate * factor, rate - fall_limit), 1.0)


@inlined
def stressed_mortality(q: float, factor: float, catastrophe: float) -> float:
    """A table's closing rate of 1 stands under any stress."""
    return 1.0 if q >= 1.0 else clamp(q * factor + catastrophe, 0.0, 1.0)
