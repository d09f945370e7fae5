"""A company as a function of its risk drivers: what a proxy is fitted to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.company.company import Company
from xlproxy.company.control_variates import PILOT_POINTS, with_control_variates
from xlproxy.company.drivers import CATALOGUE
from xlproxy.company.state import Starts, State
from xlproxy.company.valuation import Valuation
from xlproxy.engine.sampling import Estimate
from xlproxy.engine.streams import Stream
from xlproxy.engine.workers import Workers
from xlproxy.market.components import Components, principal_components
from xlproxy.market.curve import LONGEST_MATURITY, maturities
from xlproxy.products.results import Line
from xlproxy.proxy.design import spread_over
from xlproxy.proxy.domain import Domain
from xlproxy.scenarios.block import BOND_FUND_TERM
from xlproxy.scenarios.stress import CURVE_DRIVERS, Stress
from xlproxy.schema.inputs import Inputs

_LONG_END = 20.0
_HINGE_STEP = 1e-4


@dataclass(frozen=True)
class DriverModel:
    company: Company
    domain: Domain
    curve_moves: Mapping[str, Floats]
    """For each curve driver, the move in the zero rates for a unit of it."""
    horizon: int

    @staticmethod
    def of(inputs: Inputs, company: Company, domain: Domain, horizon: int) -> "DriverModel":
        years = maturities(LONGEST_MATURITY)
        long_share = np.clip((years - 1) / (_LONG_END - 1), 0, 1)
        moves = {"rates": np.ones(len(years)), "short_rate": 1 - long_share, "long_rate": long_share}
        if components := components_among(inputs, domain):
            moves |= {f"pc{number + 1}": components.move(number, years) for number in range(len(components.loadings))}
        beyond = max(company.today.economy.curve.shape[1] - 1 - LONGEST_MATURITY, 0)
        responses = {
            name: np.pad(company.term_structure.response(move), (0, beyond), "edge")
            for name, move in moves.items()
            if name in domain.names
        }
        return DriverModel(company, domain, responses, horizon)

    @property
    def outputs(self) -> tuple[str, ...]:
        """What proxies are fitted to. Capital is reported for the first."""
        lines = self.company.lines
        if self.company.has_assets:
            return "own_funds", "bel"
        return ("bel", *(line.key("bel") for line in lines if len(lines) > 1))

    def stress(self, positions: Floats) -> Stress:
        sizes: dict[str, Any] = {}
        for name, base, levels in zip(self.domain.names, self.domain.base, positions.T, strict=True):
            if name not in CURVE_DRIVERS:
                driver = CATALOGUE[name]
                # A driver that is a setting's level reaches the stress as a move from it.
                sizes[name] = np.clip(levels, *driver.valid_range) - (base if driver.base_setting else 0.0)
        if self.horizon:
            # An index whose driver is not in use earns interest, and so makes no loss.
            interest = 1 / self.discount(positions) - 1
            sizes = dict.fromkeys(("equity", "property"), interest) | sizes
        years = self.company.today.economy.curve.shape[1] - 1
        return Stress(zero_rates=self.zero_rate_moves(positions, years), **sizes)

    def zero_rate_moves(self, positions: Floats, years: int) -> Floats:
        columns = [self.domain.index(name) for name in self.curve_moves]
        return positions[:, columns] @ np.reshape([move[:years] for move in self.curve_moves.values()], (-1, years))

    def states(self, positions: Floats) -> State:
        move = self.company.advance if self.horizon else self.company.shock
        return move(self.company.today.repeated(len(positions)), self.stress(positions))

    def starts(self, positions: Floats) -> Starts:
        return _Positions(self, positions)

    def value(
        self, positions: Floats, paths: int, stream: Stream, workers: Workers, activity: str
    ) -> dict[str, Estimate]:
        """Means and standard errors at each position, on paths of its own."""
        return self.valuation(positions, stream).run(workers, activity, len(positions), paths, self.horizon)

    def valuation(self, positions: Floats, stream: Stream) -> Valuation:
        return Valuation(self.company, self.starts(positions), stream)

    def with_control_variates(self, stream: Stream, workers: Workers) -> "DriverModel":
        """Weighted for the whole domain."""
        starts = self.starts(spread_over(self.domain, PILOT_POINTS, stream))
        return replace(self, company=with_control_variates(self.company, starts, PILOT_POINTS, stream, workers))

    def bond_fund_return(self, positions: Floats) -> Floats:
        """What the move in the curve does to the bond fund (Hörig et al., section 7.4)."""
        term = BOND_FUND_TERM - self.horizon
        return np.expm1(-term * self.zero_rate_moves(positions, term)[:, -1])

    def discount(self, positions: Floats) -> Floats:
        """From the horizon to today, as `Company.advance` accrues it."""
        one_year = self.company.today.economy.curve[0, 1] - 0.5 * self.zero_rate_moves(positions, 1)[:, 0]
        return np.exp(self.horizon * one_year)

    def known_hinges(self, output: str) -> Floats:
        """The products' hints, made linear at the base: rows of weights on the scaled drivers, then an offset."""
        domain = self.domain
        company = self.company
        positions = domain.base + np.vstack([np.zeros(len(domain)), np.diag(_HINGE_STEP * domain.half_width)])
        state = company.today.repeated(len(positions))
        if self.horizon:
            state = replace(state, economy=replace(state.economy, curve=state.economy.forward().curve))
        state = company.shock(state, self.stress(positions))
        by_line: dict[Line, list[Floats]] = {}
        for product, start in company.with_states(state):
            by_line |= product.hinges(start, state.economy)
        lines = [line for line in company.lines if line.key("bel") == output] or company.lines
        hinges = []
        for distance in chain.from_iterable(by_line.get(line, []) for line in lines):
            weights = (distance[1:] - distance[0]) / _HINGE_STEP
            hinges.append(np.append(weights, distance[0] - weights @ domain.scaled(domain.base)))
        return np.reshape(hinges, (-1, len(domain) + 1))


@dataclass(frozen=True)
class _Positions:
    model: DriverModel
    positions: Floats

    def __call__(self, points: Integers) -> State:
        return self.model.states(self.positions[points])


def components_among(inputs: Inputs, domain: Domain) -> Components | None:
    """The curve's principal components, up to the last that is a driver."""
    wanted = 2 if "pc2" in domain.names else 1 if "pc1" in domain.names else 0
    return principal_components(inputs, wanted) if wanted else None
