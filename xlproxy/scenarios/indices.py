"""Deflators and deflated indices by year, on the very paths that products are projected on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.engine.layout import PAIRS
from xlproxy.engine.streams import Draws
from xlproxy.scenarios.block import Needs, ScenarioBlocks, by_point
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.source import ScenarioSource


class Indices(NamedTuple):
    """Each has the shape (years from 0, two antithetic paths, points, pairs)."""

    deflator: Floats
    equity: Floats
    bond_fund: Floats


def sample_indices(source: ScenarioSource, economy: Economy, draws: Draws, years: int) -> Indices:
    batches = [
        (blocks.years["deflator"].copy(), _index(blocks, "equity_excess"), _index(blocks, "bond_fund_excess"))
        for blocks in source.blocks(economy, Needs.for_years(years, bond_fund=True), draws)
    ]

    def by_path(parts: Sequence[Floats]) -> Floats:
        by_block = np.concatenate(parts).reshape(-1, years + 1, 2, PAIRS)
        return by_point(by_block.transpose(1, 2, 0, 3).reshape(years + 1, 2, -1), draws)

    return Indices(*map(by_path, zip(*batches, strict=True)))


def _index(blocks: ScenarioBlocks, excess: str) -> Floats:
    index = np.ones(blocks.years[excess].shape)
    np.cumprod(blocks.years[excess][:, 1:], axis=1, out=index[:, 1:])
    return index
