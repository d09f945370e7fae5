"""Solvency at a year end of the business plan, in full or by proxies of state variables (Hörig et al., 8.2)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.projection.plan import MOVES, Plan, Tax, YearEnd
from xlproxy.capital.risk_margin import ScrProjection
from xlproxy.capital.standard_formula import rules
from xlproxy.capital.standard_formula.aggregation import Aggregation
from xlproxy.capital.standard_formula.inputs import LEGAL, Regime
from xlproxy.company.company import Company, State
from xlproxy.company.inputs import RealWorldSettings
from xlproxy.company.real_world import RealWorld
from xlproxy.company.valuation import Given, Grouped, Valuation
from xlproxy.engine.streams import Stream
from xlproxy.engine.workers import Workers, serial_blas
from xlproxy.products.with_profits.inputs import AssetSettings
from xlproxy.proxy import fitting
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.options import FitOptions
from xlproxy.schema.inputs import Inputs

_PATHS_A_MARGIN_SCENARIO = 32
_OPTIONS = FitOptions(criterion="bic", max_terms=60, max_degree=4)


class Paths(NamedTuple):
    """Some paths at a year end."""

    end: YearEnd
    reference: State
    """The same without the volatility adjustment, for the risk margin."""

    def first(self, count: int) -> "Paths":
        return Paths(self.end.first(count), self.reference.take(slice(count)))


@dataclass(frozen=True)
class Orsa:
    """Under one regime. Both companies have room for the plan's sales."""

    inputs: Inputs
    regime: Regime
    plan: Plan
    company: Company
    reference: Company
    workers: Workers

    def rolled(self, stream: Stream, random: int, jolt: Stream | None = None) -> Iterator[Paths]:
        """See `Plan.states`."""
        world = RealWorld(self.company, self.inputs[AssetSettings], self.inputs[RealWorldSettings], stream)
        named = np.array(list(self.plan.scenarios.values()))
        figures = rules.aggregation(self.inputs, self.regime).figures
        tax = Tax(figures["tax_rate"], figures["deferred_tax_asset"])
        worlds = world, replace(world, company=self.reference)
        for end, unadjusted in zip(*(self.plan.states(own, named, random, tax, jolt) for own in worlds), strict=True):
            yield Paths(end, unadjusted.state)

    def in_full(self, paths: Paths, inner_paths: int, stream: Stream, margin_stream: Stream) -> dict[str, Floats]:
        return self._solvency(paths, self._simulate(paths, inner_paths, stream, margin_stream))

    def by_proxy(
        self, training: Paths, targets: list[Paths], inner_paths: int, stream: Stream, margin_stream: Stream
    ) -> list[dict[str, Floats]]:
        variables = self._variables(training)
        points = np.column_stack(list(variables.values()))
        domain, values = (
            Domain.around(tuple(variables), points),
            self._simulate(training, inner_paths, stream, margin_stream),
        )
        with serial_blas():
            proxies = {
                name: fitting.quick_fit(fitting.Sample(name, domain, points, own), np.ones(len(own)), _OPTIONS)[0]
                for name, own in values.items()
            }
        positions = [np.clip(domain.points(self._variables(target)), domain.low, domain.high) for target in targets]
        return [
            self._solvency(target, {name: proxy.predict(own) for name, proxy in proxies.items()})
            for target, own in zip(targets, positions, strict=True)
        ]

    def _variables(self, paths: Paths) -> dict[str, Floats]:
        spread_move = paths.end.moves[:, MOVES.index("corporate_spread")]
        return self.company.variables(paths.end.state) | {"spread_move": spread_move}

    def _simulate(self, paths: Paths, inner_paths: int, stream: Stream, margin_stream: Stream) -> dict[str, Floats]:
        """What the aggregation needs, with own funds apart from the cash, which is known."""
        state, year = paths.end.state, paths.end.state.economy.year
        valuation = Valuation(self.company, Given(state), stream, rules.shocks(self.inputs, self.regime, self.company))
        values = valuation.run(self.workers, f"ORSA, year {year}", len(state), inner_paths, year)
        wanted = ["bel", "bel_fund", "discretionary", *(name for name in values if name.startswith(("net_", "gross_")))]
        return {name: values[name].mean for name in wanted if name in values} | {
            "own_funds": values["own_funds"].mean - state.cash,
            "risk_margin": self._risk_margins(paths.reference, inner_paths, margin_stream),
        }

    def _risk_margins(self, state: State, inner_paths: int, stream: Stream) -> Floats:
        if self.regime not in LEGAL:
            return np.zeros(len(state))
        scenarios = max(inner_paths // _PATHS_A_MARGIN_SCENARIO, 1)
        projection = ScrProjection.of(self.inputs, self.reference, self.regime, stream)
        starts, aggregation = Grouped(Given(state), scenarios), self._aggregation(state.economy.year)
        run_off = replace(projection, starts=starts, aggregation=aggregation).run(scenarios * len(state), self.workers)
        return run_off.margins(self.inputs, self.regime).reshape(len(state), scenarios).mean(axis=1)

    def _solvency(self, paths: Paths, values: dict[str, Floats]) -> dict[str, Floats]:
        state = paths.end.state
        position = self.company.volumes(state) | values | {"own_funds": values["own_funds"] + state.cash}
        # Future profits are taxed only beyond the losses carried forward.
        position["book_equity"] = position["book_equity"] + paths.end.tax_losses
        aggregation = self._aggregation(state.economy.year)
        return aggregation.with_figures(deferred_tax_asset=paths.end.tax_asset).solvency(position)

    def _aggregation(self, year: int) -> Aggregation:
        """With the plan's premiums as the earned ones, and without the dividends that it has paid."""
        today, so_far = rules.aggregation(self.inputs, self.regime), self.plan.years.iloc[:year]
        prior, earned = [today.figures["earned_premium"], *so_far["savings_premium"]][-2:]
        unpaid = max(today.figures["foreseeable_dividends"] - so_far["dividend"].clip(lower=0).sum(), 0.0)
        return today.with_figures(earned_premium=earned, prior_earned_premium=prior, foreseeable_dividends=unpaid)
