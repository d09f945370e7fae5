"""Entered cash flows as a product. Each line that the user names counts as one policy."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from xlproxy.arrays import Flags, Floats
from xlproxy.errors import InputError
from xlproxy.market.curve import LONGEST_MATURITY
from xlproxy.market.monthly import shape_within_years
from xlproxy.market.term_structure import term_structure
from xlproxy.products.cash_flows.inputs import CASH_FLOWS, CashFlowSettings
from xlproxy.products.deterministic import DeterministicProduct
from xlproxy.products.expected_line import ExpectedLine, Outgo
from xlproxy.products.life_history import History, LifeStress
from xlproxy.products.ordinary import discount_factors
from xlproxy.products.product import ProductState
from xlproxy.products.results import Line, SolvencyClass
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.stress import LIFE_SHOCKS, RATE_DRIVERS
from xlproxy.schema.inputs import Inputs

LINE = Line("entered", "the entered cash flows", SolvencyClass.OTHER_LIFE)

_MOVE_OF_SHOCK = {
    "mortality": ("mortality", 0.15),
    "longevity": ("longevity", -0.2),
    "catastrophe": ("catastrophe", 0.0015),
    "lapse_up": ("lapse", 0.5),
    "lapse_down": ("lapse", -0.5),
    "expense": ("expenses", 0.1),
}
"""The driver that each of the law's shocks moves, and how far. Other moves act in proportion."""
_ONE_SIDED = ("lapse_up", "lapse_down")
_SINGLE_EVENTS = ("catastrophe", "mass_lapse")


def require_consistent(inputs: Inputs) -> None:
    """A line has each shock in all its rows, or in none."""
    rows = inputs.table(CASH_FLOWS)
    problems = []
    for shock in LIFE_SHOCKS:
        is_lacking = rows[shock].isna() & rows[shock].notna().groupby(rows["line"]).transform("any")
        problems += [
            f'{inputs.at(CASH_FLOWS, row, shock)}: is empty, unlike other rows of the line "{line}". Enter the amount '
            "after the shock, even if it is unchanged."
            for row, line in rows["line"][is_lacking].drop_duplicates().items()
        ]
    if problems:
        raise InputError(*problems)


def without_life_shocks(rows: pd.DataFrame) -> list[str]:
    has_any = rows[list(LIFE_SHOCKS)].notna().any(axis=1).groupby(rows["line"], sort=False).any()
    return list(has_any.index[~has_any])


@dataclass(frozen=True, eq=False)
class EnteredLine(ExpectedLine):
    """Arrays are by the user's line, year, and the year's 13 month ends. A payment between two is shared by them."""

    expected: Floats
    changes: dict[str, Floats]
    """By life shock."""
    discounts: Floats
    """Today's, by month."""
    line = LINE

    @staticmethod
    def of(rows: pd.DataFrame, discounts: Floats) -> "EnteredLine":
        line_of, names = rows["line"].factorize()
        year = np.maximum(np.ceil(rows["year"].to_numpy()) - 1, 0).astype(int)
        month, rest = np.divmod(12 * (rows["year"].to_numpy() - year), 1)

        def gridded(amounts: pd.Series) -> Floats:
            grid = np.zeros((len(names), year.max() + 1, 14))
            for later, share in enumerate([1 - rest, rest]):
                np.add.at(grid, (line_of, year, month.astype(int) + later), share * amounts.fillna(0).to_numpy())
            return grid[..., :13]

        changes = {shock: gridded(rows[shock] - rows["amount"]) for shock in LIFE_SHOCKS}
        return EnteredLine(gridded(rows["amount"]), changes, discounts)

    def __len__(self) -> int:
        return len(self.expected)

    @property
    def years(self) -> int:
        return self.expected.shape[1]

    def outgo(self, history: History, year: int, stop: int) -> Outgo:
        return Outgo(_by_month(self._after(history)[:, year:stop]).sum(axis=0))

    def policy_values(
        self, history: History, year: int, prices: Floats, fixed_share: float, only: Flags | None = None
    ) -> Floats:
        return Outgo(_by_month(self._after(history)[:, year:])).at(prices)

    def exposure(self, year: int) -> Outgo:
        return Outgo(_by_month(np.abs(self.expected[:, year:])).sum(axis=0))

    def cash_flows(self, curve: Floats) -> dict[str, Floats]:
        return {"net_outgo": self.expected.sum(axis=(0, 2))}

    def _after(self, history: History) -> Floats:
        flows = self.expected.copy()
        for event in history:
            for shock, weight in _weights(event).items():
                flows += weight * self._change(shock, event.year)
        return flows

    def _change(self, shock: str, year: int) -> Floats:
        """A shock in a later year costs what it does today, in proportion to what is left, and is paid at once.

        Its later changes alone would not do, since the early ones often offset them. What is left is measured by the
        size of those changes, or for a single event by that of the payments.
        """
        change = self.changes[shock]
        if year == 0:
            return change
        at_once = np.zeros_like(change)
        if year < self.years:
            sizes = np.abs(self.expected if shock in _SINGLE_EVENTS else change)
            left, whole = self._value(sizes, year), self._value(sizes, 0)
            share = np.divide(left, whole, out=np.zeros(len(self)), where=whole > 0)
            at_once[:, year, 0] = share * self._value(change, 0)
        return at_once

    def _value(self, flows: Floats, year: int) -> Floats:
        """Of each line's flows from `year` on, if today's curve comes true."""
        return Outgo(_by_month(flows[:, year:])).at(self.discounts[None, 12 * year :] / self.discounts[12 * year])[
            0, :, 0
        ]


def _weights(event: LifeStress) -> dict[str, float]:
    """How much of each entered shock a stress amounts to."""
    if event.shock:
        return {event.shock: 1.0}
    weights = {}
    for shock, (driver, size) in _MOVE_OF_SHOCK.items():
        weight = (getattr(event, driver) - getattr(LifeStress(), driver)) / size
        weights[shock] = max(weight, 0.0) if shock in _ONE_SIDED else weight
    return {shock: weight for shock, weight in weights.items() if weight}


def _by_month(flows: Floats) -> Floats:
    by_month = np.zeros((len(flows), 12 * flows.shape[1] + 1))
    by_month[:, :-1] = flows[..., :12].reshape(len(flows), -1)
    by_month[:, 12::12] += flows[..., 12]
    return by_month


@dataclass(frozen=True, eq=False)
class EnteredCashFlows(DeterministicProduct):
    entered_capital_at_risk: float

    name = "cash_flows"
    drivers = RATE_DRIVERS | {driver for driver, _ in _MOVE_OF_SHOCK.values()}

    @classmethod
    def of(cls, inputs: Inputs, sales_years: int) -> Self:
        require_consistent(inputs)
        discounts = discount_factors(inputs, term_structure(inputs, regime_2027=False).basic, LONGEST_MATURITY)
        line = EnteredLine.of(inputs.table(CASH_FLOWS), discounts)
        return cls((line,), shape_within_years(inputs), 0.0, inputs[CashFlowSettings].entered_capital_at_risk)

    def death_benefits(self, state: ProductState) -> Floats:
        return np.zeros(state.policies.shape)

    def capital_at_risk(self, state: ProductState, economy: Economy, policy_bels: Floats) -> float:
        return self.entered_capital_at_risk
