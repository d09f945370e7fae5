"""Yield curves on a yearly grid.

A curve is an array of log discount factors whose last axis runs over 0, 1, 2, ... years. Rates are annually
compounded, and their last axis starts at one year.
"""

import numpy as np
from scipy.optimize import brentq

from xlproxy.arrays import Floats

LONGEST_MATURITY = 150


def maturities(years: int) -> Floats:
    return np.arange(1.0, years + 1)


def from_zero_rates(continuous: Floats) -> Floats:
    """The curve of continuously compounded rates."""
    curve = np.zeros((*continuous.shape[:-1], continuous.shape[-1] + 1))
    curve[..., 1:] = -continuous * maturities(continuous.shape[-1])
    return curve


def zero_rates(curve: Floats) -> Floats:
    return -curve[..., 1:] / maturities(curve.shape[-1] - 1)


def from_rates(rates: Floats) -> Floats:
    return from_zero_rates(np.log1p(rates))


def rates(curve: Floats) -> Floats:
    return np.expm1(zero_rates(curve))


def forward_rates(curve: Floats) -> Floats:
    return np.expm1(-np.diff(curve))


def resized(curve: Floats, years: int) -> Floats:
    """The curve to `years`, with its last forward rate continued where it is too short."""
    missing = years + 1 - curve.shape[-1]
    if missing <= 0:
        return curve[..., : years + 1]
    last = curve[..., -1:]
    return np.concatenate([curve, last + (last - curve[..., -2:-1]) * maturities(missing)], axis=-1)


def interpolate(times: Floats, log_discounts: Floats, at: Floats) -> Floats:
    """Log discount factors with a constant forward rate between `times`, and the last one beyond."""
    times = np.append(0.0, times)
    log_discounts = np.append(0.0, log_discounts)
    last_slope = (log_discounts[-1] - log_discounts[-2]) / (times[-1] - times[-2])
    return np.interp(at, times, log_discounts) + last_slope * np.maximum(at - times[-1], 0)


def through(times: Floats, log_discounts: Floats, years: int = LONGEST_MATURITY) -> Floats:
    return interpolate(times, log_discounts, np.arange(years + 1.0))


def bootstrap(times: Floats, swap_rates: Floats) -> Floats:
    """Log discount factors at `times` that price annual swaps at par, with constant forwards between.

    `ArithmeticError` names the first swap that no discount factor prices.
    """
    known = np.zeros(len(times))

    def mispricing(log_discount: float, last: int) -> float:
        known[last] = log_discount
        discount = np.exp(through(times[: last + 1], known[: last + 1], round(times[last]))[1:])
        return swap_rates[last] * discount.sum() + discount[-1] - 1

    for last, time in enumerate(times):
        if mispricing(-time, last) * mispricing(0.2 * time, last) > 0:
            raise ArithmeticError(f"no discount factor prices the swap of {time:g} years at par")
        known[last] = brentq(mispricing, -time, 0.2 * time, args=(last,), xtol=1e-15)
    return known
