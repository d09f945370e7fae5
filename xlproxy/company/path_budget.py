"""How many of a budget's paths a precision needs, and which lines and shocks need them.

A pilot measures each one's noise. Its paths are used nowhere else, so the counts are constants to the valuation that
follows, whose means stay unbiased and whose standard errors stay honest.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.company.valuation import Valuation, line_changes
from xlproxy.company.values import company_values
from xlproxy.engine.sampling import Chunk, estimate
from xlproxy.engine.streams import Draws, Stream
from xlproxy.engine.workers import Workers
from xlproxy.products.results import Line
from xlproxy.proxy.design import subsample
from xlproxy.scenarios.stress import BASE

_PILOT_POINTS = 32
_PILOT_PATHS = 128
_STEPS = 16
"""A budget is spent in so many equal parts."""
_FEWEST_STEPS = 2
"""So that a larger budget always buys more precision in the end, even where the pilot missed a rare loss."""
_FEWEST_PATHS = 32
_SMALLEST_SHARE = 1 / 16

Tolerances = Mapping[tuple[str, str], float]
"""By shock, or `BASE`, and value: the standard error that is wanted of it, or of its change, at a typical point."""


class Budgeted(NamedTuple):
    valuation: Valuation
    paths: int


@dataclass(frozen=True)
class _Pilot:
    """A sampler of each line's part in each value that has a tolerance."""

    valuation: Valuation
    points: Integers
    stream: Stream
    tolerances: Tolerances

    def __call__(self, chunk: Chunk) -> dict[str, Floats]:
        valuation = self.valuation
        draws = Draws(self.stream.key, self.points[chunk.points], chunk.first_pair, chunk.pairs)
        changes = line_changes(valuation.company, valuation.starts(draws.points), valuation.shocks, draws)
        zero = np.zeros((len(draws.points), draws.pairs))
        parts = {}
        for shock, value in self.tolerances:
            moved = changes[shock].figures if shock in changes else {}
            for line in valuation.company.lines:
                of_line = company_values({line: moved[line]}, zero) if line in moved else {}
                parts[_name(shock, value, line)] = of_line.get(value, zero)
        return parts


def _name(shock: str, value: str, line: Line) -> str:
    return f"{line.key(value)} under {shock}"


def within_budget(
    valuation: Valuation,
    points: int,
    budget: int,
    tolerances: Tolerances,
    pilot: Stream,
    workers: Workers,
    year: int = 0,
) -> Budgeted:
    """At most `budget` paths at each of `points`. A tolerance of zero, or a small budget, spends them all."""
    company = valuation.company
    is_small = budget <= _FEWEST_PATHS or points * budget <= 4 * _PILOT_POINTS * _PILOT_PATHS
    if is_small or not all(tolerances.values()) or company.scenarios.trials or not company.is_simulated:
        return Budgeted(valuation, budget)
    needed = _needed_paths(
        _Pilot(valuation, np.arange(points)[subsample(points, _PILOT_POINTS)], pilot, tolerances), workers, year
    )
    paths = part_of_budget(budget, max(needed.values()), _FEWEST_PATHS)
    # In halves, so that few sets of scenarios serve all. What needs more than the budget takes it all.
    shares = {
        item: float(2 ** np.round(np.log2(np.clip(count / paths, _SMALLEST_SHARE, 1))))
        for item, count in needed.items()
    }
    return Budgeted(replace(valuation, shares=shares), paths)


def part_of_budget(budget: int, needed: float, fewest: int) -> int:
    """An even number that covers what is `needed`, if the budget does."""
    steps = max(np.ceil(_STEPS * min(needed / budget, 1)), _FEWEST_STEPS)
    return min(max(2 * int(np.ceil(budget * steps / (2 * _STEPS))), fewest), budget)


def _needed_paths(pilot: _Pilot, workers: Workers, year: int) -> dict[tuple[str, Line], float]:
    """At the median point. For each value, a line's paths are in proportion to its standard deviation (Neyman)."""
    company = pilot.valuation.company
    parts = estimate(
        workers,
        "Measuring the noise",
        pilot,
        points=len(pilot.points),
        paths=_PILOT_PATHS,
        cost=company.cost(year),
        states=1 + len(pilot.valuation.shocks),
    )
    needed: dict[tuple[str, Line], float] = {}
    for (shock, value), tolerance in pilot.tolerances.items():
        errors = [parts[_name(shock, value, line)].error for line in company.lines]
        deviations = np.sqrt(_PILOT_PATHS) * np.median(errors, axis=1)
        for line, count in zip(company.lines, deviations * deviations.sum() / tolerance**2, strict=True):
            for item in (shock, line), (BASE, line):
                needed[item] = max(needed.get(item, 0.0), float(count))
    return needed
