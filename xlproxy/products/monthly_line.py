"""What the lines that are projected month by month have in common: their lives, decrements and expenses."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pandas as pd

from xlproxy.arrays import Flags, Floats, Integers, Records
from xlproxy.assumptions.by_product import ProductAssumptions
from xlproxy.assumptions.lives import Decrements, Movements
from xlproxy.engine.layout import allocate
from xlproxy.engine.memo import Memo, ThreadMemo
from xlproxy.products import life_history
from xlproxy.products.expected_line import ExpectedLine, Outgo
from xlproxy.products.life_history import History, LifeStress
from xlproxy.products.results import Line

_FEW_POLICIES = 100
"""Up to so many, Python takes longer over a projection than its kernel does."""
_POLICIES_AT_A_TIME = 128
"""Their monthly outgo stays in the processor's cache."""


@dataclass(frozen=True, eq=False)
class MonthlyLine(ExpectedLine):
    line: Line
    contracts: Records
    """Each has a `Life` as its field `life`."""
    death_rates: Floats
    assumptions: ProductAssumptions
    claim_delay: float
    """In months, from the start of the month of a claim."""
    are_annuitants: bool = False
    _by_policy: Memo = field(default_factory=lambda: Memo(256), init=False)
    _survivors: ThreadMemo = field(default_factory=lambda: ThreadMemo(2), init=False)

    def __len__(self) -> int:
        return len(self.contracts)

    @cached_property
    def years(self) -> int:
        return max(-(-int(self.contracts["life"]["end"].max()) // 12), 1)

    @property
    def book_reserve(self) -> float | None:
        return self.assumptions.book_reserve

    def decrements(self, history: History) -> Decrements:
        return Decrements(self.death_rates, self.assumptions.by_policy_year.lapse, self.stressed_years([history])[0])

    def stressed_years(self, histories: Sequence[History]) -> Records:
        factor = self.assumptions.mortality_factor
        return life_history.stressed_years(histories, max(self.years, 10), factor, self.are_annuitants)

    def expense_index(self, history: History) -> Floats:
        return self.expense_indices([history])[0]

    def expense_indices(self, histories: Sequence[History]) -> Floats:
        return life_history.expense_indices(histories, self.assumptions.inflation, 12 * self.years + 1)

    def initial_expense(self) -> Floats:
        """It is the same amount whenever a policy starts, so that only a stress raises it."""
        return self.assumptions.initial_expense / self.expense_index(())

    @cached_property
    def overheads(self) -> Floats:
        """By month from the valuation date, before the expense index."""
        assumptions = self.assumptions
        if not assumptions.fixed_expenses:
            return np.zeros(12 * self.years + 1)
        in_force = self.expected_in_force()[: 12 * self.years + 1]
        if assumptions.fixed_expense_years is None:
            shares = in_force / (in_force.max() or 1.0)
        else:
            shares = np.arange(len(in_force)) < 12 * min(assumptions.fixed_expense_years, self.years)
        return assumptions.fixed_expenses / 12 * shares

    def outgo_of_each(self, histories: Sequence[History], year: int, stop: int) -> Outgo:
        if len(histories) == 1 or len(self) > _FEW_POLICIES:
            return super().outgo_of_each(histories, year, stop)
        indices = self.expense_indices(histories)
        outgo = self.outgo_in_one_pass(self.stressed_years(histories), indices, year, stop)
        months = slice(12 * year, 12 * stop)
        outgo.gross[:, 12 * (year - stop) - 1 : -1] += self.overheads[months] * indices[:, months]
        return outgo

    def exposed_to(self, shock: LifeStress) -> Flags:
        end = self.contracts["life"]["lapse_end" if shock.is_on_lapses else "end"]
        return end > 12 * shock.year

    def policy_values(
        self, history: History, year: int, prices: Floats, fixed_share: float, only: Flags | None = None
    ) -> Floats:
        values = np.zeros((2, len(self), len(prices)))
        groups = partial(self._outgo_in_groups, history, year, fixed_share, only)
        key = history, year, fixed_share, None if only is None else only.tobytes()
        for rows, outgo in self._by_policy.get(key, lambda: list(groups())) if len(self) <= _FEW_POLICIES else groups():
            values[:, rows] = outgo.at(prices)
        return values

    def _outgo_in_groups(
        self, history: History, year: int, fixed_share: float, only: Flags | None
    ) -> Iterator[tuple[Integers, Outgo]]:
        rates = self.decrements(history)
        index = (1 - fixed_share) * self.expense_index(history)
        in_force = self.in_force_at(history, year)
        # What matures on the valuation date is still to come.
        is_wanted = (self.contracts["life"]["end"] > 12 * year) | (year == 0)
        if only is not None:
            is_wanted &= only
        wanted = self._by_end[is_wanted[self._by_end]]
        for first in range(0, len(wanted), _POLICIES_AT_A_TIME):
            rows = wanted[first : first + _POLICIES_AT_A_TIME]
            yield rows, self.outgo_by_policy(self.contracts[rows], in_force[rows], rates, index, year)

    def in_force_at(self, history: History, year: int) -> Floats:
        """Each row's policies as `year` starts."""
        from xlproxy.assumptions.decrements import follow

        earlier = life_history.of_decrements(tuple(event for event in history if event.year < year))

        def compute() -> Floats:
            in_force = np.empty(len(self))
            lives = np.ascontiguousarray(self.contracts["life"])
            follow(lives, self.decrements(earlier), 12 * year, allocate(Movements, 1), in_force)
            return in_force

        return self._survivors.get((earlier, year), compute)

    def movements(self, row: int = 0) -> dict[str, Floats]:
        """By month, without any stress."""
        from xlproxy.assumptions.decrements import follow

        lives = np.ascontiguousarray(self.contracts["life"][row : row + 1])
        months = np.arange(max(int(lives["end"][0]), 1))
        space = allocate(Movements, 1)
        follow(lives, self.decrements(()), int(lives["end"][0]), space, np.empty(1))
        return {
            "month": months + 1.0,
            "age": (lives["age"] + months) / 12,
            "policy_year": np.maximum((lives["duration"] + months) // 12 + 1, 0),
            **{name: space[name][0, months] for name in ("in_force", "deaths", "lapses")},
        }

    def aged(self, rows: pd.DataFrame, months: int) -> pd.DataFrame:
        """Its `rows` of policies as expected after so many months. Those that have expired are gone."""
        from xlproxy.assumptions.decrements import follow

        lives = np.ascontiguousarray(self.contracts["life"])
        counts = np.empty(len(self))
        follow(lives, self.decrements(()), months, allocate(Movements, 1), counts)
        rises = (np.maximum(lives["duration"] + months, 0) // 12) - np.maximum(lives["duration"], 0) // 12
        rows = rows.assign(count=counts, age=(lives["age"] + months) / 12, duration=(lives["duration"] + months) / 12)
        rows["annual_premium"] *= (1 + rows["premium_escalation"]) ** rises
        return rows[lives["end"] > months]

    @abstractmethod
    def expected_in_force(self) -> Floats:
        """The policies at the start of each month, without any stress."""

    @abstractmethod
    def outgo_in_one_pass(self, stresses: Records, expense_indices: Floats, year: int, stop: int) -> Outgo:
        """`outgo_of_each` without the overheads. Both arrays have one row a history."""

    @abstractmethod
    def outgo_by_policy(
        self, contracts: Records, in_force: Floats, rates: Decrements, expense_index: Floats, year: int
    ) -> Outgo:
        """One row for each of `contracts`, from `year` on."""

    @cached_property
    def _by_end(self) -> Integers:
        """So that the policies which are valued together have about the same months."""
        return np.argsort(self.contracts["life"]["end"], kind="stable")


def yearly(by_month: Floats, years: int) -> Floats:
    return by_month[: 12 * years].reshape(years, 12).sum(axis=1)
