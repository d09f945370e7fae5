"""The one-factor Gaussian short rate, sampled exactly at yearly steps (Cherchali, sections 2.3 and 4.3.3).

The rate is a zero-mean Ornstein-Uhlenbeck factor plus whatever shift reprices the curve. On a yearly grid
Hull-White and the shifted Vasicek model have the same bond prices and deflators. They differ only in the
instantaneous rate at a year end, which the savings fund takes as its competitor rate.
"""

from typing import Literal, NamedTuple

import numpy as np

from xlproxy.arrays import Floats

RateModel = Literal["shifted-vasicek", "piecewise-hull-white"]

_YEARS = 400
TAIL_BOND_YEARS = 6
"""What is left of the bond fund's seven-year zero-coupon bond when it is sold."""


class Dynamics(NamedTuple):
    """Constants of the yearly step, for a unit rate volatility."""

    decay: float
    factor_own: float
    """The factor's loading on the normal that is independent of the Brownian increment."""
    integral_common: float
    integral_own: float
    """Loadings of the factor's integral over the year on the increment and on that normal."""
    correlation: float
    independence: float
    gap_carry: float
    gap_follow: float
    """The short rate less the coming year's mean shift is carry x its last value + follow x the fall in
    that shift."""
    duration: Floats
    """g(t) = (1 - exp(-kt))/k, a zero-coupon bond's sensitivity to the factor."""
    variance: Floats
    """V(t), the variance of the factor's integral to t."""


def dynamics(mean_reversion: float, correlation: float, model: RateModel = "shifted-vasicek") -> Dynamics:
    k = mean_reversion
    times = np.arange(_YEARS + 1.0)
    duration = -np.expm1(-k * times) / k
    factor_variance = -np.expm1(-2 * k * times) / (2 * k)
    decay, first = float(np.exp(-k)), float(duration[1])
    own = float(np.sqrt(factor_variance[1] - first**2))
    shifted = model == "shifted-vasicek"
    return Dynamics(
        decay=decay,
        factor_own=own,
        integral_common=(1 - first) / k,
        integral_own=-own / k,
        correlation=float(correlation),
        independence=float(np.sqrt(1 - correlation**2)),
        gap_carry=decay if shifted else (decay - first) / (1 - first),
        gap_follow=0.0 if shifted else 1.0,
        duration=duration,
        variance=(times - 2 * duration + factor_variance) / k**2,
    )


def vasicek_curve(rate: float, mean: float, volatility: float, dynamics: Dynamics, years: int) -> Floats:
    """The curve of a Vasicek rate that starts at `rate` and reverts to `mean`."""
    duration, variance = dynamics.duration[: years + 1], dynamics.variance[: years + 1]
    return 0.5 * volatility**2 * variance - rate * duration - mean * (np.arange(years + 1) - duration)


def curve_after_a_year(curve: Floats, factor: Floats, volatility: Floats, dynamics: Dynamics) -> Floats:
    """Curves a year on and a year shorter, given the factor then. One row a path."""
    years = curve.shape[1] - 1
    variance = dynamics.variance
    convexity = 0.5 * (variance[:years] - variance[1 : years + 1] + variance[1])
    moves = np.column_stack([factor, volatility**2]) @ np.array([-dynamics.duration[:years], convexity])
    return curve[:, 1:] - curve[:, 1:2] + moves


def mean_shift(curve: Floats, volatility: Floats, dynamics: Dynamics, year: int) -> Floats:
    """The mean of the short rate over the year that starts at `year`."""
    convexity = 0.5 * volatility**2 * (dynamics.variance[year + 1] - dynamics.variance[year])
    return curve[:, year] - curve[:, year + 1] + convexity
