"""The unit-linked policies as a product. All accounts are in one fund, which keeps its mix."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.assets.bond_fund import bond_fund_growth
from xlproxy.assumptions.inputs import ExpenseSettings
from xlproxy.engine.layout import dtype_of
from xlproxy.errors import InputError
from xlproxy.market.monthly import shape_within_years
from xlproxy.products.deterministic import Assumed, DeterministicProduct, ExpectedState, expected
from xlproxy.products.life_stresses import LIFE_DRIVERS
from xlproxy.products.product import ProductState
from xlproxy.products.results import Volumes
from xlproxy.products.unit_linked.inputs import LinkedFundSettings
from xlproxy.products.unit_linked.layout import ByPurchase
from xlproxy.products.unit_linked.line import UnitLinkedLine
from xlproxy.scenarios.block import BOND_FUND_TERM
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.stress import CREDIT_DRIVERS, RATE_DRIVERS, Stress, column
from xlproxy.schema.inputs import Inputs


class Totals(Assumed):
    unit_prices: ByPurchase
    """Over the price at each purchase."""


@dataclass(frozen=True, eq=False)
class UnitLinkedPolicies(DeterministicProduct):
    members: tuple[UnitLinkedLine]
    fund: LinkedFundSettings
    equity_share: float

    name = "unit_linked"
    drivers = RATE_DRIVERS | CREDIT_DRIVERS | LIFE_DRIVERS | {"equity", "property", "currency", "bond_fund"}

    @classmethod
    def of(cls, inputs: Inputs, sales_years: int) -> Self:
        fund = inputs[LinkedFundSettings]
        place = inputs.at_setting("linked_equity_share")
        if fund.linked_equity_share is None:
            raise InputError(f"{place}: is empty, but the book has unit-linked policies. Enter it; it may be 0.")
        if fund.linked_equity_share + fund.linked_property_share > 1 + 1e-12:
            raise InputError(f"{place}: and linked_property_share add up to more than 100%. Lower one of them.")
        fixed_share = inputs[ExpenseSettings].fixed_expense_share
        return cls(
            (UnitLinkedLine.of(inputs),), shape_within_years(inputs), fixed_share, fund, fund.linked_equity_share
        )

    @property
    def curve_years(self) -> int:
        return self.run_off_years + BOND_FUND_TERM

    @property
    def active_drivers(self) -> frozenset[str]:
        shares = {"property": self.fund.linked_property_share, "currency": self.fund.linked_foreign_share}
        return self.drivers - {driver for driver, share in shares.items() if not share}

    @property
    def corporate_ratings(self) -> frozenset[str]:
        return frozenset([self.fund.linked_rating] if self.fund.linked_corporate_share else [])

    def opening(self, economy: Economy) -> ExpectedState:
        totals = np.zeros(1, dtype_of(Totals))
        totals["unit_prices"][:, 0] = 1.0
        return replace(super().opening(economy), totals=totals)

    def stressed(self, state: ProductState, before: Economy, after: Economy, stress: Stress) -> ExpectedState:
        state = super().stressed(state, before, after, stress)
        state.totals["unit_prices"] *= column(self._growth(before, after, stress))
        if after.year > before.year:
            # The year's premiums have earned half a year's interest when they join the fund.
            state.totals["unit_prices"][:, after.year] = np.exp(-before.curve[:, 1] / 2)
        return state

    def prices(self, state: ExpectedState, economy: Economy) -> Floats:
        return self._with_unit_prices(state, super().prices(state, economy))

    def prices_at_year_end(self, state: ExpectedState, opening: Economy) -> Floats:
        return self._with_unit_prices(state, super().prices_at_year_end(state, opening))

    def planned_prices(self, state: ExpectedState, year: int) -> Floats:
        curve = state.opening_curve[0]
        purchases = np.minimum(np.arange(self.members[0].purchases), year)
        bought_at = np.interp(np.maximum(purchases - 0.5, 0), np.arange(len(curve)), curve)
        return np.append(np.exp(bought_at - curve[year]), super().planned_prices(state, year))[None]

    def volumes(self, state: ProductState, economy: Economy) -> Volumes:
        (line,) = self.members
        accounts = np.zeros(len(economy))
        expenses = np.zeros(len(economy))
        for history, points in expected(state).by_history():
            held = line.projection(history).held[min(economy.year, line.years)]
            accounts[points] = state.totals["unit_prices"][points, : len(held)] @ held
            expenses[points] = line.expenses(history)[12 * economy.year : 12 * economy.year + 12].sum()
        return super().volumes(state, economy)._replace(unit_linked=accounts, unit_linked_expenses=expenses)

    def death_benefits(self, state: ProductState) -> Floats:
        contracts = self.members[0].contracts
        return (contracts["life"]["count"] * (contracts["life"]["duration"] >= 0) * contracts["sum_assured"])[None]

    def _with_unit_prices(self, state: ExpectedState, by_month: Floats) -> Floats:
        return np.column_stack([state.totals["unit_prices"][:, : self.members[0].purchases], by_month])

    def _growth(self, before: Economy, after: Economy, stress: Stress) -> Floats:
        fund = self.fund
        rating = fund.linked_rating if fund.linked_corporate_share else None
        bonds = bond_fund_growth(before, after, stress, fund.linked_corporate_share, rating)
        local = bonds + self.equity_share * (stress.equity_growth() - bonds)
        local = local + fund.linked_property_share * (1 + stress.property - bonds)
        return local * (1 + fund.linked_foreign_share * stress.currency)
