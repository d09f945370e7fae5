"""The fund's own holdings, as the ladder of bonds and the mix of risky assets that its kernel starts from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.assets.bonds import Bonds
from xlproxy.assets.holdings import (
    BONDS,
    CORPORATE_BOND,
    COVERED_BOND,
    GOVERNMENT_BOND,
    HOLDINGS,
    WITH_PROFIT,
)
from xlproxy.assets.inputs import LONGEST_LADDER, BondSettings
from xlproxy.assets.portfolio import Portfolio
from xlproxy.market.term_structure import term_structure
from xlproxy.products.with_profits.inputs import COUPONS, MODEL_POINTS, OpeningBalanceSettings
from xlproxy.scenarios.stress import SpreadLoss, Stress
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.refusals import Refusals
from xlproxy.schema.report import in_words

_TYPE2 = ("equity-type2", "fund")
_RISKY = ("equity-type1", *_TYPE2, "property")
_MOST_RISKY = 0.95
_LARGEST_SHORTFALL = 0.05
"""Of book values against what policyholders are owed. Shareholders make it good."""


@dataclass(frozen=True, eq=False)
class OpeningHoldings:
    portfolio: Portfolio
    """Of the rows that back the fund."""
    share: float
    """Of each of them that the fund takes, so that its book value is what it owes. The rest is the shareholders'."""

    @staticmethod
    def of(inputs: Inputs) -> "OpeningHoldings | None":
        """None if no holding backs the fund."""
        table = inputs.table(HOLDINGS)
        rows = table[table["portfolio"] == WITH_PROFIT]
        if rows.empty:
            return None
        portfolio = Portfolio.of(inputs.with_table(HOLDINGS, rows), term_structure(inputs, regime_2027=False).basic)
        portfolio = replace(portfolio, entered=portfolio.entered.head(0))
        owed = inputs.table(MODEL_POINTS)["reserve"].sum() + inputs[OpeningBalanceSettings].profit_sharing_reserve
        holdings = OpeningHoldings(portfolio, owed / (portfolio.rows["book_value"].sum() or np.nan))
        holdings._require_modelled(inputs, owed)
        return holdings

    @property
    def rows(self) -> pd.DataFrame:
        return self.portfolio.rows

    def amount(self, column: str, risky: bool) -> float:
        """The fund's share of a column's total, over the risky assets or over all others."""
        return self.share * float(self.rows[column][self.rows["kind"].isin(_RISKY) == risky].sum())

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Those that the holdings take the place of."""
        rows = self.rows
        risky = rows[rows["kind"].isin(_RISKY)]
        return {
            "equity_weight": _share(rows, rows["kind"].isin(_RISKY)),
            "type2_share": _share(risky, risky["kind"].isin(_TYPE2)),
            "property_share": _share(risky, risky["kind"] == "property"),
            "foreign_share": _share(risky, risky["is_foreign"]),
            "corporate_share": _share(
                self._fixed_income, self._fixed_income["kind"].isin([CORPORATE_BOND, COVERED_BOND])
            ),
        }

    @cached_property
    def foreign_bond_share(self) -> float:
        return _share(self._fixed_income, self._fixed_income["is_foreign"])

    @property
    def ratings(self) -> frozenset[str]:
        return frozenset(self.rows["step"][self.rows["kind"].isin(BONDS) & (self.rows["kind"] != GOVERNMENT_BOND)])

    def spread_shock(self, loss: SpreadLoss) -> float:
        """The share of the bonds and cash that it takes today. The fund is taken to keep that credit quality."""
        portfolio = self.portfolio
        shocked = portfolio.bond_value(portfolio.after(portfolio.opening(), Stress(spread_loss=loss)))
        return float(portfolio.bonds.rows["market_value"].sum() - shocked[0]) / self._fixed_income["market_value"].sum()

    @cached_property
    def spread(self) -> float:
        """The bonds' mean, weighted by how much each one's value depends on it."""
        bonds = self.portfolio.bonds
        weights = bonds.rows["market_value"].to_numpy() * bonds.durations
        cash = self._fixed_income["market_value"].sum() - bonds.rows["market_value"].sum()
        return float(weights @ bonds.spreads / (weights.sum() + cash))

    @cached_property
    def ladder(self) -> tuple[Floats, Floats]:
        """The nominal and the coupon of each term, from one year.

        A bond's value is shared by the whole years on either side of its maturity. Cash, floating-rate notes and
        bonds of under a year count as one-year bonds.
        """
        bonds = self.portfolio.bonds
        rows = self._fixed_income
        longest = max(int(np.ceil(self._terms.max())), 1)
        discounts = Bonds(longest, single=False).discount(self.portfolio.curve[None], self.spread)[0]
        coupons = rows["coupon"].where(rows["years"].notna()).fillna(0.0)
        coupons = coupons.where(rows.index.isin(bonds.rows.index) & ~rows["floating"], 1 / discounts[0] - 1).to_numpy()
        nominals = np.zeros(longest)
        income = np.zeros(longest)
        shorter, rest = np.divmod(self._terms, 1)
        for term, part in (shorter, 1 - rest), (np.minimum(shorter + 1, longest), rest):
            rung = term.astype(int) - 1
            nominal = part * rows["market_value"].to_numpy() / (coupons * discounts.cumsum()[rung] + discounts[rung])
            np.add.at(nominals, rung, nominal)
            np.add.at(income, rung, nominal * coupons)
        return nominals, np.divide(income, nominals, out=np.zeros(longest), where=nominals > 0)

    @cached_property
    def _fixed_income(self) -> pd.DataFrame:
        return self.rows[~self.rows["kind"].isin(_RISKY)]

    @cached_property
    def _terms(self) -> Floats:
        bonds = self.portfolio.bonds
        last_payments = pd.Series(bonds.payments.time).groupby(bonds.payments.bond).max().to_numpy()
        terms = pd.Series(last_payments, bonds.rows.index).mask(bonds.rows["floating"])
        return np.maximum(terms.reindex(self._fixed_income.index).fillna(1).to_numpy(), 1).round(9)

    def _require_modelled(self, inputs: Inputs, owed: float) -> None:
        refuse = Refusals(inputs, HOLDINGS, self.rows, "holding", "name")
        remedy = "Give it to the portfolio shareholders"
        refuse(
            self.rows["kind"] == "strategic-equity",
            "portfolio",
            f"is strategic, and the fund trades all it has. {remedy}",
        )
        refuse.raise_any()
        refuse = Refusals(inputs, HOLDINGS, self._fixed_income, "holding", "name")
        refuse(
            self._terms > LONGEST_LADDER,
            "maturity",
            f"runs beyond the fund's limit of {LONGEST_LADDER} years. {remedy}",
        )
        if not self.share <= 1 + _LARGEST_SHORTFALL:
            refuse.problems.append(
                f"{inputs.at(HOLDINGS)}: the with-profit holdings have a book value of "
                f"{in_words(self.rows['book_value'].sum())}, but its policyholders are owed {in_words(owed)}. "
                "Add the missing holdings, or correct their book values."
            )
        elif self.settings["equity_weight"] > _MOST_RISKY:
            refuse.problems.append(f"{inputs.at(HOLDINGS)}: the fund needs at least 5% in bonds and cash. Add them.")
        if len(inputs.table(COUPONS)):
            refuse.problems.append(f"{inputs.at(COUPONS)}: has rows, but the fund starts from Holdings. Delete them.")
        if inputs[BondSettings].bond_strategy != "ladder":
            refuse.problems.append(
                f"{inputs.at_setting('bond_strategy')}: the fund starts from Holdings. Set it to ladder."
            )
        refuse.raise_any()


def _share(rows: pd.DataFrame, chosen: pd.Series) -> float:
    total = rows["market_value"].sum()
    return float(rows["market_value"][chosen].sum() / total) if total else 0.0
