"""The fund's bonds over one year, on every path of a block. Rung k matures in k + 1 years."""

from math import nan

from xlproxy.arrays import Records
from xlproxy.engine.jit import Record, inlined, stage
from xlproxy.engine.layout import LANES, PAIRS
from xlproxy.engine.vector import exp
from xlproxy.products.with_profits.layout import LARGEST_ANNUITY, Rules, Workspace
from xlproxy.scenarios.hull_white.dynamics import Dynamics
from xlproxy.scenarios.hull_white.kernel import grow_pair


@stage
def prepare_prices(work: Workspace, dynamics: Dynamics) -> None:
    """The parts of a bond's price that do not depend on the path. With the spread included,
    P(t, t + m) = level(t + m) / level(t) x convexity(m) x exp(-g(m) x factor).
    """
    fund, market = work.fund[0], work.market[0]
    for year in range(len(work.curve)):
        known, curve, variance = work.known[year], work.curve[year], 0.5 * dynamics.variance[year]
        for i in range(LANES):
            convexity = variance * market.rate_vol[i] * market.rate_vol[i]
            known.level[i] = exp(curve.log_discount[i] - year * fund.spread[i] - convexity)
            known.convexity[i] = exp(convexity)


@inlined
def _add_bond(fund: Record, i: int, discount: float, coupon: float, others: float) -> None:
    """Equation 2.2.1 for the next term, added to the value of the shorter bonds if there are `others`."""
    annuity = fund.annuity[i] + discount
    fund.annuity[i] = annuity
    fund.kept_value[i] = others * fund.kept_value[i] + coupon * annuity + discount
    fund.mean_coupon[i] += others * coupon


@stage
def price(work: Workspace, rules: Rules, dynamics: Dynamics, year: int) -> None:
    """Discount factors, and the value of the bonds bought before (2.2.9), `year` years along the curve."""
    fund, market, rungs, prices = work.fund[0], work.market[0], work.rungs, work.prices
    count, others = len(rungs), 0.0 if rules.single_bond else 1.0
    for i in range(LANES):
        fund.per_level[i] = 1.0 / work.known[year].level[i]
        fund.annuity[i] = fund.kept_value[i] = 0.0
        fund.mean_coupon[i] = rungs[0].coupon[i]
    for term in range(1, count + 1):
        discount, duration = prices[term - 1].discount, dynamics.duration[term]
        level, convexity = work.known[year + term].level, work.known[term].convexity
        for i in range(PAIRS):
            grow_pair(discount, i, level[i] * fund.per_level[i] * convexity[i], -duration * market.factor[i])
        if term < count:
            coupon = rungs[0 if rules.single_bond else term].coupon
            for i in range(LANES):
                _add_bond(fund, i, discount[i], coupon[i], others)

    share = 1.0 if rules.single_bond else 1.0 / count
    shortest, longest = prices[0].discount, prices[count - 1].discount
    for i in range(LANES):
        fund.kept_value[i] *= share
        fund.mean_coupon[i] *= share
        fund.annuity[i] += longest[i]
        fund.long_coupon[i] = (1.0 - longest[i]) / fund.annuity[i]
        # NaN goes from here into the year's profit, where it is noticed.
        interest = fund.capitalisation[i] * fund.capitalisation_yield[i]
        fund.capitalisation_interest[i] = interest if fund.annuity[i] < LARGEST_ANNUITY else nan
        fund.capitalisation_yield[i] = fund.spread_discount[i] / shortest[i] - 1.0


@stage
def collect_income(fund: Record, maturing: float) -> None:
    """Step 1: defaults are written off; the other bonds pay coupons, and the share `maturing` its nominal."""
    for i in range(LANES):
        written_off = fund.bond_book[i] * (1.0 - fund.survival[i])
        units = fund.bond_units[i] * fund.survival[i]
        coupons = units * fund.mean_coupon[i]
        fund.income[i] = coupons - written_off
        fund.cash[i] = coupons + units * maturing
        fund.bond_units[i] = units
        fund.bond_book[i] -= written_off + units * maturing


@stage
def extend_single_bond(fund: Record, bond: Record, rules: Rules) -> None:
    """Section 2.4.3: swap the bond for one a year longer at the same value, realising no gain."""
    reinvested = 1.0 / rules.ladder_years
    for i in range(LANES):
        bond.coupon[i] += reinvested * (fund.long_coupon[i] - bond.coupon[i])
        value = 1.0 + (bond.coupon[i] - fund.long_coupon[i]) * fund.annuity[i]
        fund.bond_units[i] *= fund.kept_value[i] / value
        fund.kept_value[i] = value


@stage
def renew_coupons(fund: Record, rungs: Records, prices: Records, rules: Rules) -> None:
    """Equation 2.2.14: each rung moves down a year and is diluted by purchases at par (2.2.2)."""
    if rules.single_bond:
        bond = rungs[0]
        for i in range(LANES):
            bond.coupon[i] += fund.renewal[i] * (fund.long_coupon[i] - bond.coupon[i])
        return
    buyers = 0
    for i in range(LANES):
        fund.annuity[i] = 0.0
        buyers += fund.renewal[i] > 0.0
    for number in range(len(rungs) - 1):
        coupon, above, discount = rungs[number].coupon, rungs[number + 1].coupon, prices[number].discount
        for i in range(LANES):
            coupon[i] = above[i]
        # A fund in run-off seldom buys, and the divisions are dear.
        for i in range(LANES if buyers else 0):
            fund.annuity[i] += discount[i]
            coupon[i] += fund.renewal[i] * ((1.0 - discount[i]) / fund.annuity[i] - coupon[i])
    longest = rungs[len(rungs) - 1]
    for i in range(LANES):
        longest.coupon[i] = fund.long_coupon[i]
