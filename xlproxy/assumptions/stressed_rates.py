"""Lapse rates, death rates and expenses under stress, for any product's kernel."""

from xlproxy.engine.jit import inlined
from xlproxy.engine.vector import clamp, larger, smaller


@inlined
def stressed_lapse(rate: float, multiplier: float, fall_limit: float) -> float:
    """Article 142. `rate` is the best estimate after its floor and cap, so that neither can undo the shock."""
    return smaller(larger(rate * multiplier, rate - fall_limit), 1.0)


@inlined
def stressed_mortality(q: float, multiplier: float, catastrophe: float) -> float:
    """A table's closing rate of 1 stands under any stress."""
    return 1.0 if q >= 1.0 else clamp(q * multiplier + catastrophe, 0.0, 1.0)


@inlined
def expense_units(in_force: float, unshocked_in_force: float, fixed_share: float) -> float:
    """What expenses are charged on. Their fixed share runs off as planned, whatever a lapse shock does."""
    return in_force + fixed_share * (unshocked_in_force - in_force)
