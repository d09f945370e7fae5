"""A source's scenarios path by path, as a report or a file wants them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.engine.layout import PAIRS
from xlproxy.engine.streams import Draws
from xlproxy.scenarios.block import EXCESS_OF_INDEX, Needs
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.source import ScenarioSource


class Paths(NamedTuple):
    """Arrays run over the paths, each followed by its antithetic twin, and then over the years from 0."""

    deflator: Floats
    short_rate: Floats
    indices: dict[str, Floats]
    """Deflated, and starting at 1."""
    bonds: Floats
    """Prices, by term from 1."""


def market_paths(
    source: ScenarioSource, economy: Economy, draws: Draws, years: int, longest_term: int, indices: Sequence[str]
) -> Iterator[Paths]:
    """A few hundred paths at a time, point after point."""
    needs = Needs(np.full(years + 1, longest_term), short_rate=True, other_indices=bool(set(indices) - {"equity"}))
    for blocks in source.blocks(economy, needs, draws):
        count = int(blocks.paths["in_use"].sum())
        deflated = {}
        for name in indices:
            growth = _by_path(blocks.years[EXCESS_OF_INDEX[name]], count)
            growth[:, 0] = 1.0
            deflated[name] = growth.cumprod(axis=1)
        bonds = _by_path(blocks.bonds["price"], count).reshape(count, years + 1, longest_term)
        yield Paths(
            _by_path(blocks.years["deflator"], count), _by_path(blocks.years["short_rate"], count), deflated, bonds
        )


def _by_path(lanes: Floats, count: int) -> Floats:
    blocks, values, _ = lanes.shape
    in_pairs = lanes.reshape(blocks, values, 2, PAIRS).transpose(0, 3, 2, 1)
    return in_pairs.reshape(blocks * 2 * PAIRS, values)[:count].copy()
