"""The constants of an exact yearly step (Cherchali, sections 2.3 and 4.3.3).

The short rate is a zero-mean Ornstein-Uhlenbeck factor plus whatever shift reprices the curve. On a yearly grid
Hull-White and the shifted Vasicek model have the same bond prices and deflators. They differ only in the
instantaneous rate at a year end, and so in its gap to the coming year's mean shift.
"""

from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.market import vasicek
from xlproxy.scenarios.block import BOND_FUND_TERM, LONGEST_TERM
from xlproxy.scenarios.inputs import RateModel


class Dynamics(NamedTuple):
    """For a unit rate volatility. A year takes two normals: the Brownian increment, and a residual."""

    decay: float
    """What is left of the factor after a year."""
    factor_on_increment: float
    factor_on_residual: float
    integral_on_increment: float
    integral_on_residual: float
    """The loadings of the factor, and of its integral over the year, on the two normals."""
    correlation: float
    """Of the increment with the equity index."""
    independence: float
    """The square root of 1 less its square."""
    gap_carry: float
    gap_follow: float
    """The gap is carry x its last value + follow x the fall in the mean shift."""
    bond_fund_variance: float
    """Of the bond fund's yearly log excess return."""
    bond_fund_on_increment: float
    """The fall in that return for each unit of the increment."""
    duration: Floats
    variance: Floats
    """By term: g(t) and V(t) of `market/vasicek.py`."""


class OtherIndices(NamedTuple):
    """See `OtherIndexSettings`."""

    type2_vol: float
    type2_correlation: float
    property_vol: float
    property_correlation: float
    currency_vol: float


def yearly_dynamics(mean_reversion: float, correlation: float, model: RateModel = "shifted-vasicek") -> Dynamics:
    terms = np.arange(LONGEST_TERM + 1.0)
    duration = vasicek.duration(mean_reversion, terms)
    variance = vasicek.integral_variance(mean_reversion, terms)
    decay = float(np.exp(-mean_reversion))
    on_increment = float(duration[1])
    on_residual = float(np.sqrt(vasicek.rate_variance(mean_reversion, terms)[1] - on_increment**2))
    integral_on_increment = (1 - on_increment) / mean_reversion
    shifted = model == "shifted-vasicek"
    return Dynamics(
        decay=decay,
        factor_on_increment=on_increment,
        factor_on_residual=on_residual,
        integral_on_increment=integral_on_increment,
        integral_on_residual=-on_residual / mean_reversion,
        correlation=float(correlation),
        independence=float(np.sqrt(1 - correlation**2)),
        gap_carry=decay if shifted else (decay - on_increment) / (1 - on_increment),
        gap_follow=0.0 if shifted else 1.0,
        bond_fund_variance=float(variance[BOND_FUND_TERM] - variance[BOND_FUND_TERM - 1]),
        bond_fund_on_increment=float(duration[BOND_FUND_TERM - 1] * on_increment + integral_on_increment),
        duration=duration,
        variance=variance,
    )
