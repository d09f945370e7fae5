"""Solvency at a year end of the business plan, in full or by proxies of state variables (Hörig et al., 8.2)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.projection.plan import MOVES, Plan
from xlproxy.capital.projection.plan_paths import PlanPaths, Tax, YearEnd
from xlproxy.capital.standard_formula.aggregation import Aggregation
from xlproxy.capital.standard_formula.holding_risks import aggregation_of
from xlproxy.capital.standard_formula.inputs import LEGAL, Regime
from xlproxy.capital.standard_formula.position import POSITION_VALUES, Lines, loss_names, zero_losses_except
from xlproxy.capital.standard_formula.risk_margin import ScrProjection
from xlproxy.capital.standard_formula.shocks import shocks_for
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.company.company import Company
from xlproxy.company.state import Given, Grouped, State
from xlproxy.company.valuation import Valuation
from xlproxy.engine.streams import Stream
from xlproxy.engine.workers import Workers, serial_blas
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.fitting import Sample, quick_fit
from xlproxy.proxy.options import FitOptions
from xlproxy.scenarios.inputs import RealWorldSettings
from xlproxy.scenarios.stress import Stress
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


class Budget(NamedTuple):
    inner_paths: int
    stream: Stream
    risk_margin_stream: Stream


@dataclass(frozen=True)
class YearEndSolvency:
    """Under one regime. Both companies have room for the plan's sales."""

    inputs: Inputs
    regime: Regime
    plan: Plan
    company: Company
    reference: Company
    workers: Workers

    @staticmethod
    def of(solvency: Solvency, plan: Plan) -> "YearEndSolvency":
        def with_room_for_sales(like: Company) -> Company:
            adjustment = like.term_structure.volatility_adjustment
            inputs = solvency.inputs.with_settings(volatility_adjustment=adjustment, volatility_adjustment_2027=None)
            company = Company.of(inputs, solvency.regime == "2027", plan.sales_years)
            return replace(company, control_weights=like.control_weights)

        company = with_room_for_sales(solvency.valuation.controlled_company)
        reference = with_room_for_sales(solvency.reference_company)
        return YearEndSolvency(solvency.inputs, solvency.regime, plan, company, reference, solvency.workers)

    def rolled(self, along: Callable[[PlanPaths], Iterator[YearEnd]]) -> Iterator[Paths]:
        """Both companies at each year end. `along` chooses the kind of paths."""
        figures = Aggregation.of(self.inputs, self.regime).figures
        tax = Tax(figures["tax_rate"], figures["deferred_tax_asset"])
        paths = PlanPaths(self.company, self.plan, self.inputs[RealWorldSettings], tax)
        for end, unadjusted in zip(along(paths), along(replace(paths, company=self.reference)), strict=True):
            yield Paths(end, unadjusted.state)

    def in_full(self, paths: Paths, budget: Budget) -> Lines:
        return self._solvency(paths, self._simulate(paths, budget))

    def by_proxy(self, fitting_paths: Paths, targets: Sequence[Paths], budget: Budget) -> list[Lines]:
        variables = self._variables(fitting_paths)
        points = np.column_stack(list(variables.values()))
        domain = Domain.around(tuple(variables), points)
        samples = [
            Sample(name, domain, points, values) for name, values in self._simulate(fitting_paths, budget).items()
        ]
        with serial_blas():
            proxies = [quick_fit(sample, np.ones(len(points)), _OPTIONS)[0] for sample in samples]
        lines = []
        for target in targets:
            positions = np.clip(domain.points(self._variables(target)), domain.low, domain.high)
            lines.append(self._solvency(target, {proxy.output: proxy.predict(positions) for proxy in proxies}))
        return lines

    @cached_property
    def _shocks(self) -> dict[str, Stress]:
        return shocks_for(self.inputs, self.regime, self.company)

    @cached_property
    def _aggregation_today(self) -> Aggregation:
        return aggregation_of(self.inputs, self.company, self.regime)

    def _variables(self, paths: Paths) -> dict[str, Floats]:
        spread_move = paths.end.moves[:, MOVES.index("corporate_spread")]
        return self.company.variables(paths.end.state) | {"spread_move": spread_move}

    def _simulate(self, paths: Paths, budget: Budget) -> dict[str, Floats]:
        """What the aggregation needs, with own funds apart from the cash, which is known."""
        state = paths.end.state
        year = state.economy.year
        valuation = Valuation(self.company, Given(state), budget.stream, self._shocks)
        values = valuation.run(self.workers, f"ORSA, year {year}", len(state), budget.inner_paths, year)
        means = {name: values[name].mean for name in (*POSITION_VALUES, *loss_names(self._shocks))}
        return means | {
            "own_funds": means["own_funds"] - state.cash,
            "risk_margin": self._risk_margins(paths.reference, budget),
        }

    def _risk_margins(self, state: State, budget: Budget) -> Floats:
        if self.regime not in LEGAL:
            return np.zeros(len(state))
        scenarios = max(budget.inner_paths // _PATHS_A_MARGIN_SCENARIO, 1)
        projection = replace(
            ScrProjection.of(self.inputs, self.reference, self.regime, budget.risk_margin_stream),
            starts=Grouped(Given(state), scenarios),
            aggregation=self._aggregation(state.economy.year),
        )
        run_off = projection.run(scenarios * len(state), self.workers)
        return run_off.margins(self.inputs, self.regime).reshape(len(state), scenarios).mean(axis=1)

    def _solvency(self, paths: Paths, values: dict[str, Floats]) -> Lines:
        state = paths.end.state
        position = zero_losses_except(self._shocks) | self.company.volumes(state) | values
        position["own_funds"] = values["own_funds"] + state.cash
        # Future profits are taxed only beyond the losses carried forward.
        position["book_equity"] = position["book_equity"] + paths.end.tax_losses
        aggregation = self._aggregation(state.economy.year)
        return aggregation.with_figures(deferred_tax_asset=paths.end.tax_asset).solvency(position)

    def _aggregation(self, year: int) -> Aggregation:
        """With the plan's premiums as the earned ones, and without the dividends that it has paid."""
        today = self._aggregation_today
        prior, earned = [today.figures["earned_premium"], *self.plan.earned_premiums[:year]][-2:]
        paid = np.maximum(self.plan.dividends[:year], 0).sum()
        unpaid = max(today.figures["foreseeable_dividends"] - paid, 0.0)
        return today.with_figures(earned_premium=earned, prior_earned_premium=prior, foreseeable_dividends=unpaid)
