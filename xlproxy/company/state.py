"""Where a company stands."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.products.product import ProductState
from xlproxy.scenarios.economy import Economy


@dataclass(frozen=True)
class State:
    """The company at many starting points of one date. Each array has one row a point."""

    economy: Economy
    products: tuple[ProductState, ...]
    cash: Floats
    """Shareholders' funds, with the profits and losses since the valuation date."""
    deflator: Floats

    def __len__(self) -> int:
        return len(self.cash)

    def take(self, points: Integers | slice) -> "State":
        products = tuple(product.take(points) for product in self.products)
        return State(self.economy.take(points), products, self.cash[points], self.deflator[points])

    def repeated(self, count: int) -> "State":
        """`count` copies of a single starting point."""
        return self.take(np.zeros(count, np.int64))


Starts = Callable[[Integers], State]
"""Builds the states of the given point numbers, so that only a chunk's worth is ever in memory."""


@dataclass(frozen=True)
class Given:
    """Starting points that have been built already."""

    state: State

    def __call__(self, points: Integers) -> State:
        return self.state.take(points)


@dataclass(frozen=True)
class Repeated:
    """The same starting point under many numbers, and so on as many sets of paths."""

    state: State

    def __call__(self, points: Integers) -> State:
        return self.state.repeated(len(points))


@dataclass(frozen=True)
class Grouped:
    """Each starting point under `size` consecutive numbers."""

    starts: Starts
    size: int

    def __call__(self, points: Integers) -> State:
        return self.starts(points // self.size)
