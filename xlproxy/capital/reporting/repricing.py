"""The change in a holding's market value between two books, split among time, the curve and other markets."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.assets.bond_flows import PricedBonds, at
from xlproxy.assets.holdings import BONDS, HOLDINGS, checked_holdings
from xlproxy.assets.portfolio import Portfolio
from xlproxy.capital.standard_formula.concentration import UNDER_DEFAULT_RISK
from xlproxy.capital.standard_formula.inputs import regime_of
from xlproxy.market.term_structure import term_structure
from xlproxy.schema.inputs import Inputs

_KEY = ["name", "kind", "currency"]
_DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class Repriced:
    """A holding that has the same market value in both books keeps it at every stage."""

    rows: pd.Index
    """Of the previous book's other holdings."""
    new_values: pd.Series
    """For those that this book still holds, what the same amount of them is worth now."""
    may_be_traded: list[str]
    """The names of those among them whose rows cannot tell a trade from a move in price."""

    @staticmethod
    def between(old: Inputs, new: Inputs) -> "Repriced":
        before, after = (_by_key(inputs.table(HOLDINGS)) for inputs in (old, new))
        now = after.reindex(before.index)
        is_unchanged = np.isclose(now["market_value"], before["market_value"], rtol=1e-11)
        # Without a nominal, a new book value is the only sign of a trade.
        is_traded = now["nominal"].isna() & before["book_value"].notna() & (now["book_value"] != before["book_value"])
        values = now["market_value"] * (before["nominal"] / now["nominal"]).fillna(1.0)
        is_priced = ~is_unchanged & ~is_traded & np.isfinite(values) & ~before["kind"].isin(UNDER_DEFAULT_RISK)
        rows = old.table(HOLDINGS).index
        has_no_size = (now["nominal"].isna() | before["nominal"].isna()) & before["book_value"].isna()
        may_be_traded = before["name"][is_priced & has_no_size].tolist()
        return Repriced(rows[~is_unchanged], values.set_axis(rows)[is_priced.to_numpy()], may_be_traded)

    def aged(self, before: Inputs, after: Inputs, days: int) -> tuple[Inputs, float]:
        """Bonds run on at their spreads. Also gives their coupons and redemptions in the meantime."""
        bonds = self._bonds(before)
        if bonds is None:
            return after, 0.0
        years = days / _DAYS_A_YEAR
        payments = bonds.payments
        is_paid = payments.time <= years
        amounts = bonds.nominals[payments.bond] * bonds.expected_payments
        left = payments.time - years
        discounts = np.exp(at(bonds.log_discounts, np.maximum(left, 0)) - bonds.spreads[payments.bond] * left)
        table = before.table(HOLDINGS).copy()
        rows = bonds.rows.index
        table.loc[rows, "market_value"] = payments.by_bond(~is_paid * amounts * discounts)
        table.loc[rows, "maturity"] = (bonds.rows["years"] - years).astype(object)
        table.loc[rows, "duration"] = (table.loc[rows, "duration"] - years).clip(lower=0)
        has_matured = rows[payments.by_bond(1.0 * ~is_paid) == 0]
        return after.with_table(HOLDINGS, table.drop(has_matured)), float(amounts[is_paid].sum())

    def on_the_new_curve(self, before: Inputs, after: Inputs) -> Inputs:
        bonds = self._bonds(before)
        if bonds is None or np.array_equal(_basic_curve(before), _basic_curve(after)):
            return after
        payments = bonds.payments
        curve = Portfolio.of(before, _basic_curve(before)).on(_basic_curve(after)).bonds.log_discounts
        discounts = np.exp(at(curve, payments.time) - bonds.spreads[payments.bond] * payments.time)
        table = after.table(HOLDINGS).copy()
        table.loc[bonds.rows.index, "market_value"] = bonds.nominals * payments.by_bond(
            payments.expected(curve) * discounts
        )
        return after.with_table(HOLDINGS, table)

    def at_the_new_prices(self, inputs: Inputs) -> Inputs:
        table = inputs.table(HOLDINGS).copy()
        values = self.new_values[self.new_values.index.isin(table.index)]
        table.loc[values.index, "market_value"] = values
        return inputs.with_table(HOLDINGS, table) if len(values) else inputs

    def _bonds(self, inputs: Inputs) -> PricedBonds | None:
        if self.rows.empty:
            return None
        holdings = checked_holdings(inputs)
        rows = holdings[holdings.index.isin(self.rows) & holdings["kind"].isin(BONDS)]
        by_month = Portfolio.of(inputs, _basic_curve(inputs)).bonds.log_discounts
        return PricedBonds(rows, by_month) if len(rows) else None


def _by_key(holdings: pd.DataFrame) -> pd.DataFrame:
    """Bonds of one name differ by their maturity date. Other lots are matched in order of term and coupon."""
    is_dated = holdings["maturity"].map(lambda end: isinstance(end, date)).astype(bool)
    keys = holdings[_KEY].assign(day=holdings["maturity"].astype(str).where(is_dated, ""))
    lots = keys.assign(years=holdings["maturity"].mask(is_dated).astype(float), coupon=holdings["coupon"])
    numbers = lots.sort_values(["years", "coupon"], kind="stable").groupby(list(keys)).cumcount()
    return holdings.set_index([*(keys[name].rename(None) for name in keys), numbers.reindex(holdings.index)])


def _basic_curve(inputs: Inputs) -> Floats:
    return term_structure(inputs, regime_of(inputs) == "2027").basic
