"""Deflators and deflated indices by year, on the very paths that the models project."""

from typing import NamedTuple

from xlproxy.arrays import Floats
from xlproxy.engine.layout import PAIRS, allocate, lanes
from xlproxy.engine.streams import Draws
from xlproxy.market.economy import Economy
from xlproxy.scenarios.hull_white import kernel as scenarios
from xlproxy.scenarios.hull_white.dynamics import Dynamics


class Indices(NamedTuple):
    """Each has the shape (years from 0, two antithetic paths, points, pairs)."""

    deflator: Floats
    equity: Floats
    bond_fund: Floats


_YEAR = lanes(*Indices._fields)


def sample(economy: Economy, dynamics: Dynamics, draws: Draws, years: int) -> Indices:
    count = len(draws.points) * draws.pairs
    blocks = -(-count // PAIRS)
    out = allocate(_YEAR, blocks * (years + 1)).reshape(blocks, years + 1)
    market, curve = allocate(scenarios.MARKET), allocate(scenarios.CURVE, years + 1)
    scenarios.sample_indices(market, curve, economy.curve, economy.levels, dynamics, draws, out)

    def by_path(name: str) -> Floats:
        paths = out[name].reshape(blocks, years + 1, 2, PAIRS).transpose(1, 2, 0, 3)
        return paths.reshape(years + 1, 2, -1)[..., :count].reshape(years + 1, 2, -1, draws.pairs)

    return Indices(*map(by_path, Indices._fields))
