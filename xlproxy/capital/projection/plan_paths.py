"""A company rolled through its business plan, along named scenarios or real-world paths, after tax on book profits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from xlproxy.arrays import Flags, Floats
from xlproxy.capital.projection.plan import MOVES, Plan
from xlproxy.company.company import Company
from xlproxy.company.state import State
from xlproxy.engine.streams import Stream
from xlproxy.scenarios.inputs import RealWorldSettings
from xlproxy.scenarios.real_world import RealWorld, RealWorldYear, expected_year
from xlproxy.scenarios.stress import Stress, column

_ONE_EXPECTED_PATH_IN = 8
_STRONGEST_PERTURBATION = 1.3


class Tax(NamedTuple):
    rate: float
    asset: float
    """Pays the first tax that falls due."""


class YearEnd(NamedTuple):
    """Where some paths stand. Arrays have one row a path."""

    state: State
    moves: Floats
    """Accumulated, with one column for each of `MOVES`."""
    tax_losses: Floats
    """Carried forward."""
    tax_asset: Floats
    """What is left of the entered deferred tax asset."""

    def first(self, count: int) -> "YearEnd":
        return YearEnd(
            self.state.take(slice(count)), self.moves[:count], self.tax_losses[:count], self.tax_asset[:count]
        )


class _Year(NamedTuple):
    """What happens on each path."""

    stress: Stress
    cash_growth: Floats | None
    moves: Floats
    """On top of `stress`."""


@dataclass(frozen=True)
class PlanPaths:
    company: Company
    plan: Plan
    premia: RealWorldSettings
    tax: Tax

    def named(self) -> Iterator[YearEnd]:
        """One path for each named scenario."""

        def year(state: State) -> _Year:
            return _Year(self._expected(state), None, self._named_moves(state))

        return self._rolled(len(self.plan.scenarios), year)

    def random(self, count: int, stream: Stream) -> Iterator[YearEnd]:
        def year(state: State) -> _Year:
            return _Year(*self._simulated(state, stream), np.zeros((count, len(MOVES))))

        return self._rolled(count, year)

    def for_fitting(self, count: int, stream: Stream, perturbations: Stream) -> Iterator[YearEnd]:
        """Random paths that each also follow a named scenario, at a random strength. Some have only those moves:
        a named scenario lies off the few directions in which random paths spread.
        """
        on_expected_path = np.arange(count) % _ONE_EXPECTED_PATH_IN == 0
        generator = perturbations.generator()
        followed = generator.integers(len(self.plan.scenarios), size=count)
        strength = generator.uniform(0, _STRONGEST_PERTURBATION, (count, len(MOVES)))

        def year(state: State) -> _Year:
            moves = self._named_moves(state)[followed] * strength
            simulated = self._simulated(state, stream)
            # As `Company.advance` accrues it for a named scenario.
            rate_move = self._rate_shape[0] * moves[:, MOVES.index("rates")]
            even_accrual = np.exp(0.5 * rate_move - state.economy.curve[:, 1])
            stress = _either(on_expected_path, self._expected(state), simulated.stress)
            return _Year(stress, np.where(on_expected_path, even_accrual, simulated.cash_growth), moves)

        return self._rolled(count, year)

    def _rolled(self, count: int, coming_year: Callable[[State], _Year]) -> Iterator[YearEnd]:
        company = self.company
        today = company.today.repeated(count)
        end = YearEnd(today, np.zeros((count, len(MOVES))), np.zeros(count), np.full(count, self.tax.asset))
        for number, dividend in enumerate(self.plan.dividends):
            year = coming_year(end.state)
            closed = company.advance(end.state, self._with_moves(year, end.state), year.cash_growth)
            end = self._after_tax(end, self._with_cash_at_the_basic_rate(end.state, closed))
            premiums = {product: yearly[number] for product, yearly in self.plan.premiums.items()}
            end = end._replace(state=company.with_sales(end.state, premiums, dividend), moves=end.moves + year.moves)
            yield end

    def _expected(self, state: State) -> Stress:
        return expected_year(self.company.scenarios, state.economy, self.premia.equity_premium)

    def _simulated(self, state: State, stream: Stream) -> RealWorldYear:
        return RealWorld(self.company.scenarios, self.premia, stream).next_year(state.economy, np.arange(len(state)))

    def _named_moves(self, state: State) -> Floats:
        """In the coming year, by scenario."""
        return np.array([moves[state.economy.year] for moves in self.plan.scenarios.values()])

    @cached_property
    def _rate_shape(self) -> Floats:
        """How the zero rates follow a parallel move in the market's."""
        structure = self.company.term_structure
        return structure.response(np.ones(len(structure.basic) - 1))

    def _with_moves(self, year: _Year, state: State) -> Stress:
        stress = year.stress
        moves = dict(zip(MOVES, np.maximum(year.moves, -0.99).T, strict=True))
        terms = state.economy.curve.shape[1] - 2
        shape = np.pad(self._rate_shape, (0, max(terms - len(self._rate_shape), 0)), "edge")[:terms]
        shift = column(moves["rates"]) * shape
        return replace(
            stress,
            equity=moves["equity"],
            property=(1 + stress.property) * (1 + moves["property"]) - 1,
            zero_rates=shift if stress.zero_rates is None else shift + stress.zero_rates,
            corporate_spread=moves["corporate_spread"],
        )

    def _with_cash_at_the_basic_rate(self, opening: State, closed: State) -> State:
        """The year's interest includes the volatility adjustment, which cash does not earn."""
        company = self.company
        years = [opening.economy.year, closed.economy.year]
        adjustment = np.diff(company.term_structure.basic[years] - company.today.economy.curve[0, years])
        growth = opening.deflator / closed.deflator
        return replace(closed, cash=closed.cash + opening.cash * growth * np.expm1(-adjustment))

    def _after_tax(self, opening: YearEnd, closed: State) -> YearEnd:
        profit = self.company.volumes(closed)["book_equity"] - self.company.volumes(opening.state)["book_equity"]
        taxable = profit - opening.tax_losses
        due = self.tax.rate * np.maximum(taxable, 0)
        relief = np.minimum(due, opening.tax_asset)
        state = replace(closed, cash=closed.cash - (due - relief))
        return YearEnd(state, opening.moves, np.maximum(-taxable, 0), opening.tax_asset - relief)


def _either(chosen: Flags, expected: Stress, simulated: Stress) -> Stress:
    """The expected year on the `chosen` paths, and the simulated one on the others."""
    assert simulated.zero_rates is not None
    returns: dict[str, Any] = {
        name: np.where(chosen, getattr(expected, name), getattr(simulated, name))
        for name in ("equity_type1", "equity_type2", "property", "currency")
    }
    return Stress(zero_rates=np.where(chosen[:, None], 0.0, simulated.zero_rates), **returns)
