"""Closed forms of a short rate that reverts to its mean: an Ornstein-Uhlenbeck process."""

import numpy as np

from xlproxy.arrays import Floats


def duration(mean_reversion: float, terms: Floats) -> Floats:
    """g(t) = (1 - exp(-kt)) / k, how far a zero-coupon bond's log price falls for each unit of the short rate."""
    return -np.expm1(-mean_reversion * terms) / mean_reversion


def rate_variance(mean_reversion: float, terms: Floats) -> Floats:
    """Of the short rate after each term, for a unit volatility."""
    return -np.expm1(-2 * mean_reversion * terms) / (2 * mean_reversion)


def integral_variance(mean_reversion: float, terms: Floats) -> Floats:
    """V(t), the variance of the short rate's integral over each term, for a unit volatility."""
    return (terms - 2 * duration(mean_reversion, terms) + rate_variance(mean_reversion, terms)) / mean_reversion**2


def vasicek_curve(rate: float, mean: float, volatility: float, mean_reversion: float, years: int) -> Floats:
    """The curve of a short rate that starts at `rate` and reverts to `mean`."""
    terms = np.arange(years + 1.0)
    durations = duration(mean_reversion, terms)
    convexity = 0.5 * volatility**2 * integral_variance(mean_reversion, terms)
    return convexity - rate * durations - mean * (terms - durations)
