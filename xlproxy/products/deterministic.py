"""Products whose value needs no simulation, since it is linear in today's prices.

A line's outgo is a vector that depends on the life assumptions alone, and the market is a vector of prices. So it is
projected once for each life assumption, whatever the number of starting points and paths.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.engine.layout import Record, dtype_of
from xlproxy.engine.memo import Memo, ThreadMemo
from xlproxy.engine.streams import Draws
from xlproxy.market import monthly
from xlproxy.products import life_history
from xlproxy.products.expected_line import ExpectedLine, Outgo
from xlproxy.products.life_history import History, LifeStress
from xlproxy.products.product import KnownProjection, Product, ProductState
from xlproxy.products.results import Detail, Line, LineResults, Projection, Volumes
from xlproxy.scenarios.block import Needs
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.stress import Stress

_VALUES_AT_A_TIME = 2**22
"""Policies times starting points."""
_PATHS_A_PROJECTION = 64
"""Work is counted by path. One projection serves at least about so many."""
_ROUNDING = 1e-12


class Assumed(Record):
    history: int


@dataclass(frozen=True)
class ExpectedState(ProductState):
    """Its `policies` have no fields: the histories say all about them."""

    opening_curve: Floats
    """The basic curve of the valuation date, on which the books are kept."""
    histories: tuple[History, ...] = ((),)
    adverse_shock: LifeStress | None = None
    """It falls only on the policies whose provisions it raises. Such a state is valued, and never rolled forward."""

    def by_history(self) -> Iterator[tuple[History, Integers | slice]]:
        """Each distinct history with its starting points."""
        numbers = self.totals["history"]
        if (numbers == numbers[0]).all():
            yield self.histories[numbers[0]], slice(None)
            return
        order = np.argsort(numbers, kind="stable")
        for points in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
            yield self.histories[numbers[points[0]]], points


@dataclass(frozen=True, eq=False)
class DeterministicProduct(Product):
    members: tuple[ExpectedLine, ...]
    within_years: Floats
    """See `monthly.shape_within_years`."""
    fixed_expense_share: float
    _unshocked: ThreadMemo = field(default_factory=lambda: ThreadMemo(8), init=False)
    _discounts: ThreadMemo = field(default_factory=lambda: ThreadMemo(1), init=False)
    _outgo: Memo = field(default_factory=lambda: Memo(1_024), init=False)
    _planned: Memo = field(default_factory=lambda: Memo(1_024), init=False)
    _losses: Memo = field(default_factory=lambda: Memo(1_024), init=False)

    is_simulated = False

    @property
    def lines(self) -> tuple[Line, ...]:
        return tuple(member.line for member in self.members)

    @property
    def run_off_years(self) -> int:
        return max(self.last_years)

    @property
    def last_years(self) -> list[int]:
        return [member.years for member in self.members]

    @property
    def curve_years(self) -> int:
        return self.run_off_years

    def cost(self, year: int) -> float:
        return sum(len(member) * max(member.years - year, 0) for member in self.members) / _PATHS_A_PROJECTION

    def needs(self, year: int, detail: Detail) -> Needs:
        return Needs.for_years(0)

    def opening(self, economy: Economy) -> ExpectedState:
        policies = np.zeros((1, sum(map(len, self.members))), dtype_of(Record))
        return ExpectedState(np.zeros(1, dtype_of(Assumed)), policies, economy.curve)

    def stressed(self, state: ProductState, before: Economy, after: Economy, stress: Stress) -> ExpectedState:
        state = expected(state.copy())
        if stress.where_provisions_rise:
            return replace(state, adverse_shock=life_history.life_stress(stress, before.year))
        histories, state.totals["history"] = life_history.extended(
            state.histories, state.totals["history"], stress, before.year
        )
        return replace(state, histories=histories)

    def close_year(
        self, state: ProductState, before: Economy, after: Economy, stress: Stress
    ) -> tuple[ExpectedState, Floats]:
        state = self.stressed(state, before, after, stress)
        profit = np.zeros(len(after))
        if before.year >= self.run_off_years:
            return state, profit
        prices = self.prices_at_year_end(state, before)
        for member in self.members:
            if before.year < member.years:
                gross, ceded = self._value_between(member, state, before.year, before.year + 1, prices)
                profit += ceded - gross
        return state, profit

    def prices(self, state: ExpectedState, economy: Economy) -> Floats:
        """One row a starting point."""
        stop = max(self.run_off_years, economy.year + 1)

        def compute() -> tuple[Floats, Floats]:
            return economy.curve, np.exp(monthly.log_discounts(economy.curve, economy.year, stop, self.within_years))

        # A life shock leaves the very same array. Keeping that alive keeps its id from being used again.
        return self._discounts.get((id(economy.curve), economy.year), compute)[1]

    def prices_at_year_end(self, state: ExpectedState, opening: Economy) -> Floats:
        """What the year's cash flows have grown to."""
        return monthly.growth_to_year_end(opening.curve, opening.year, self.within_years)

    def projector(self, state: ProductState, economy: Economy, draws: Draws, detail: Detail) -> KnownProjection:
        state = expected(state)
        prices = self.prices(state, economy)
        lines = {}
        for member in self.members:
            if not detail.wants(member.line):
                continue
            values = self._values(member, state, economy.year, prices)
            bel, recoverables = np.broadcast_to(values[:, :, None], (*values.shape, draws.pairs))
            lines[member.line] = LineResults(bel, recoverables=recoverables)
        if not detail.accounts:
            return KnownProjection(Projection(lines))
        paths = 2 * draws.pairs
        by_year = {name: paths * len(economy) * flows for name, flows in self._cash_flows(economy).items()}
        return KnownProjection(Projection(lines, paths * self.policy_values(state, economy)[0], by_year))

    def policy_values(self, state: ProductState, economy: Economy) -> Floats:
        """Each policy's best estimate and recoverables, without overheads; shape (2, points, policies)."""
        state = expected(state)
        prices = self.prices(state, economy)
        values = np.empty((2, *state.policies.shape))
        for history, points in state.by_history():
            parts = [member.policy_values(history, economy.year, prices[points], 0.0) for member in self.members]
            values[:, points] = np.concatenate(parts, axis=1).transpose(0, 2, 1)
        return values

    def volumes(self, state: ProductState, economy: Economy) -> Volumes:
        """The books and the exposure follow the curve and the assumptions of the valuation date."""
        state = expected(state)
        key = economy.year, state.opening_curve.tobytes()
        return self._planned.get(key, lambda: self._planned_volumes(state, economy.year))

    def _planned_volumes(self, state: ExpectedState, year: int) -> Volumes:
        exposure = reserve = 0.0
        today = self.planned_prices(state, 0)
        now = self.planned_prices(state, year)
        for member in self.members:
            left = member.exposure(year).at(now)[0, 0]
            exposure += left
            reserve += _net(member.outgo((), year, member.years), now)
            if member.book_reserve is not None:
                margin = member.book_reserve - _net(member.outgo((), 0, member.years), today)
                opening_exposure = member.exposure(0).at(today)[0, 0]
                reserve += margin * (left / opening_exposure if opening_exposure else year == 0)
        return Volumes(exposure, assets=0.0, book_equity=-reserve, unit_linked=0.0, unit_linked_expenses=0.0)

    def planned_prices(self, state: ExpectedState, year: int) -> Floats:
        """In `year`, if the opening curve comes true; one row."""
        forward = state.opening_curve[:, year:] - state.opening_curve[:, year, None]
        return np.exp(monthly.log_discounts(forward, year, max(self.run_off_years, year + 1), self.within_years))

    def variables(self, state: ProductState, economy: Economy) -> dict[str, Floats]:
        state = expected(state)
        prices = self.prices(state, economy)
        return {
            f"{self.name}_bel": np.sum([self._values(one, state, economy.year, prices)[0] for one in self.members], 0)
        }

    def _values(self, member: ExpectedLine, state: ExpectedState, year: int, prices: Floats) -> Floats:
        if year >= member.years:
            return np.zeros((2, len(prices)))
        values = self._value_between(member, state, year, member.years, prices)
        if state.adverse_shock:
            for history, points in state.by_history():
                values[:, points] += self._adverse_change(member, history, state.adverse_shock, prices[points])
        return values

    def _value_between(
        self, member: ExpectedLine, state: ExpectedState, year: int, stop: int, prices: Floats
    ) -> Floats:
        numbers, rows = np.unique(state.totals["history"], return_inverse=True)
        histories = [state.histories[number] for number in numbers]
        compute = partial(member.outgo_of_each, histories, year, stop)
        outgo = self._outgo.get((member.line, *histories, year, stop), compute) if len(histories) == 1 else compute()
        return outgo.rows_at(rows, prices)

    def _adverse_change(self, member: ExpectedLine, history: History, shock: LifeStress, prices: Floats) -> Floats:
        """Articles 137 to 143: the change in value of the policies whose gross best estimate rises."""
        is_exposed = member.exposed_to(shock)
        if not is_exposed.any():
            return np.zeros((2, 1))
        if (prices[-1] == prices[0]).all() and (prices == prices[0]).all():
            prices = prices[:1]
        fixed_share = self.fixed_expense_share if shock.is_on_lapses else 0.0

        def change(part: Floats) -> Floats:
            key = member.line, history, shock.year, fixed_share, _fingerprint(part)

            def compute() -> Floats:
                before = self._unshocked.get(key, lambda: member.policy_values(history, shock.year, part, fixed_share))
                rise = member.policy_values((*history, shock), shock.year, part, fixed_share, is_exposed) - before
                is_hurt = is_exposed[:, None] & (rise[0] > _ROUNDING * np.abs(before[0]))
                return (rise * is_hurt).sum(axis=1)

            return self._losses.get((key, shock), compute)

        parts = np.array_split(prices, min(-(-len(prices) * len(member) // _VALUES_AT_A_TIME), len(prices)))
        return np.concatenate([change(part) for part in parts], axis=1)

    def _cash_flows(self, economy: Economy) -> Mapping[str, Floats]:
        return {
            member.line.key(kind): flows
            for member in self.members
            for kind, flows in member.cash_flows(economy.curve[:1]).items()
        }


def expected(state: ProductState) -> ExpectedState:
    assert isinstance(state, ExpectedState)
    return state


def _fingerprint(prices: Floats) -> bytes:
    """Each row's sum, with weights that no change in a curve or a unit price offsets. A hash is far slower."""
    return (prices @ np.sqrt(np.arange(2.0, prices.shape[1] + 2))).tobytes()


def _net(outgo: Outgo, prices: Floats) -> float:
    gross, ceded = outgo.at(prices)[:, 0]
    return float(gross - ceded)
