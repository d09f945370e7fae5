"""A company as a function of its risk drivers: what a proxy is fitted to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats, Integers
from xlproxy.company.company import Company, State
from xlproxy.company.drivers import CATALOGUE, CURVE_DRIVERS, DRIVERS
from xlproxy.company.valuation import Valuation, hedged
from xlproxy.engine.sampling import Estimate
from xlproxy.engine.streams import Stream
from xlproxy.engine.workers import Workers
from xlproxy.errors import InputError, nearest
from xlproxy.market.components import principal_components
from xlproxy.market.curve import LONGEST_MATURITY, maturities
from xlproxy.market.inputs import MarketSettings
from xlproxy.proxy.design import spread_over
from xlproxy.proxy.domain import Domain
from xlproxy.scenarios.hull_white.dynamics import TAIL_BOND_YEARS
from xlproxy.scenarios.stress import Stress
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.values import label

_LONG_END = 20.0
_PILOT_POINTS = 512


@dataclass(frozen=True)
class Model:
    company: Company
    domain: Domain
    curve_moves: Mapping[str, Floats]
    """For each curve driver, the move in the zero rates for a unit of it."""
    horizon: int

    @staticmethod
    def of(inputs: Inputs, company: Company, domain: Domain, horizon: int) -> "Model":
        years = maturities(LONGEST_MATURITY)
        long_share = np.clip((years - 1) / (_LONG_END - 1), 0, 1)
        moves = {"rates": np.ones(len(years)), "short_rate": 1 - long_share, "long_rate": long_share}
        wanted = 2 if "pc2" in domain.names else int("pc1" in domain.names)
        if wanted:
            components = principal_components(inputs, wanted)
            moves |= {f"pc{number + 1}": components.move(number, years) for number in range(wanted)}
        reach = max(company.today.economy.curve.shape[1] - 1 - LONGEST_MATURITY, 0)
        responses = {
            name: np.pad(company.term_structure.response(move), (0, reach), "edge")
            for name, move in moves.items()
            if name in domain.names
        }
        return Model(company, domain, responses, horizon)

    @property
    def outputs(self) -> tuple[str, ...]:
        """What proxies are fitted to. Capital is reported for the first."""
        lines = self.company.lines
        if self.company.has_assets:
            return "own_funds", "bel"
        return ("bel", *(f"bel_{line}" for line in lines if len(lines) > 1))

    def stress(self, positions: Floats) -> Stress:
        sizes: dict[str, Any] = {}
        for name, base, levels in zip(self.domain.names, self.domain.base, positions.T, strict=True):
            driver = CATALOGUE[name]
            if name not in CURVE_DRIVERS:
                sizes[name] = np.clip(levels, driver.least, driver.most) - base * isinstance(driver.base, str)
        return Stress(
            zero_rates=self.zero_rate_moves(positions, self.company.today.economy.curve.shape[1] - 1), **sizes
        )

    def zero_rate_moves(self, positions: Floats, years: int) -> Floats:
        columns = [self.domain.index(name) for name in self.curve_moves]
        return positions[:, columns] @ np.reshape([move[:years] for move in self.curve_moves.values()], (-1, years))

    def states(self, positions: Floats) -> State:
        move = self.company.advance if self.horizon else self.company.shock
        return move(self.company.today.repeated(len(positions)), self.stress(positions))

    def starts(self, positions: Floats) -> "_Positions":
        return _Positions(self, positions)

    def value(
        self, positions: Floats, paths: int, stream: Stream, workers: Workers, activity: str
    ) -> dict[str, Estimate]:
        """Means and standard errors at each position, on paths of its own."""
        valuation = Valuation(self.company, self.starts(positions), stream)
        return valuation.run(workers, activity, len(positions), paths, self.horizon)

    def hedged(self, stream: Stream, workers: Workers) -> "Model":
        """With control variates weighted for the whole domain."""
        starts = self.starts(spread_over(self.domain, _PILOT_POINTS, stream))
        return replace(self, company=hedged(self.company, starts, _PILOT_POINTS, stream, workers))

    def bond_fund_return(self, positions: Floats) -> Floats:
        """What the move in the curve does to the bond fund (Hörig et al., section 7.4)."""
        term = TAIL_BOND_YEARS + 1 - self.horizon
        return np.expm1(-term * self.zero_rate_moves(positions, term)[:, -1])

    def discount(self, positions: Floats) -> Floats:
        """From the horizon to today, as `Company.advance` accrues it."""
        one_year = self.company.today.economy.curve[0, 1] - 0.5 * self.zero_rate_moves(positions, 1)[:, 0]
        return np.exp(self.horizon * one_year)

    def kink_lines(self, output: str) -> Floats:
        """Where the value is known to bend: rows of weights on the scaled drivers, then an offset."""
        step = 1e-4
        positions = self.domain.base + np.vstack([np.zeros(len(self.domain)), np.diag(step * self.domain.half_width)])
        state = self.company.today.repeated(len(positions))
        forward = state.economy.curve[:, self.horizon :] - state.economy.curve[:, self.horizon, None]
        state = self.company.shock(
            replace(state, economy=replace(state.economy, curve=forward)), self.stress(positions)
        )
        kinks: dict[str, list[Floats]] = {}
        for product, holding in zip(self.company.products, state.holdings, strict=True):
            kinks |= product.kinks(holding, state.economy)
        lines = []
        for distance in kinks.get(output.rpartition("_")[2], chain(*kinks.values())):
            weights = (distance[1:] - distance[0]) / step
            lines.append(np.append(weights, distance[0] - weights @ self.domain.scaled(self.domain.base)))
        return np.reshape(lines, (-1, len(self.domain) + 1))


@dataclass(frozen=True)
class _Positions:
    model: Model
    positions: Floats

    def __call__(self, points: Integers) -> State:
        return self.model.states(self.positions[points])


def base_level(inputs: Inputs, name: str) -> float:
    base = CATALOGUE[name].base
    return getattr(inputs[MarketSettings], base) if isinstance(base, str) else base


def drivers_in_use(inputs: Inputs) -> pd.DataFrame:
    """The rows of the Risk drivers table that are switched on."""
    table = inputs.table(DRIVERS)
    table = table[table["use"]]
    if table.empty:
        raise InputError(f"{inputs.at(DRIVERS)}: no driver is in use. Switch one on.")
    return table


def built_in_domain(inputs: Inputs, company: Company) -> Domain:
    table, problems = drivers_in_use(inputs), []
    known = company.drivers
    for row in table.itertuples():
        name = label(row.driver)
        if name not in known:
            problems.append(
                f'{inputs.at(DRIVERS, row.Index, "driver")}: this book has no driver "{row.driver}". '
                f'The nearest is "{nearest(name, known)}".'
            )
            continue
        driver, base = CATALOGUE[name], base_level(inputs, name)
        if not np.isnan(row.base):
            problems.append(
                f"{inputs.at(DRIVERS, row.Index, 'base')}: comes from the assumptions here. Leave it empty."
            )
        for column, within in ("low", driver.least <= row.low <= base), ("high", base <= row.high <= driver.most):
            if not within or row.low == row.high:
                ends = f"{driver.least:g} to {base:g}" if column == "low" else f"{base:g} to {driver.most:g}"
                problems.append(
                    f"{inputs.at(DRIVERS, row.Index, column)}: the range of {name} must have some width and hold its "
                    f"base of {base:g}. Enter a number from {ends}, with rates as decimals or with a percent sign."
                )
    if problems:
        raise InputError(*problems)
    names = tuple(map(label, table["driver"]))
    bases = np.array([base_level(inputs, name) for name in names])
    return Domain(names, table["low"].to_numpy(), table["high"].to_numpy(), bases)
