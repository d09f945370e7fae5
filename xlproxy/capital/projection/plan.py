"""A company over its business plan: named scenarios and real-world paths, with new business and dividends."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from xlproxy.arrays import Flags, Floats
from xlproxy.company.company import Company, State
from xlproxy.company.real_world import RealWorld, expected_year
from xlproxy.engine.streams import Stream
from xlproxy.errors import InputError
from xlproxy.scenarios.stress import Stress, column
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.table import InputTable

CENTRAL = "Central"
MOVES = ("equity", "property", "rates", "corporate_spread")
_ONE_EXPECTED_PATH_IN = 8
_PREMIUMS = {"fund": "savings_premium", "annuities": "annuity_premium"}

PLAN = InputTable(
    "Business plan",
    "One row for each year. Premiums and dividends fall at its end; new policies are like those held.",
    (
        Field("year", int, "From 1.", Unit.YEARS, 1, 10),
        Field("savings_premium", float, "New business in the savings fund.", Unit.MONEY, 0, 1e15, when_blank=0.0),
        Field("annuity_premium", float, "New variable annuities.", Unit.MONEY, 0, 1e15, when_blank=0.0),
        Field(
            "dividend",
            float,
            "Paid to shareholders; negative for new capital.",
            Unit.MONEY,
            -1e15,
            1e15,
            when_blank=0.0,
        ),
    ),
    key=("year",),
)

PLAN_SCENARIOS = InputTable(
    "Plan scenarios",
    "Moves in a year on top of the central one, in which the forward curve and expected returns come true.",
    (
        Field("scenario", str, "Its name."),
        Field("year", int, "Of the plan.", Unit.YEARS, 1, 10),
        Field("equity", float, "Further return.", Unit.RATE, -0.9, 0.99, when_blank=0.0),
        Field("property", float, "Further return.", Unit.RATE, -0.9, 0.99, when_blank=0.0),
        Field("rates", float, "Move in the market's zero rates.", Unit.RATE, -0.05, 0.1, when_blank=0.0),
        Field("corporate_spread", float, "Move in the spread.", Unit.RATE, -0.05, 0.1, when_blank=0.0),
    ),
    key=("scenario", "year"),
    may_be_empty=True,
)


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


@dataclass(frozen=True)
class Plan:
    years: pd.DataFrame
    scenarios: dict[str, Floats]
    """For each, one row a year and one column for each of `MOVES`."""

    @staticmethod
    def of(inputs: Inputs, company: Company) -> "Plan":
        years, table = inputs.table(PLAN).sort_values("year"), inputs.table(PLAN_SCENARIOS)
        if list(years["year"]) != list(range(1, len(years) + 1)):
            raise InputError(f"{inputs.at(PLAN)}: needs one row for each year from 1. Add the missing ones.")
        if len(years) >= company.run_off:
            raise InputError(
                f"{inputs.at(PLAN)}: the business has run off after {company.run_off} years. Shorten the plan."
            )
        for product, name in _PREMIUMS.items():
            if years[name].any() and product not in (own.name for own in company.products):
                raise InputError(
                    f"{inputs.at(PLAN, years.index[years[name] > 0][0], name)}: this book has no such policies. "
                    "Clear it."
                )
        scenarios: dict[str, Floats] = {CENTRAL: np.zeros((len(years), len(MOVES)))}
        for row in table.itertuples():
            if row.year > len(years):
                raise InputError(
                    f"{inputs.at(PLAN_SCENARIOS, row.Index, 'year')}: the plan ends after year {len(years)}."
                )
            scenarios.setdefault(row.scenario, np.zeros((len(years), len(MOVES))))[row.year - 1] = [
                getattr(row, move) for move in MOVES
            ]
        return Plan(years, scenarios)

    @property
    def sales_years(self) -> int:
        """Of annuities, which need rows of their own."""
        return int(self.years["year"][self.years["annuity_premium"] > 0].to_numpy().max(initial=0))

    def states(
        self, world: RealWorld, named: Floats, random: int, tax: Tax, jolt: Stream | None = None
    ) -> Iterator[YearEnd]:
        """At each year end, the named scenarios or else `random` real-world paths, after tax on book profits.

        With `jolt`, the paths are for proxies to learn from. They also get moves of about the named ones' size, and
        some have only those: a named scenario lies off the few directions in which random paths spread.
        """
        company, points = world.company, np.arange(random or len(named))
        state, accumulated = company.today.repeated(len(points)), np.zeros((len(points), len(MOVES)))
        shape = company.term_structure.response(np.ones(len(company.term_structure.basic) - 1))
        tax_losses: Floats = np.zeros(len(points))
        tax_asset: Floats = np.full(len(points), tax.asset)
        for number, year in enumerate(self.years.itertuples()):
            stress, interest = expected_year(state, world.assets, world.premia.equity_premium), None
            if not random:
                moves = named[:, number]
            elif jolt is None:
                (stress, interest), moves = world.year(state, points), np.zeros_like(accumulated)
            else:
                moves = _jolts(named, number, len(points), jolt)
                on_expected_path = points % _ONE_EXPECTED_PATH_IN == 0
                simulated, interest = world.year(state, points)
                stress = _either(on_expected_path, stress, simulated)
                # As `Company.advance` accrues it for a named scenario.
                even_accrual = np.exp(0.5 * shape[0] * moves[:, MOVES.index("rates")] - state.economy.curve[:, 1])
                interest = np.where(on_expected_path, even_accrual, interest)
            stress = _with_moves(stress, moves, shape, state.economy.curve.shape[1] - 2)
            premiums = {product: getattr(year, name) for product, name in _PREMIUMS.items()}
            closed = _with_cash_at_the_basic_rate(company, state, company.advance(state, stress, interest))
            taxable = company.volumes(closed)["book_equity"] - company.volumes(state)["book_equity"] - tax_losses
            tax_losses = np.maximum(-taxable, 0)
            due = tax.rate * np.maximum(taxable, 0)
            relief = np.minimum(due, tax_asset)
            tax_asset = tax_asset - relief
            closed = replace(closed, cash=closed.cash - (due - relief))
            state = company.with_sales(closed, premiums, year.dividend)
            accumulated = accumulated + moves
            yield YearEnd(state, accumulated, tax_losses, tax_asset)


def _with_cash_at_the_basic_rate(company: Company, opening: State, closed: State) -> State:
    """The year's interest includes the volatility adjustment, which cash does not earn."""
    years = [opening.economy.year, closed.economy.year]
    adjustment = np.diff(company.term_structure.basic[years] - company.today.economy.curve[0, years])
    growth = opening.deflator / closed.deflator
    return replace(closed, cash=closed.cash + opening.cash * growth * np.expm1(-adjustment))


def _either(chosen: Flags, expected: Stress, simulated: Stress) -> Stress:
    """The expected year on the `chosen` paths, and the simulated one on the others."""
    assert simulated.zero_rates is not None
    returns: dict[str, Any] = {
        name: np.where(chosen, getattr(expected, name), getattr(simulated, name))
        for name in ("equity_type1", "equity_type2", "property", "currency")
    }
    return Stress(zero_rates=np.where(chosen[:, None], 0.0, simulated.zero_rates), **returns)


def _jolts(named: Floats, year: int, count: int, stream: Stream) -> Floats:
    """Each path follows a named scenario of its own, at a strength from 0 to 1.3."""
    generator = stream.generator()
    return named[generator.integers(len(named), size=count), year] * generator.uniform(0, 1.3, (count, len(MOVES)))


def _with_moves(stress: Stress, moves: Floats, rate_shape: Floats, years: int) -> Stress:
    equity, estate, rates, spread = np.maximum(moves, -0.99).T
    shift = column(rates) * np.pad(rate_shape, (0, max(years - len(rate_shape), 0)), "edge")[:years]
    return replace(
        stress,
        equity=equity,
        property=(1 + stress.property) * (1 + estate) - 1,
        zero_rates=shift if stress.zero_rates is None else shift + stress.zero_rates,
        corporate_spread=spread,
    )
