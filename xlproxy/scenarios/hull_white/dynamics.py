"""The constants of an exact yearly step (Cherchali, sections 2.3 and 4.3.3).

The short rate is the sum of two zero-mean Ornstein-Uhlenbeck factors, plus whatever shift reprices the curve. In the
one-factor model the second never moves. On a yearly grid Hull-White and the shifted Vasicek model have the same bond
prices and deflators. They differ only in the instantaneous rate at a year end, and so in its gap to the coming year's
mean shift.
"""

from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.market import vasicek
from xlproxy.scenarios.block import BOND_FUND_TERM, LONGEST_TERM
from xlproxy.scenarios.gaussian import LEVEL_TERM, GaussianRates
from xlproxy.scenarios.inputs import RateModel

_TERMS = np.arange(LONGEST_TERM + 1.0)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


class Loadings(NamedTuple):
    """Of an innovation, on the year's four independent normals."""

    equity: float
    first: float
    second: float
    third: float


class Factor(NamedTuple):
    decay: float
    """What is left of it after a year."""
    innovation: Loadings
    in_short_rate: float
    in_level: float
    """Its weight in the level of rates, whose innovation the control variates use."""
    duration: Floats
    """By term: how far a bond's log price falls for a unit of it."""
    premium: Floats
    """By year: its mean, for a unit of drift from the risk premia."""


class Dynamics(NamedTuple):
    """For a unit rate volatility."""

    slow: Factor
    fast: Factor
    cash: Loadings
    """Of the innovation in the short rate's integral over the year."""
    cash_premium: float
    """What a unit of drift adds to that integral within the year."""
    variance: Floats
    """By term: V(t), of the integral."""
    correlation: float
    """Of the equity index with the level of rates."""
    independence: float
    """The square root of 1 less its square."""
    gap_carry: float
    gap_follow: float
    """The gap is carry x its last value + follow x the fall in the mean shift."""
    level_variance: float
    bond_fund: Loadings
    """Of the fall in the bond fund's log excess return."""
    bond_fund_premium: float
    """That fall, for a unit of drift."""


class OtherIndices(NamedTuple):
    """See `OtherIndexSettings`."""

    type2_vol: float
    type2_correlation: float
    property_vol: float
    property_correlation: float
    currency_vol: float


def yearly_dynamics(mean_reversion: float, correlation: float, model: RateModel = "shifted-vasicek") -> Dynamics:
    """With one factor. A year takes two normals for it: the Brownian increment, and a residual."""
    rates = GaussianRates((mean_reversion, mean_reversion), (1.0, 0.0))
    on_increment = float(rates.durations(1.0)[0])
    on_residual = np.sqrt(vasicek.rate_variance(mean_reversion, _TERMS)[1] - on_increment**2)
    increment = np.array([correlation, np.sqrt(1 - correlation**2), 0, 0])
    factor = on_increment * increment + [0, 0, on_residual, 0]
    loadings = np.array([factor, np.zeros(4), (increment - factor) / mean_reversion])
    dynamics = _dynamics(rates, correlation, loadings, in_short_rate=np.ones(2), in_level=np.ones(2))
    decay = dynamics.slow.decay
    if model == "shifted-vasicek":
        return dynamics._replace(gap_carry=decay)
    return dynamics._replace(gap_carry=(decay - on_increment) / (1 - on_increment), gap_follow=1.0)


def two_factor_dynamics(rates: GaussianRates, correlation: float) -> Dynamics:
    """`rates` have a unit `rate_vol`. Their instantaneous rate is erratic, so the one-year rate stands in for it."""
    left = (_NODES + 1) / 2
    decays = np.exp(-np.outer(rates.mean_reversions, left))
    # What a move in each factor adds to the two factors and to the integral, by the time that is left of the year.
    effects = np.array([decays * [[1], [0]], decays * [[0], [1]], rates.durations(left)])
    covariance = np.einsum("ain,ij,bjn,n->ab", effects, rates.covariance, effects, _WEIGHTS / 2)
    on_equity = correlation * np.einsum("ain,i,n->a", effects, rates.on_level, _WEIGHTS / 2)
    # The symmetric root is unique, and exists even where the factors move as one.
    variances, axes = np.linalg.eigh(covariance - np.outer(on_equity, on_equity))
    loadings = np.column_stack([on_equity, axes * np.sqrt(variances.clip(0)) @ axes.T])
    return _dynamics(rates, correlation, loadings, rates.durations(1.0), rates.durations(LEVEL_TERM) / LEVEL_TERM)


def _dynamics(
    rates: GaussianRates, correlation: float, loadings: Floats, in_short_rate: Floats, in_level: Floats
) -> Dynamics:
    """`loadings` has a row for each factor, and one for the integral."""
    durations = rates.durations(_TERMS)
    premia = rates.on_level[:, None] * durations
    slow, fast = (
        Factor(
            decay=float(np.exp(-rates.mean_reversions[number])),
            innovation=Loadings(*loadings[number].tolist()),
            in_short_rate=float(in_short_rate[number]),
            in_level=float(in_level[number]),
            duration=durations[number],
            premium=premia[number],
        )
        for number in range(2)
    )
    cash_premium = float(rates.on_level @ rates.summed_durations(1.0))
    of_the_fund = durations[:, BOND_FUND_TERM - 1]
    return Dynamics(
        slow=slow,
        fast=fast,
        cash=Loadings(*loadings[2].tolist()),
        cash_premium=cash_premium,
        variance=rates.integral_variance(_TERMS),
        correlation=float(correlation),
        independence=float(np.sqrt(1 - correlation**2)),
        gap_carry=1.0,
        gap_follow=0.0,
        level_variance=float(np.sum((in_level @ loadings[:2]) ** 2)),
        bond_fund=Loadings(*(of_the_fund @ loadings[:2] + loadings[2]).tolist()),
        bond_fund_premium=float(of_the_fund @ premia[:, 1] + cash_premium),
    )
