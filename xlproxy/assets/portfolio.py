"""The holdings in any market, today or at a later date. Nothing is bought: what falls due goes to cash."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from xlproxy.arrays import Flags, Floats, Integers, Records
from xlproxy.assets.bond_flows import PricedBonds
from xlproxy.assets.bond_grid import BondGrid
from xlproxy.assets.holdings import (
    BONDS,
    ENTERED_ASSETS,
    GOVERNMENT_BOND,
    HOLDINGS,
    WITH_PROFIT,
    HoldingSettings,
    checked_holdings,
)
from xlproxy.engine.layout import Record, dtype_of
from xlproxy.market import curve as curves
from xlproxy.market import monthly
from xlproxy.scenarios.stress import MARKET_SHOCKS, SpreadLoss, Stress, column
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.refusals import Refusals

_INDEX_OF_KIND = {
    "equity-type1": "equity_type1",
    "equity-type2": "equity_type2",
    "fund": "equity_type2",
    "strategic-equity": "strategic_equity",
    "property": "property",
    "cash": "cash",
    "receivable": "cash",
}
_PLAUSIBLE_PRICES = 0.02, 1.6
"""Over the price without a spread."""
_POINTS_AT_A_TIME = 256


class Claim(NamedTuple):
    """What the with-profit fund models itself."""

    share: float
    """Of each holding that backs it."""
    cash: float


class Moves(Record):
    """Since the valuation date."""

    equity_type1: float
    equity_type2: float
    strategic_equity: float
    property: float
    cash: float
    currency: float
    corporate_survival: float
    sovereign_survival: float
    """Up to here they are factors. A spread's move stands for as many more defaults a year."""
    corporate_spread: float
    sovereign_spread: float


class Market(NamedTuple):
    """As the holdings see it. Arrays have one row a starting point."""

    year: int
    curve: Floats
    """Without the volatility adjustment."""
    moves: Records
    shock: str = ""
    spread_loss: SpreadLoss | None = None
    """These two are of a standard formula's shock, after which the holdings are only valued."""

    def take(self, points: Integers | slice) -> "Market":
        return self._replace(curve=self.curve[points], moves=self.moves[points])


@dataclass(frozen=True, eq=False)
class Portfolio:
    rows: pd.DataFrame
    entered: pd.DataFrame
    curve: Floats
    """The basic curve of the valuation date."""
    within_years: Floats
    strategic_shock: float

    @staticmethod
    def of(inputs: Inputs, curve: Floats) -> "Portfolio":
        portfolio = Portfolio(
            checked_holdings(inputs),
            inputs.table(ENTERED_ASSETS),
            curves.resized(curve, curves.LONGEST_MATURITY),
            monthly.shape_within_years(inputs),
            inputs[HoldingSettings].strategic_shock,
        )
        bonds = portfolio.bonds
        share = bonds.prices / bonds.risk_free_prices
        refuse = Refusals(inputs, HOLDINGS, bonds.rows, "holding", "name")
        refuse(
            ~((_PLAUSIBLE_PRICES[0] < share) & (share < _PLAUSIBLE_PRICES[1])),
            "nominal",
            "has a market value far from that of its cash flows. Give the nominal in the book's currency, and the "
            "market value as an amount rather than a price",
        )
        refuse.raise_any()
        return portfolio

    def without(self, claim: Claim) -> "Portfolio":
        """What is left to shareholders. Where the fund takes more than there is, they owe the rest."""
        rows = self.rows.copy()
        rows.loc[rows["portfolio"] == WITH_PROFIT, ["market_value", "nominal", "book_value"]] *= 1 - claim.share
        owed = rows.head(1).assign(kind="cash", is_foreign=False, market_value=-claim.cash, book_value=-claim.cash)
        return replace(self, rows=pd.concat([rows, owed], ignore_index=True))

    def on(self, curve: Floats) -> "Portfolio":
        """The same market values, at the spreads that another curve gives."""
        return replace(self, curve=curves.resized(curve, curves.LONGEST_MATURITY))

    @cached_property
    def bonds(self) -> PricedBonds:
        by_month = monthly.log_discounts(self.curve[None], 0, curves.LONGEST_MATURITY, self.within_years)[0]
        return PricedBonds(self.rows[self._is_bond], by_month)

    @cached_property
    def grid(self) -> BondGrid:
        return BondGrid.of(self.bonds)

    @cached_property
    def years(self) -> int:
        """To the last payment."""
        return int(self.grid.month.max(initial=0)) // 12 + 1

    def opening(self) -> Market:
        moves = np.ones(1, dtype_of(Moves))
        moves["corporate_spread"] = moves["sovereign_spread"] = 0.0
        return Market(0, self.curve[None], moves)

    def after(self, market: Market, stress: Stress) -> Market:
        moves = market.moves.copy()
        moves["equity_type1"] *= stress.equity_growth()
        moves["equity_type2"] *= (1 + stress.equity) * (1 + stress.equity_type2)
        on_strategic = -self.strategic_shock if stress.shock == "equity_type2" else stress.equity_type2
        moves["strategic_equity"] *= (1 + stress.equity) * (1 + on_strategic)
        moves["property"] *= 1 + stress.property
        moves["currency"] *= 1 + stress.currency
        moves["corporate_survival"] *= 1 - stress.credit_default
        moves["corporate_spread"] += stress.corporate_spread
        moves["sovereign_spread"] += stress.sovereign_spread
        return Market(market.year, _moved(market.curve, stress), moves, stress.shock, stress.spread_loss)

    def a_year_on(self, market: Market, stress: Stress) -> tuple[Market, Floats]:
        """The market after a year in which `stress` happened, and the year's income and redemptions with interest."""
        grid = self.grid
        growth = monthly.growth_to_year_end(market.curve, market.year, self.within_years)
        falls_due = grid.still_due(market.year) & ~grid.still_due(market.year + 1)
        accrued = growth[:, grid.month[falls_due] - 12 * market.year] * self._credit(market, falls_due)
        is_foreign = grid.is_foreign[falls_due]
        cash = self._amounts["cash"]
        interest = growth[:, 0] - 1
        received = [
            accrued[:, is_foreign == foreign] @ self._totals[falls_due][is_foreign == foreign]
            + interest * cash[foreign]
            for foreign in (0, 1)
        ]
        moves = market.moves.copy()
        for issuers in ("corporate", "sovereign"):
            moves[f"{issuers}_survival"] *= np.exp(-moves[f"{issuers}_spread"])
        forward = market.curve[:, 1:] - market.curve[:, 1:2]
        after = self.after(Market(market.year + 1, forward, moves), stress)
        on_entered = interest * self.entered["market_value"].sum()
        return after, received[0] + after.moves["currency"] * received[1] + on_entered

    def bond_value(self, market: Market) -> Floats:
        if market.spread_loss is None:
            return self._prices(market) @ self._totals[self.grid.still_due(market.year)]
        starts = range(0, len(market.curve), _POINTS_AT_A_TIME)
        parts = (market.take(slice(start, start + _POINTS_AT_A_TIME)) for start in starts)
        return np.concatenate([self._each_bond(part).sum(axis=1) for part in parts])

    def other_value(self, market: Market) -> Floats:
        """Of all but the bonds."""
        moves = market.moves
        by_index = (
            moves[index] * (home + moves["currency"] * abroad) for index, (home, abroad) in self._amounts.items()
        )
        return sum(by_index, self.entered_values(market.shock).sum())

    def entered_values(self, shock: str) -> Floats:
        return self.entered[shock if shock in MARKET_SHOCKS else "market_value"].to_numpy()

    def values(self, market: Market) -> Floats:
        """Of each holding, in a market of one starting point."""
        moves = market.moves[0]
        others = self.rows[~self._is_bond]
        growth = np.array([moves[_INDEX_OF_KIND[kind]] for kind in others["kind"]], float)
        values = np.empty(len(self.rows))
        values[~self._is_bond] = others["market_value"] * growth * np.where(others["is_foreign"], moves["currency"], 1)
        values[self._is_bond] = self._each_bond(market)[0]
        return values

    def book_value(self, year: int) -> float:
        """That of the bonds runs off with their value on the opening curve."""
        due = self.grid.still_due(year)
        planned = self._totals[due] @ np.exp(self.bonds.log_discounts[self.grid.month[due]] - self.curve[year])
        book, market = self._bond_sums
        return float(planned * (book / market if market else 0.0) + self._other_book_value)

    @cached_property
    def _is_bond(self) -> Flags:
        return self.rows["kind"].isin(BONDS).to_numpy()

    @cached_property
    def _bond_sums(self) -> tuple[float, float]:
        return self.bonds.rows["book_value"].sum(), self.bonds.rows["market_value"].sum()

    @cached_property
    def _other_book_value(self) -> float:
        return self.rows["book_value"][~self._is_bond].sum() + self.entered["market_value"].sum()

    @cached_property
    def _totals(self) -> Floats:
        return self.grid.amounts.sum(axis=0)

    @cached_property
    def _amounts(self) -> dict[str, Floats]:
        """By index, what is held at home and abroad."""
        rows = self.rows
        indices = rows["kind"].map(_INDEX_OF_KIND)
        sums = rows["market_value"].groupby([indices, rows["is_foreign"]]).sum().to_dict()
        return {
            index: np.array([sums.get((index, abroad), 0.0) for abroad in (False, True)])
            for index in _INDEX_OF_KIND.values()
        }

    def _credit(self, market: Market, columns: Flags) -> Floats:
        """What moves in spreads and defaults leave of each payment."""
        moves = market.moves
        is_corporate = self.grid.is_corporate[columns]
        spread = np.where(is_corporate, column(moves["corporate_spread"]), column(moves["sovereign_spread"]))
        survival = np.where(is_corporate, column(moves["corporate_survival"]), column(moves["sovereign_survival"]))
        return survival * np.exp(-spread * self._credit_times(market.year, columns)) if spread.any() else survival

    def _credit_times(self, year: int, columns: Flags) -> Floats:
        return self.grid.credit_month[columns] / 12 - year

    def _prices(self, market: Market) -> Floats:
        """Of the grid's columns that are still due."""
        grid = self.grid
        due = grid.still_due(market.year)
        logs = monthly.log_discounts(market.curve, market.year, max(self.years, market.year + 1), self.within_years)
        currency = np.where(grid.is_foreign[due], column(market.moves["currency"]), 1.0)
        return np.exp(logs)[:, grid.month[due] - 12 * market.year] * self._credit(market, due) * currency

    def _each_bond(self, market: Market) -> Floats:
        values, times = self._values_and_mean_times(market)
        if market.spread_loss is None:
            return values
        # A duration, given or worked out, follows the mean time of the bond's payments.
        durations = self.bonds.durations * times / np.maximum(self._opening_mean_times, 1e-9)
        for (kind, step), bonds in self._by_kind_and_step.items():
            if kind != GOVERNMENT_BOND:
                values[:, bonds] *= 1 - market.spread_loss(step, durations[:, bonds], kind)
        return values

    def _values_and_mean_times(self, market: Market) -> tuple[Floats, Floats]:
        due = self.grid.still_due(market.year)
        amounts = self.grid.amounts if due.all() else self.grid.amounts[:, due]
        prices = self._prices(market)
        values = (amounts @ prices.T).T
        weighted = (amounts @ (prices * self._credit_times(market.year, due)).T).T
        return values, np.divide(weighted, values, out=np.zeros_like(values), where=values != 0)

    @cached_property
    def _opening_mean_times(self) -> Floats:
        return self._values_and_mean_times(self.opening())[1]

    @cached_property
    def _by_kind_and_step(self) -> dict[tuple[str, str], Integers]:
        return self.bonds.rows.groupby(["kind", "step"]).indices


def _moved(curve: Floats, stress: Stress) -> Floats:
    if stress.zero_rates is not None:
        curve = curve + curves.from_zero_rates(stress.zero_rates[..., : curve.shape[1] - 1])
    if stress.basic_rates is not None:
        curve = curves.from_rates(stress.basic_rates(curves.rates(curve)))
    return curve
