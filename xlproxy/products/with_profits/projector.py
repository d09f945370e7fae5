"""Runs the fund's kernel, and reads its results."""

import numpy as np

from xlproxy.engine.layout import PAIRS, allocate, dtype_of
from xlproxy.engine.streams import Draws
from xlproxy.products.product import ProductState
from xlproxy.products.results import Detail, Line, LineResults, Projection, SolvencyClass
from xlproxy.products.with_profits.layout import (
    CONTROLS,
    Fund,
    ModelPoint,
    Results,
    Rules,
    Rung,
    StartingPoints,
    Workspace,
    YearlySums,
)
from xlproxy.scenarios.block import BlockFunction, block_count, by_point
from xlproxy.scenarios.stress import column

FUND_LINE = Line("fund", "the savings fund", SolvencyClass.WITH_PROFIT, has_assets=True)


def workspace(rungs: int, model_points: int) -> Workspace:
    return Workspace(allocate(Fund, 1), allocate(Rung, rungs), allocate(ModelPoint, model_points))


class FundProjector:
    def __init__(self, rules: Rules, rungs: int, state: ProductState, year: int, draws: Draws, detail: Detail) -> None:
        self._rules = rules
        self._state = state
        self._start = StartingPoints(year, state.totals, state.policies)
        self._draws = draws
        self._detail = detail
        years = max(rules.years - year, 0)
        self._work = workspace(rungs, len(rules.contracts))
        pairs = PAIRS * block_count(draws)
        self._results = Results(
            own_funds=np.zeros(pairs),
            bel=np.zeros(pairs),
            guaranteed=np.zeros(pairs),
            control_variates=np.zeros((CONTROLS if detail.control_variates else 0, pairs)),
            by_policy=np.zeros((len(draws.points) if detail.accounts else 0, len(rules.contracts))),
            by_year=np.zeros(years if detail.accounts and detail.by_year else 0, dtype_of(YearlySums)),
        )

    @property
    def add(self) -> BlockFunction:
        from xlproxy.engine.bound_kernel import BoundKernel
        from xlproxy.products.with_profits.kernel import project

        return BoundKernel(project, self._work, self._rules, self._start, self._results)

    def projection(self) -> Projection:
        """What a mass lapse pays at once is added to the projected cash flows."""
        results = self._results
        draws = self._draws
        surrendered = self._state.policies["surrendered"]
        paid_now = column(surrendered.sum(axis=1))
        line = LineResults(
            bel=by_point(results.bel, draws) + paid_now,
            guaranteed=by_point(results.guaranteed, draws) + paid_now,
            own_funds=by_point(results.own_funds, draws) - column(self._state.totals["surrender_shortfall"]),
            control_variates=by_point(results.control_variates, draws) if self._detail.control_variates else None,
        )
        if not self._detail.accounts:
            return Projection({FUND_LINE: line})
        by_policy = results.by_policy + 2 * draws.pairs * surrendered
        by_year = {name: results.by_year[name] for name in results.by_year.dtype.names or ()}
        return Projection({FUND_LINE: line}, by_policy, by_year)
