"""The portfolio of holdings behind the product seam."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.assets.holdings import BONDS, GOVERNMENT_BOND, HOLDINGS, UNRATED, WITH_PROFIT
from xlproxy.assets.portfolio import Claim, Market, Portfolio
from xlproxy.engine.layout import Record, dtype_of
from xlproxy.engine.streams import Draws
from xlproxy.errors import InputError
from xlproxy.market.term_structure import term_structure
from xlproxy.products.product import KnownProjection, Product, ProductState
from xlproxy.products.results import Detail, Line, Projection, Volumes
from xlproxy.scenarios.block import Needs
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.stress import CREDIT_DRIVERS, CURVE_DRIVERS, Stress
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.refusals import Refusals

_KINDS_OF_DRIVER = {"equity_type2": ("equity-type2", "strategic-equity", "fund"), "property": ("property",)}
_SPARE_YEARS = 10
"""Of curve beyond the last payment, for the years in which it is rolled forward."""


class Totals(Record):
    bond_value: float


@dataclass(frozen=True)
class InvestmentState(ProductState):
    portfolio: Portfolio
    market: Market

    def take(self, points: Integers | slice) -> "InvestmentState":
        return InvestmentState(
            self.totals[points].copy(), self.policies[points], self.portfolio, self.market.take(points)
        )

    def moved_to(self, market: Market, revalue: bool = True) -> "InvestmentState":
        state = replace(self.take(slice(None)), market=market)
        if revalue:
            state.totals["bond_value"] = self.portfolio.bond_value(market)
        return state


@dataclass(frozen=True, eq=False)
class Investments(Product):
    portfolio: Portfolio
    """On the curve of the law until 2027. A state has that of its own regime."""
    backing_a_fund: Sequence[str]
    """What is wrong if there is no fund."""
    claim: Claim | None = None

    name = "investments"
    drivers = CREDIT_DRIVERS | {*CURVE_DRIVERS, "equity", "currency", *_KINDS_OF_DRIVER}
    is_simulated = False

    @classmethod
    def of(cls, inputs: Inputs, sales_years: int) -> Self:
        portfolio = Portfolio.of(inputs, term_structure(inputs, regime_2027=False).basic)
        refuse = Refusals(inputs, HOLDINGS, portfolio.rows, "holding", "name")
        fault = "backs the with-profit fund, which has no policies. Import those, or give it to shareholders"
        refuse(portfolio.rows["portfolio"] == WITH_PROFIT, "portfolio", fault)
        return cls(portfolio, refuse.problems)

    def beside(self, claim: Claim | None) -> Self:
        if self.backing_a_fund and claim is None:
            raise InputError(*self.backing_a_fund)
        return replace(self, claim=claim)

    @property
    def lines(self) -> tuple[Line, ...]:
        return ()

    @property
    def has_assets(self) -> bool:
        return True

    @property
    def run_off_years(self) -> int:
        """It does not prolong the business."""
        return 1

    @property
    def curve_years(self) -> int:
        return self.portfolio.years + _SPARE_YEARS

    @property
    def active_drivers(self) -> frozenset[str]:
        rows = self.portfolio.rows
        idle = {driver for driver, kinds in _KINDS_OF_DRIVER.items() if not rows["kind"].isin(kinds).any()}
        idle |= set() if rows["is_foreign"].any() else {"currency"}
        return self.drivers if len(self.portfolio.entered) else self.drivers - idle

    @property
    def corporate_ratings(self) -> frozenset[str]:
        rows = self.portfolio.rows
        steps = rows["step"][rows["kind"].isin(BONDS) & (rows["kind"] != GOVERNMENT_BOND)]
        return frozenset([*steps, *([UNRATED] if len(self.portfolio.entered) else [])])

    def cost(self, year: int) -> float:
        return 0.0

    def needs(self, year: int, detail: Detail) -> Needs:
        return Needs.for_years(0)

    def opening(self, economy: Economy) -> InvestmentState:
        portfolio = (self.portfolio.without(self.claim) if self.claim else self.portfolio).on(economy.curve[0])
        market = portfolio.opening()._replace(curve=economy.curve)
        state = InvestmentState(np.zeros(1, dtype_of(Totals)), np.zeros((1, 0), dtype_of(Record)), portfolio, market)
        return state.moved_to(market)

    def stressed(self, state: ProductState, before: Economy, after: Economy, stress: Stress) -> InvestmentState:
        assert isinstance(state, InvestmentState)
        return state.moved_to(state.portfolio.after(state.market, stress), revalue=_moves_bonds(stress))

    def close_year(
        self, state: ProductState, before: Economy, after: Economy, stress: Stress
    ) -> tuple[InvestmentState, Floats]:
        assert isinstance(state, InvestmentState)
        market, received = state.portfolio.a_year_on(state.market, stress)
        return state.moved_to(market), received

    def projector(self, state: ProductState, economy: Economy, draws: Draws, detail: Detail) -> KnownProjection:
        return KnownProjection(Projection({}, np.zeros(state.policies.shape)))

    def investments(self, state: ProductState, economy: Economy) -> Floats:
        assert isinstance(state, InvestmentState)
        return state.totals["bond_value"] + state.portfolio.other_value(state.market)

    def volumes(self, state: ProductState, economy: Economy) -> Volumes:
        assert isinstance(state, InvestmentState)
        book_value = state.portfolio.book_value(economy.year)
        return Volumes(0.0, self.investments(state, economy), book_value, unit_linked=0.0, unit_linked_expenses=0.0)

    def assets_by_kind(self, state: ProductState, economy: Economy) -> dict[str, float]:
        entered = self.portfolio.entered["market_value"]
        by_kind = self.portfolio.rows.groupby("kind")["market_value"].sum().to_dict()
        return by_kind | {
            "entered-asset": entered.clip(lower=0).sum(),
            "entered-liability": entered.clip(upper=0).sum(),
        }

    def death_benefits(self, state: ProductState) -> Floats:
        return np.zeros(state.policies.shape)

    def variables(self, state: ProductState, economy: Economy) -> dict[str, Floats]:
        assert isinstance(state, InvestmentState)
        return {"bonds_held": state.totals["bond_value"], "other_holdings": state.portfolio.other_value(state.market)}


def _moves_bonds(stress: Stress) -> bool:
    sizes = (stress.corporate_spread, stress.sovereign_spread, stress.credit_default, stress.currency)
    given = (stress.zero_rates, stress.basic_rates, stress.spread_loss)
    return any(map(np.any, sizes)) or any(move is not None for move in given)
