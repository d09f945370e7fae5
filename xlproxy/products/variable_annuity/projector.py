"""Runs the annuities' kernel, and reads its results."""

from collections.abc import Sequence

import numpy as np

from xlproxy.arrays import Flags
from xlproxy.engine.layout import PAIRS, allocate
from xlproxy.engine.streams import Draws
from xlproxy.products.results import Detail, Line, LineResults, Projection
from xlproxy.products.variable_annuity.layout import (
    CONTROLS,
    Life,
    LineValues,
    ProjectionYear,
    Results,
    Rules,
    StartingPoints,
    Workspace,
)
from xlproxy.scenarios.block import BlockFunction, block_count, by_point

PARTS = ("claims", "expenses", "fees")


def workspace(years: int, lines: int) -> Workspace:
    return Workspace(
        allocate(ProjectionYear, max(years, 1) + 1, zeroed=False), allocate(Life, 1), allocate(LineValues, lines)
    )


def _with_lines(rules: Rules, is_wanted: Flags) -> Rules:
    """The policies of other lines count as expired."""
    if is_wanted.all():
        return rules
    contracts = rules.contracts.copy()
    contracts["term"] *= is_wanted[contracts["line"]]
    contracts["line"] = (is_wanted.cumsum() - 1)[contracts["line"]]
    return rules._replace(contracts=contracts)


class AnnuityProjector:
    def __init__(
        self, rules: Rules, lines: Sequence[Line], start: StartingPoints, years: int, draws: Draws, detail: Detail
    ) -> None:
        self._rules = _with_lines(rules, np.array([detail.wants(line) for line in lines]))
        self._lines = [line for line in lines if detail.wants(line)]
        self._start = start
        self._draws = draws
        self._detail = detail
        self._work = workspace(years, len(self._lines))
        count = len(self._lines)
        pairs = PAIRS * block_count(draws)
        self._results = Results(
            claims=np.zeros((count, pairs)),
            fees=np.zeros((count, pairs)),
            expenses=np.zeros((count, pairs)),
            control_variates=np.zeros((count, CONTROLS if detail.control_variates else 0, pairs)),
            by_policy=np.zeros((len(draws.points) if detail.accounts else 0, len(rules.contracts))),
            net_outgo=np.zeros(years if detail.accounts and detail.by_year else 0),
            greatest_loss=np.zeros((pairs if detail.greatest_loss else 0, 2)),
        )

    @property
    def add(self) -> BlockFunction:
        from xlproxy.engine.bound_kernel import BoundKernel
        from xlproxy.products.variable_annuity.kernel import project

        return BoundKernel(project, self._work, self._rules, self._start, self._results)

    def projection(self) -> Projection:
        results = self._results
        detail = self._detail
        points = len(self._draws.points)
        greatest_loss = results.greatest_loss[: points * self._draws.pairs].reshape(points, -1)
        return Projection(
            lines={line: self._line_results(number) for number, line in enumerate(self._lines)},
            by_policy=results.by_policy if detail.accounts else None,
            by_year={"net_outgo": results.net_outgo},
            greatest_loss=greatest_loss if detail.greatest_loss else None,
        )

    def _line_results(self, number: int) -> LineResults:
        parts = {part: by_point(getattr(self._results, part)[number], self._draws) for part in PARTS}
        controls = by_point(self._results.control_variates[number], self._draws)
        return LineResults(
            bel=parts["claims"] + parts["expenses"] - parts["fees"],
            parts=parts,
            control_variates=controls if self._detail.control_variates else None,
        )
