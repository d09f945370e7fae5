"""The savings fund on one path, step by step as in Cherchali's section 2.2. It shares no code with the kernel."""

from math import exp

import numpy as np
from scipy.optimize import brentq

from xlproxy.assets.inputs import BondSettings
from xlproxy.assumptions.inputs import ExpenseSettings
from xlproxy.assumptions.mortality import MORTALITY
from xlproxy.products.with_profits.inputs import (
    ALLOCATION,
    COUPONS,
    MODEL_POINTS,
    AssetSettings,
    FundSettings,
    OpeningBalanceSettings,
)


def bond_prices(coupons, discount):
    """Equation 2.2.1, for terms of 1 year upwards."""
    return coupons * discount.cumsum() + discount


def par_coupons(discount):
    """Equation 2.2.2."""
    return (1 - discount) / discount.cumsum()


class Fund:
    def __init__(self, inputs, market):
        self.rules, self.assets, self.market = inputs[FundSettings], inputs[AssetSettings], market
        rules, assets, opening, points = (
            self.rules,
            self.assets,
            inputs[OpeningBalanceSettings],
            inputs.table(MODEL_POINTS),
        )
        self.reserves = self.in_force = self.planned = self.guaranteed = points["reserve"].to_numpy()
        self.guarantees = points["guaranteed_rate"].fillna(rules.guaranteed_rate).to_numpy()
        self.structural_lapses = points["structural_lapse"].fillna(rules.structural_lapse).to_numpy()
        self.ages, self.mortality = points["age"].to_numpy(), inputs.table(MORTALITY)["qx"].to_numpy()
        self.allocation = {0: assets.equity_weight} | dict(inputs.table(ALLOCATION).to_numpy())
        self.profit_sharing, self.capitalisation = opening.profit_sharing_reserve, opening.capitalisation_reserve
        self.capitalisation_yield = 1 / market.discount(1)[0] - 1
        self.common_rate, self.dynamic_lapses, self.remembered = opening.last_crediting_rate, 0.0, -np.inf
        self.fixed_share, self.stock_gain_so_far, self.bond_gain_so_far = (
            inputs[ExpenseSettings].fixed_expense_share,
            0,
            0,
        )
        self.expense, self.inflation = rules.fund_expense, rules.fund_expense_inflation
        self.lapse_factor, self.lapse_shock, self.lapse_fall_limit, self.mass_lapse = 1.0, 1.0, 1.0, 0.0
        self.mortality_factor, self.catastrophe = 1.0, 0.0

        self.bonds = bonds = inputs[BondSettings]
        self.single = bonds.bond_strategy == "single-bond"
        self.longest = bonds.bond_ladder_years // 2 if self.single else bonds.bond_ladder_years
        # The share of the nominal in each term.
        self.rungs = np.eye(self.longest)[-1] if self.single else np.full(self.longest, 1 / self.longest)
        self.spread = bonds.sovereign_spread + bonds.corporate_share * (bonds.corporate_spread - bonds.sovereign_spread)
        held, terms = inputs.table(COUPONS), range(1, self.longest + 1)
        self.coupons = np.interp(terms, held["maturity"], held["coupon"]) if len(held) else par_coupons(self.discount())
        stocks, bonds = self.weight() / (1 + opening.unrealised_gain), (1 - self.weight()) / self.unit_price()
        value = (self.reserves.sum() + self.profit_sharing) / (stocks + bonds)
        self.stocks, self.stock_book = self.weight() * value, stocks * value
        self.nominal = self.bond_book = bonds * value

    def discount(self):
        return self.market.discount(self.longest, self.spread)

    def weight(self):
        return self.allocation[max(year for year in self.allocation if year <= self.market.year)]

    def unit_price(self):
        """Equation 2.2.3."""
        return self.rungs @ bond_prices(self.coupons, self.discount())

    def aged_price(self):
        """Of the bonds in a unit that are left a year on."""
        return self.rungs[1:] @ bond_prices(self.coupons[1:], self.discount()[:-1])

    def market_value(self):
        return self.stocks + self.nominal * self.unit_price()

    def year(self, normals, further_normals):
        """Live through a year, and return its accounts."""
        if self.rules.lapse_response == "immediate":
            self.react_to(max(self.market.short_rate, self.remembered))
        self.stocks *= self.market.step(normals, further_normals)
        expenses = self.expense * ((1 - self.fixed_share) * self.in_force + self.fixed_share * self.planned).sum()
        interest = self.capitalisation * self.capitalisation_yield
        self.expense *= 1 + self.inflation
        self.capitalisation_yield = 1 / self.market.discount(1)[0] - 1
        self.collect_income()
        accounts = self.wind_up() if self.market.year == self.rules.fund_years else self.carry_on()
        return accounts | {
            "profit": accounts["profit"] + interest - expenses,
            "expenses": expenses,
            "market": self.market.series,
            "deflator": self.market.deflator,
            "short_rate": self.market.short_rate,
            "reserve": self.reserves.sum(),
            "profit_sharing": self.profit_sharing,
            "capitalisation": self.capitalisation,
            "market_value": self.market_value(),
            "book_assets": self.stock_book + self.bond_book,
        }

    def surrender(self, share):
        """A mass lapse, paid now from a sale of the same part of every asset. Returns the payment."""
        paid = share * self.reserves.sum()
        sold = paid / self.market_value()
        self.stock_gain_so_far = sold * (self.stocks - self.stock_book)
        self.bond_gain_so_far = sold * (self.nominal * self.unit_price() - self.bond_book)
        for asset in ("stocks", "stock_book", "nominal", "bond_book"):
            setattr(self, asset, (1 - sold) * getattr(self, asset))
        for size in ("reserves", "in_force", "guaranteed"):
            setattr(self, size, (1 - share) * getattr(self, size))
        return paid

    def react_to(self, competitor):
        lag, rules = np.maximum(self.guarantees, self.common_rate) - competitor, self.rules
        self.dynamic_lapses = np.interp(
            lag, [rules.dynamic_lapse_saturation, rules.lapse_trigger], [rules.dynamic_lapse_max, 0]
        )

    def carry_on(self):
        benefits, guaranteed = self.pay_exits()
        advance, before = self.reallocate(benefits), self.capitalisation
        self.book_bond_gain()
        case, margin = self.declare_interest()
        profit = margin + self.externalise(margin + self.capitalisation - before + advance)
        return {"benefits": benefits, "guaranteed": guaranteed, "profit": profit, "case": case, "advance": advance}

    def collect_income(self):
        """Step 1, after the year's defaults."""
        defaults = 1 - exp(-self.spread)
        self.nominal *= 1 - defaults
        coupons, matured = self.nominal * (self.rungs @ self.coupons), self.nominal * self.rungs[0]
        self.income, self.cash = coupons - defaults * self.bond_book, coupons + matured
        self.bond_book = (1 - defaults) * self.bond_book - matured

    def pay_exits(self):
        """Step 2. Returns the benefits, and what they would be with nothing but guaranteed interest."""
        lapses, deaths = np.minimum(self.lapse_factor * (self.structural_lapses + self.dynamic_lapses), 1), 0
        if self.rules.fund_mortality:
            deaths = self.mortality_factor * self.mortality[self.ages + self.market.year - 1] + self.catastrophe
        self.planned = self.planned * (1 - np.minimum(lapses + deaths, 1))
        exits = np.maximum(lapses * self.lapse_shock, lapses - self.lapse_fall_limit) + deaths
        exits = self.mass_lapse + (1 - self.mass_lapse) * np.minimum(exits, 1)
        self.mass_lapse = self.catastrophe = 0.0
        interest = self.guarantees / 2 if self.rules.exit_timing == "half-year" else self.guarantees
        paid = exits * (1 + interest)
        benefits, guaranteed = paid @ self.reserves, paid @ self.guaranteed
        self.income -= (exits * interest) @ self.reserves
        self.cash -= benefits
        self.reserves, self.in_force = self.reserves * (1 - exits), self.in_force * (1 - exits)
        self.guaranteed = self.guaranteed * (1 - exits)
        return benefits, guaranteed

    def reallocate(self, benefits):
        """Step 3. Returns what shareholders advance when the assets cannot pay the benefits."""
        value = self.cash + self.stocks + self.nominal * self.aged_price()
        advance = benefits if value <= 0 else 0.0
        stocks = self.weight() * (value + advance)
        if stocks >= self.stocks:
            self.stock_gain, self.stock_book = 0.0, self.stock_book + stocks - self.stocks
        else:
            sold = 1 - stocks / self.stocks
            self.stock_gain, self.stock_book = sold * (self.stocks - self.stock_book), (1 - sold) * self.stock_book
        self.stocks, self.stock_gain, self.stock_gain_so_far = stocks, self.stock_gain + self.stock_gain_so_far, 0
        self.trade_bonds(value + advance - stocks)
        return advance

    def trade_bonds(self, target):
        """Equations 2.2.12 to 2.2.17, and section 2.4.3 for a single bond."""
        par, kept, replaced = par_coupons(self.discount()), self.aged_price(), self.rungs[0]
        if self.single:
            self.coupons = self.coupons + (par - self.coupons) / self.bonds.bond_ladder_years
            self.nominal, kept = self.nominal * kept / self.unit_price(), self.unit_price()
        else:
            self.coupons = np.append(self.coupons[1:], par[-1])
        bought = target - self.nominal * (kept + replaced)
        if bought >= 0:
            self.coupons = (self.nominal * self.coupons + bought * par) / (self.nominal + bought)
            self.bond_gain, self.bond_book = 0.0, self.bond_book + bought + self.nominal * replaced
            self.nominal += bought
        else:
            nominal = target / (kept + replaced)
            self.bond_gain = (self.nominal - nominal) * (kept - self.bond_book / self.nominal)
            self.bond_book = self.bond_book * nominal / self.nominal + nominal * replaced
            self.nominal = nominal

    def book_bond_gain(self):
        """Equation 2.2.18."""
        self.bond_gain, self.bond_gain_so_far = self.bond_gain + self.bond_gain_so_far, 0
        self.income += min(self.capitalisation + self.bond_gain, 0)
        self.capitalisation = max(self.capitalisation + self.bond_gain, 0)

    def interest_at(self, rate):
        """What policyholders get if each model point earns `rate` or, if higher, its guarantee."""
        mean = np.average(np.maximum(self.guarantees, rate), weights=self.reserves)
        return mean * (self.reserves.sum() + self.profit_sharing)

    def declare_interest(self):
        """Step 4. Returns the case and the margin."""
        rules, unrealised, competitor = self.rules, self.stocks - self.stock_book, self.market.short_rate
        if rules.competitor_memory is not None:
            self.remembered = rules.competitor_memory * self.common_rate
        competitor = max(competitor, self.remembered)
        share, rho = rules.participation_rate, rules.smoothing
        minimum, target = self.interest_at(-1), self.interest_at(competitor)

        def realised(alpha):
            return alpha * max(unrealised, 0) - (1 - alpha) * max(-unrealised, 0)

        def to_distribute(alpha, rho):
            result = self.stock_gain + realised(alpha)
            return self.income + rho * (self.profit_sharing + result) - (1 - rho) * max(-result, 0)

        low, high = to_distribute(0, rho), to_distribute(1, rho)
        if share * low >= target:
            case, alpha = "a", 0
        elif share * high >= target:
            case, alpha = "b", (target / share - low) / (high - low)
        elif share * high >= minimum:
            case, alpha = "c", 1
        else:
            case, alpha, rho = "d", 1, 1
        held_back = (1 - rho) * (self.profit_sharing + max(self.stock_gain + realised(alpha), 0))
        self.stock_book += realised(alpha)
        margin = self.credit(to_distribute(alpha, rho), held_back)
        self.react_to(competitor)
        return case, margin

    def credit(self, distributed, held_back):
        """Equations 2.2.27 to 2.2.30, then the charge. Returns the margin."""
        lowest, charge = self.guarantees.min(), self.rules.reserve_charge
        credited = max(self.rules.participation_rate * distributed, self.interest_at(lowest))
        self.common_rate = brentq(lambda rate: self.interest_at(rate) - credited, lowest, 1e3, xtol=1e-16)
        self.profit_sharing = held_back + self.profit_sharing * credited / (self.reserves.sum() + self.profit_sharing)
        reserves = self.reserves * (1 + np.maximum(self.guarantees, self.common_rate))
        self.reserves, self.guaranteed = reserves * (1 - charge), self.guaranteed * (1 + self.guarantees) * (1 - charge)
        return distributed - credited + charge * reserves.sum()

    def externalise(self, amount):
        """Step 5. Returns the unrealised gain that shareholders take with the assets."""
        if amount < 0:
            self.stocks -= self.weight() * amount
            self.stock_book -= self.weight() * amount
            self.nominal -= (1 - self.weight()) * amount / self.unit_price()
            self.bond_book -= (1 - self.weight()) * amount
            return 0.0
        removed, value = amount / (self.stock_book + self.bond_book), self.market_value()
        self.stocks, self.stock_book = (1 - removed) * self.stocks, (1 - removed) * self.stock_book
        self.nominal, self.bond_book = (1 - removed) * self.nominal, (1 - removed) * self.bond_book
        return removed * value - amount if self.assets.distribution_basis == "market" else 0.0

    def wind_up(self):
        """Section 2.2.3."""
        self.bond_gain = self.nominal * self.aged_price() - self.bond_book
        proceeds = self.cash + self.stocks + self.nominal * self.aged_price() + self.capitalisation
        self.book_bond_gain()
        margin = self.credit(
            self.income + self.profit_sharing + self.stock_gain_so_far + self.stocks - self.stock_book, 0.0
        )
        benefits, profit = self.reserves.sum() + self.profit_sharing, margin + self.capitalisation
        self.reserves = 0 * self.reserves
        self.stocks = self.stock_book = self.nominal = self.profit_sharing = self.capitalisation = 0.0
        # Nothing should be left, which the balance of the books then shows.
        self.bond_book = proceeds - benefits - profit
        return {"benefits": benefits, "guaranteed": self.guaranteed.sum(), "profit": profit, "case": "", "advance": 0.0}
