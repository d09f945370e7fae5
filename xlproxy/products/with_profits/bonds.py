"""The fund's bonds over one year, on every path of a block. Equation numbers are Cherchali's."""

from math import nan

from xlproxy.engine.jit import stage
from xlproxy.engine.layout import LANES, Array
from xlproxy.products.with_profits.layout import LARGEST_ANNUITY, Fund, Rules, Rung
from xlproxy.scenarios.block import BondPrice


@stage
def value_bonds(fund: Fund, rungs: Array[Rung], prices: Array[BondPrice], rules: Rules, year: int) -> None:
    """A bond is worth its coupon times an annuity, plus its discounted nominal, at the spread (2.2.1).

    Each is a year shorter than when it was last valued, and the shortest has matured (2.2.9).
    """
    bonds = fund.bonds
    longest = len(rungs)
    # A single bond is valued at each term in turn, and only the last value stands.
    others = 0.0 if rules.single_bond else 1.0
    share = 1.0 if rules.single_bond else rules.rung_shares[year - 1, 0]
    for i in range(LANES):
        bonds.annuity[i] = 0.0
        bonds.kept_value[i] = 0.0
        bonds.mean_coupon[i] = share * rungs[0].coupon[i]
    for term in range(1, longest):
        price = prices[term - 1].price
        spread_discount = rungs[term - 1].spread_discount
        coupon = rungs[0 if rules.single_bond else term].coupon
        share = 1.0 if rules.single_bond else rules.rung_shares[year - 1, term]
        for i in range(LANES):
            discount = price[i] * spread_discount[i]
            annuity = bonds.annuity[i] + discount
            bonds.kept_value[i] = others * bonds.kept_value[i] + share * (coupon[i] * annuity + discount)
            bonds.mean_coupon[i] += others * share * coupon[i]
            bonds.annuity[i] = annuity
    price = prices[longest - 1].price
    spread_discount = rungs[longest - 1].spread_discount
    for i in range(LANES):
        discount = price[i] * spread_discount[i]
        bonds.annuity[i] += discount
        fund.balances.par_coupon[i] = (1.0 - discount) / bonds.annuity[i]


@stage
def roll_capitalisation_reserve(fund: Fund, one_year_bond: BondPrice) -> None:
    """Its interest goes to shareholders, and it is invested for another year at the risk-free rate."""
    balances = fund.balances
    for i in range(LANES):
        interest = balances.capitalisation[i] * balances.capitalisation_yield[i]
        # Prices that are lost to rounding send NaN into the year's profit, where it is noticed.
        fund.flows.capitalisation_interest[i] = interest if fund.bonds.annuity[i] < LARGEST_ANNUITY else nan
        balances.capitalisation_yield[i] = 1.0 / one_year_bond.price[i] - 1.0


@stage
def collect_income(fund: Fund, maturing: float, rules: Rules) -> None:
    """Step 1: defaults are written off. The other bonds pay coupons, and the share `maturing` its nominal."""
    balances = fund.balances
    flows = fund.flows
    amortised = maturing if rules.amortises else 0.0
    for i in range(LANES):
        survival = fund.assumptions.bond_survival[i]
        written_off = balances.bond_book[i] * (1.0 - survival)
        nominal = balances.bond_nominal[i] * survival
        written_off += amortised * (balances.bond_book[i] * survival - nominal)
        coupons = nominal * fund.bonds.mean_coupon[i]
        flows.income[i] = coupons - written_off
        flows.cash[i] = coupons + nominal * maturing
        balances.bond_nominal[i] = nominal
        balances.bond_book[i] -= written_off + nominal * maturing


@stage
def extend_single_bond(fund: Fund, bond: Rung, rules: Rules) -> None:
    """Swap the bond for one a year longer of the same value, realising no gain.

    Its coupon moves towards the market's as fast as a ladder's mean coupon would (section 2.4.3).
    """
    balances = fund.balances
    bonds = fund.bonds
    reinvested = 1.0 / rules.ladder_years
    for i in range(LANES):
        bond.coupon[i] += reinvested * (balances.par_coupon[i] - bond.coupon[i])
        value = 1.0 + (bond.coupon[i] - balances.par_coupon[i]) * bonds.annuity[i]
        balances.bond_nominal[i] *= bonds.kept_value[i] / value
        bonds.kept_value[i] = value


@stage
def renew_coupons(fund: Fund, rungs: Array[Rung], prices: Array[BondPrice], rules: Rules, year: int) -> None:
    """Each rung moves down a year, and its coupon is averaged with the par coupon of what was bought (2.2.14, 2.2.2).

    The matured rung is reinvested at par, in the longest rung unless the fund started with longer bonds.
    """
    newly_bought = fund.flows.newly_bought
    par_coupon = fund.balances.par_coupon
    if rules.single_bond:
        coupon = rungs[0].coupon
        for i in range(LANES):
            coupon[i] += newly_bought[i] * (par_coupon[i] - coupon[i])
        return
    buyers = 0
    annuity = fund.sums.annuity
    for i in range(LANES):
        annuity[i] = 0.0
        buyers += newly_bought[i] > 0.0
    for number in range(len(rungs) - 1):
        rung = rungs[number]
        above = rungs[number + 1]
        for i in range(LANES):
            rung.coupon[i] = above.coupon[i]
        # A fund in run-off seldom buys, and the divisions are dear.
        renewed = rules.renewed_shares[year, number]
        if buyers or len(rungs) > rules.ladder_years > number:
            price = prices[number].price
            for i in range(LANES):
                discount = price[i] * rung.spread_discount[i]
                annuity[i] += discount
                at_par = newly_bought[i] + renewed * (1.0 - newly_bought[i])
                rung.coupon[i] += at_par * ((1.0 - discount) / annuity[i] - rung.coupon[i])
    longest = rungs[len(rungs) - 1]
    for i in range(LANES):
        longest.coupon[i] = par_coupon[i]
