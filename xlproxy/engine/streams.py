"""Which random numbers a simulation uses."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Integers


class Purpose(IntEnum):
    """Simulations for different purposes never share a path. Renumbering would change every result."""

    VALUATION = 1
    PILOT = 2
    FITTING = 3
    VALIDATION = 4
    REAL_WORLD = 5
    QUANTILE = 6
    NESTED = 7
    JACKKNIFE = 8
    MONITOR = 9
    FUTURE = 10
    RISK_MARGIN = 11
    ORSA = 12
    TAIL = 13
    COMPARISON = 14
    CLUSTERING = 15
    NOISE = 16
    MONITOR_NOISE = 17


@dataclass(frozen=True)
class Stream:
    seed: int
    purpose: Purpose
    branch: int = 0

    def fork(self, number: int) -> "Stream":
        """An independent stream for the same purpose. Forks nest three deep, 255 to a level."""
        if not 0 <= number < 255 or self.branch >= 256**2:
            raise ValueError(f"cannot fork {self} into branch {number}")
        return Stream(self.seed, self.purpose, 256 * self.branch + number + 1)

    @property
    def key(self) -> tuple[int, int]:
        return self.seed, 256 * self.branch + int(self.purpose)

    def generator(self) -> np.random.Generator:
        """For what is drawn outside the kernels, such as the scrambling of a Sobol sequence."""
        return np.random.default_rng(self.key)


class Draws(NamedTuple):
    """Antithetic pairs `first_pair` onwards, `pairs` of them for each of `points`.

    Starting states that are given the same point number share their paths.
    """

    key: tuple[int, int]
    points: Integers
    first_pair: int
    pairs: int
