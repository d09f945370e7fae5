"""Each line's figures, and what each shock changes of them, on no more paths than each is given."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.company.company import Company
from xlproxy.company.state import State
from xlproxy.company.values import LineFigures
from xlproxy.engine.streams import Draws
from xlproxy.products.results import Detail, Line
from xlproxy.scenarios.stress import BASE, Stress

PathShares = Mapping[tuple[str, Line], float]
"""By shock, or `BASE`, and line: the share of the paths that it is valued on. By default all."""

_FEWEST_PAIRS = 8


class LineChanges(NamedTuple):
    """Arrays have the shape (points, pairs)."""

    figures: LineFigures
    assets: Floats
    """Those that shareholders hold outside the lines."""


def base_and_changes(
    company: Company, state: State, stresses: Mapping[str, Stress], draws: Draws, shares: PathShares
) -> dict[str, LineChanges]:
    """The figures under `BASE`, and their changes under each stress. A line that a stress cannot move is left out."""
    states = {BASE: state} | {name: company.shock(state, stress) for name, stress in stresses.items()}
    lines = {BASE: company.lines} | {name: company.lines_moved_by(stress) for name, stress in stresses.items()}
    wanted: dict[int, dict[str, set[Line]]] = defaultdict(lambda: defaultdict(set))
    for name in states:
        for line in lines[name]:
            share = min(shares.get((name, line), 1.0), shares.get((BASE, line), 1.0))
            wanted[max(int(share * draws.pairs), min(draws.pairs, _FEWEST_PAIRS))][name].add(line)

    valued: dict[str, LineFigures] = {name: {} for name in states}
    for pairs, by_state in wanted.items():
        details = [Detail(lines=frozenset(of_state)) for of_state in by_state.values()]
        figures = company.figures_of_each([states[name] for name in by_state], draws._replace(pairs=pairs), details)
        for name, of_state in zip(by_state, figures, strict=True):
            valued[name] |= of_state

    def over_all_pairs(name: str, line: Line) -> dict[str, Floats]:
        figures = valued[name][line]
        if name != BASE:
            figures = {key: after - valued[BASE][line][key][:, : after.shape[1]] for key, after in figures.items()}
        return {key: spread_over_pairs(sample, draws.pairs) for key, sample in figures.items()}

    assets = {name: company.shareholders_assets(states[name], 1) for name in states}
    assets |= {name: assets[name] - assets[BASE] for name in stresses}
    return {
        name: LineChanges(
            {line: over_all_pairs(name, line) for line in lines[name]},
            np.broadcast_to(assets[name], (len(state), draws.pairs)),
        )
        for name in states
    }


def spread_over_pairs(sample: Floats, pairs: int) -> Floats:
    """A sample of the first few pairs, as one of all `pairs` with the same mean and the same standard error.

    Its deviations are scaled up, and the other pairs get the mean. Its sums with others have the right error too.
    """
    few = sample.shape[1]
    if few == pairs:
        return sample
    mean = sample.mean(axis=1, keepdims=True)
    spread = np.repeat(mean, pairs, axis=1)
    spread[:, :few] += (sample - mean) * np.sqrt(pairs * (pairs - 1) / (few * (few - 1)))
    return spread
