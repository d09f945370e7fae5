"""A product's starting points, as its kernel receives them."""

from typing import NamedTuple

from xlproxy.arrays import Floats, Records
from xlproxy.engine.layout import PAIRS
from xlproxy.engine.streams import Draws
from xlproxy.market.economy import Economy
from xlproxy.products.product import ProductState


class Start(NamedTuple):
    """Each array has one row a starting point."""

    year: int
    curves: Floats
    levels: Records
    totals: Records
    policies: Records


def start(holding: ProductState, economy: Economy) -> Start:
    return Start(economy.year, economy.curve, economy.levels, holding.totals, holding.policies)


def padded_pairs(draws: Draws) -> int:
    """Kernels write whole blocks."""
    return -(-len(draws.points) * draws.pairs // PAIRS) * PAIRS


def by_point(values: Floats, draws: Draws) -> Floats:
    """Cut the padding off the last axis and split that into points and pairs."""
    points = len(draws.points)
    return values[..., : points * draws.pairs].reshape(*values.shape[:-1], points, draws.pairs)
