"""The prices of zero-coupon bonds at a year end.

Whoever reads an exported set works out the long rate and the bond fund from these prices, and must get the very same.
So the two bonds concerned are priced from those series' own rounded factors.
"""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.engine.jit import stage
from xlproxy.engine.layout import LANES, PAIRS, Array
from xlproxy.engine.vector import exp
from xlproxy.scenarios.antithetic import scaled_pair
from xlproxy.scenarios.block import BOND_FUND_TERM, LONG_RATE_TERM, BondPrice
from xlproxy.scenarios.hull_white import central_path
from xlproxy.scenarios.hull_white.dynamics import Dynamics
from xlproxy.scenarios.hull_white.layout import CentralYear, Pairs, Start
from xlproxy.scenarios.hull_white.random_part import bond_factors, bond_fund_factors, long_rate_factors


@stage
def price_bonds(
    bonds: Array[BondPrice], pairs: Pairs, central: Array[CentralYear], dynamics: Dynamics, year: int
) -> None:
    for i in range(PAIRS):
        pairs.per_bond_level[i] = 1.0 / central[year].bond_level[i]
    for term in range(1, len(bonds) + 1):
        level = central[year + term].bond_level
        convexity = central[term].convexity
        price = bonds[term - 1].price
        is_sold_by_the_fund = term == BOND_FUND_TERM - 1 and year > 0
        if term == LONG_RATE_TERM:
            long_rate_factors(pairs, dynamics)
        elif is_sold_by_the_fund:
            bond_factors(pairs, pairs.last_slow, pairs.last_fast, dynamics, BOND_FUND_TERM)
        else:
            bond_factors(pairs, pairs.slow, pairs.fast, dynamics, term)
        for i in range(PAIRS):
            scaled_pair(price, i, level[i] * pairs.per_bond_level[i] * convexity[i], pairs.factors)
        if term == LONG_RATE_TERM:
            _discount_at_the_long_rate(price, pairs)
        elif is_sold_by_the_fund:
            _earn_the_funds_return(price, pairs, dynamics)


@stage
def _discount_at_the_long_rate(price: Floats, pairs: Pairs) -> None:
    """The price holds one year's factor, which comes off with those of its term."""
    for i in range(LANES):
        price[i] /= np.float64(pairs.factors[i]) ** (LONG_RATE_TERM + 1)


@stage
def _earn_the_funds_return(price: Floats, pairs: Pairs, dynamics: Dynamics) -> None:
    """The price holds the factor at which the bond was bought."""
    bond_fund_factors(pairs, dynamics)
    for i in range(LANES):
        price[i] = price[i] * pairs.cash_factors[i] * pairs.factors[i]


@stage
def add_risk_premia(bonds: Array[BondPrice], start: Start, dynamics: Dynamics, year: int) -> None:
    """The drift that they give the short rate raises the factors' means, and so lowers every price."""
    for term in range(1, len(bonds) + 1):
        on_drift = central_path.premium_in_bond(dynamics, year, term)
        price = bonds[term - 1].price
        for i in range(PAIRS):
            change = exp(-on_drift * start.rate_drift[i])
            price[i] *= change
            price[i + PAIRS] *= change
