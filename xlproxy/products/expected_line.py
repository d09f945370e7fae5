"""A line of business whose expected outgo depends on the life assumptions alone."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Flags, Floats, Integers
from xlproxy.products.life_history import History, LifeStress
from xlproxy.products.results import Line


class Outgo(NamedTuple):
    """Net of premiums. The last axis runs over any units, and then over the months from some year on."""

    gross: Floats
    ceded: Floats | None = None

    def at(self, prices: Floats) -> Floats:
        """The best estimate and the recoverables along the first axis, and the starting points along the last."""
        gross = self.gross @ prices[:, : self.gross.shape[-1]].T
        if self.ceded is None:
            return np.stack([gross, np.zeros_like(gross)])
        return np.stack([gross, self.ceded @ prices[:, : self.ceded.shape[-1]].T])

    def rows_at(self, rows: Integers, prices: Floats) -> Floats:
        """The same, where each starting point values one of its rows."""
        if len(self.gross) == 1:
            return self.at(prices)[:, 0]
        values = np.zeros((2, len(prices)))
        for side, flows in enumerate(self):
            if flows is not None:
                values[side] = np.vecdot(flows[rows], prices[:, : flows.shape[1]])
        return values


class ExpectedLine(ABC):
    """One line's policies. Its product's `prices` value its outgo."""

    line: Line

    @property
    @abstractmethod
    def years(self) -> int:
        """To its last cash flow."""

    @property
    def book_reserve(self) -> float | None:
        return None

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def outgo(self, history: History, year: int, stop: int) -> Outgo:
        """Of all policies: what arises from the start of `year` to that of `stop`, which is at most `years`."""

    def outgo_of_each(self, histories: Sequence[History], year: int, stop: int) -> Outgo:
        """One row a history."""
        gross, ceded = zip(*(self.outgo(history, year, stop) for history in histories), strict=True)
        return Outgo(np.array(gross), None if ceded[0] is None else np.array(ceded))

    @abstractmethod
    def policy_values(
        self, history: History, year: int, prices: Floats, fixed_share: float, only: Flags | None = None
    ) -> Floats:
        """`Outgo.at` for each policy, without the overheads and without the `fixed_share` of other expenses.

        Policies other than `only` may be left at zero.
        """

    def exposed_to(self, shock: LifeStress) -> Flags:
        """False for the policies whose best estimate one of the law's shocks cannot raise, at any prices."""
        return np.ones(len(self), bool)

    @abstractmethod
    def exposure(self, year: int) -> Outgo:
        """The expected benefits and expenses, before premiums."""

    @abstractmethod
    def cash_flows(self, curve: Floats) -> dict[str, Floats]:
        """By kind and year, with the `net_outgo`, if the forward `curve` comes true."""
