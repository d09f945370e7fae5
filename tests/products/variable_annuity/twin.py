"""A plain, slow twin of the annuity model: one policy on one path, in textbook formulas.

It shares only its normals with the kernel, and their order: equity, the rate's own Brownian increment, and the
part of the factor that this increment leaves open (Cherchali, section 4.3.3).
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from math import exp, prod, sqrt
from typing import NamedTuple

from tests.engine.plain_normals import four_normals


@dataclass(frozen=True)
class Market:
    """Hull-White as a zero-mean factor x plus a shift (Brigo and Mercurio's G1++), and lognormal equity."""

    discount: Callable
    reversion: float = 0.03
    rate_vol: float = 0.01
    equity_vol: float = 0.25
    correlation: float = 0.0

    def duration(self, term):
        return (1 - exp(-self.reversion * term)) / self.reversion

    def variance(self, term):
        k = self.reversion
        return (self.rate_vol / k) ** 2 * (term + 2 / k * exp(-k * term) - exp(-2 * k * term) / (2 * k) - 3 / (2 * k))

    def bond(self, t, term, x):
        convexity = (self.variance(term) - self.variance(t + term) + self.variance(t)) / 2
        return self.discount(t + term) / self.discount(t) * exp(convexity - self.duration(term) * x)


class Year(NamedTuple):
    """Growth over the year, and prices at its end."""

    equity: float
    bond_fund: float
    deflator: float
    bond: Callable


def path(market, key, point, pair, sign):
    """Years 1, 2, ... of one path; `sign` is -1 on the second of a pair."""
    k, rho, g = market.reversion, market.correlation, market.duration(1)
    x, integral, deflator = 0.0, 0.0, 1.0
    for t in range(1, 200):
        first, second, third, _ = (sign * normal for normal in four_normals(key, point, pair, t))
        increment = rho * first + sqrt(1 - rho**2) * second
        x_before, deflator_before = x, deflator
        x = exp(-k) * x + market.rate_vol * (g * increment + sqrt((1 - exp(-2 * k)) / (2 * k) - g**2) * third)
        integral += (x_before - x + market.rate_vol * increment) / k
        deflator = market.discount(t) * exp(-market.variance(t) / 2 - integral)
        yield Year(
            equity=deflator_before / deflator * exp(market.equity_vol * first - market.equity_vol**2 / 2),
            bond_fund=market.bond(t, 6, x) / market.bond(t - 1, 7, x_before),
            deflator=deflator,
            bond=lambda term, t=t, x=x: market.bond(t, term, x),
        )


def series(years):
    """A path as a scenario block holds it."""
    deflator = 1.0
    for year in years:
        cash_growth, deflator = deflator / year.deflator, year.deflator
        yield {
            "deflator": deflator,
            "cash_growth": cash_growth,
            "equity_excess": year.equity / cash_growth,
            "bond_fund_excess": year.bond_fund / cash_growth,
            "long_rate": year.bond(10) ** -0.1 - 1,
            "bonds": lambda count, year=year: [year.bond(term) for term in range(1, count + 1)],
        }


@dataclass
class Policy:
    """`row` is a row of the Policies sheet; `q(age, policy_year)` is the death probability."""

    row: dict
    q: Callable
    base_lapses: list
    dynamic: bool = True
    lapse_factor: float = 1.0
    expense: float = 40.0

    def __post_init__(self):
        row = self.row
        self.age, self.year, self.in_force = row["age"], row["duration"], row["count"]
        self.account = row["premium"] if row["account"] is None else row["account"]
        self.base = row["benefit_base"] or row["premium"]

    def earn(self, equity, bond_fund):
        self.account *= self.row["equity_share"] * equity + (1 - self.row["equity_share"]) * bond_fund

    def close_year(self, bond):
        """Everything that follows the fund's return. Gives the year's cash flows."""
        row, product = self.row, self.row["product"]
        self.year += 1
        q, last = self.q(self.age, self.year), self.year == row["term"]
        self.age += 1

        fee = (row["fund_fee"] + row["guarantee_fee"]) * self.account
        self.account -= fee
        flows = {"fees": self.in_force * fee, "expenses": self.in_force * self.expense, "claims": 0.0}
        self.expense *= 1.025

        if product in ("GMAB", "GMDB"):
            paid = self.in_force if last and product == "GMAB" else self.in_force * q
            flows["claims"] += paid * max(self.base - self.account, 0)
        self.in_force *= 1 - q

        if self.year <= row["deferral"]:
            self.base *= 1 + row["roll_up"]
        if row["ratchet"]:
            self.base = max(self.base, self.account)

        if product == "GMWB" and self.year > row["deferral"]:
            withdrawal = row["income_rate"] * self.base
            from_account = min(withdrawal, self.account)
            flows["claims"] += self.in_force * (withdrawal - from_account)
            self.account -= from_account

        self.in_force *= 1 - self.lapse_rate(ten_year_rate=bond(10) ** -0.1 - 1)

        if product == "GMIB" and last:
            income = row["income_rate"] * self.base * self.life_annuity(bond)
            flows["claims"] += self.in_force * max(income - self.account, 0)
        return flows

    def lapse_rate(self, ten_year_rate):
        """Hörig et al., appendix A.1."""
        if self.account == 0:
            return 0.0
        rate = self.base_lapses[min(self.year, len(self.base_lapses)) - 1] * self.lapse_factor
        if not self.dynamic:
            return rate
        if self.row["product"] == "GMWB":
            in_the_money = ten_year_rate - self.row["income_rate"] * self.base / self.account
            return rate * min(2, max(0, 100 / 3 * (in_the_money + 0.02)))
        return max(rate * min(1.4, max(0, 2 * self.account / self.base - 1)), 0.02)

    def life_annuity(self, bond):
        """Of 1 a year in arrears."""
        alive = [1 - self.q(self.age + t, self.year + t + 1) for t in range(125 - self.age)]
        return sum(prod(alive[:term]) * bond(term) for term in range(1, len(alive) + 1))

    def run_off(self, years):
        """Present values of claims, fees and expenses, and the deflated net outgo of each year."""
        values, outgo = Counter(), []
        while self.year < self.row["term"]:
            year = next(years)
            self.earn(year.equity, year.bond_fund)
            flows = self.close_year(year.bond)
            values.update({name: year.deflator * flow for name, flow in flows.items()})
            outgo.append(year.deflator * net(flows))
        return values, outgo


def net(flows):
    return flows["claims"] + flows["expenses"] - flows["fees"]
