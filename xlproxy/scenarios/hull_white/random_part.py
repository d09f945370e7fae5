"""What the year's draws make of each series, in single precision: the factors on its central value."""

from xlproxy.arrays import Singles
from xlproxy.engine.jit import inlined, stage
from xlproxy.engine.layout import PAIRS
from xlproxy.engine.single import Single, sum_of_products
from xlproxy.scenarios.antithetic import exponential_pair
from xlproxy.scenarios.block import LONG_RATE_TERM
from xlproxy.scenarios.hull_white.dynamics import Dynamics, Loadings
from xlproxy.scenarios.hull_white.layout import Pairs

EQUITY, _FIRST, _SECOND, _THIRD = range(4)
"""Rows of `Pairs.normals`."""


@inlined
def innovation(loadings: Loadings, pairs: Pairs, i: int) -> Single:
    normals = pairs.normals
    return pairs.rate_vol[i] * (
        mix(loadings.equity, normals[EQUITY, i], loadings.first, normals[_FIRST, i])
        + Single(loadings.second) * normals[_SECOND, i]
        + Single(loadings.third) * normals[_THIRD, i]
    )


@inlined
def mix(on_first: float, first: Single, on_second: float, second: Single) -> Single:
    return sum_of_products(Single(on_first), first, Single(on_second), second)


@stage
def bond_fund_factors(pairs: Pairs, dynamics: Dynamics) -> None:
    for i in range(PAIRS):
        exponential_pair(pairs.factors, i, -innovation(dynamics.bond_fund, pairs, i))


@stage
def long_rate_factors(pairs: Pairs, dynamics: Dynamics) -> None:
    """Of 1 + the long rate, which follows each factor by its duration over its term."""
    on_slow = dynamics.slow.duration[LONG_RATE_TERM] / LONG_RATE_TERM
    on_fast = dynamics.fast.duration[LONG_RATE_TERM] / LONG_RATE_TERM
    for i in range(PAIRS):
        exponential_pair(pairs.factors, i, mix(on_slow, pairs.slow[i], on_fast, pairs.fast[i]))


@stage
def bond_factors(pairs: Pairs, slow: Singles, fast: Singles, dynamics: Dynamics, term: int) -> None:
    """A bond's log price falls by each factor times the duration for it."""
    on_slow = -dynamics.slow.duration[term]
    on_fast = -dynamics.fast.duration[term]
    for i in range(PAIRS):
        exponential_pair(pairs.factors, i, mix(on_slow, slow[i], on_fast, fast[i]))
