"""Expectations of a function of conditional means, by nested and multilevel Monte Carlo (Cherchali, 4.2)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import ceil, log, log2
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.engine.sampling import require_finite
from xlproxy.engine.workers import Workers

Method = Literal["antithetic", "multilevel", "nested"]

Key = Any
"""Whatever a problem names its values and figures by."""

FIRST_PAIRS = 2
"""Antithetic pairs of inner paths on level 0. Each level doubles them."""
_HIGHEST_LEVEL = 10
_TRIAL_SCENARIOS = 512
_CHUNK_WORK = 6_000_000
_CHUNK_SCENARIOS = 2_048
_BIAS_SHARE = 0.25
"""Of the mean squared error."""


class Problem(Protocol):
    @property
    def pair_cost(self) -> float:
        """The work of one inner pair, in policy-years."""

    @property
    def outer_cost(self) -> float:
        """The work of reaching one outer scenario, in inner pairs."""

    def sample(self, level: int, scenarios: Integers, pairs: int) -> tuple[Mapping[Key, Floats], Mapping[Key, Floats]]:
        """Inner values of shape (scenarios, pairs), and what is known exactly in each scenario."""

    def figures(self, means: Mapping[Key, Floats]) -> Mapping[Key, Floats]:
        """The functions whose expectation is wanted."""


class _Batch(NamedTuple):
    level: int
    pairs: int
    first: int
    size: int


@dataclass(frozen=True)
class _Corrections:
    problem: Problem
    method: Method

    def __call__(self, batch: _Batch) -> dict[Key, Floats]:
        """Each figure's sum and sum of squares."""
        inner, known = self.problem.sample(batch.level, np.arange(batch.first, batch.first + batch.size), batch.pairs)

        def figures(pairs: slice) -> Mapping[Key, Floats]:
            return self.problem.figures(
                {**known, **{name: values[:, pairs].mean(axis=1) for name, values in inner.items()}}
            )

        samples = figures(slice(None))
        half = batch.pairs // 2
        if batch.level:
            first = figures(slice(half))
            second = figures(slice(half, None)) if self.method == "antithetic" else first
            samples = {name: fine - (first[name] + second[name]) / 2 for name, fine in samples.items()}
        return {name: np.array([sample.sum(), sample @ sample]) for name, sample in samples.items()}


@dataclass
class Level:
    pairs: int
    scenarios: int = 0
    sums: dict[Key, Floats] = field(default_factory=dict)

    def mean(self, name: Key) -> float:
        return float(self.sums[name][0] / self.scenarios)

    def variance(self, name: Key) -> float:
        squares = self.sums[name][1] - self.scenarios * self.mean(name) ** 2
        return max(float(squares) / max(self.scenarios - 1, 1), 0.0)

    @property
    def paths(self) -> int:
        return 2 * self.pairs * self.scenarios


@dataclass
class Estimator:
    problem: Problem
    method: Method
    workers: Workers
    activity: str
    levels: list[Level] = field(default_factory=list)

    def mean(self, name: Key) -> float:
        return sum(level.mean(name) for level in self.levels)

    def error(self, name: Key) -> float:
        return float(np.sqrt(sum(level.variance(name) / level.scenarios for level in self.levels)))

    def bias(self, name: Key) -> float:
        """It halves from level to level, so what remains is about the last correction. NaN without levels."""
        last = [abs(level.mean(name)) / 2**back for back, level in enumerate(self.levels[:0:-1][:2])]
        return max(last) if last else np.nan

    @property
    def paths(self) -> int:
        return sum(level.paths for level in self.levels)

    def extend(self, scenarios: list[int], first_pairs: int = FIRST_PAIRS) -> "Estimator":
        """Bring each level up to its number of scenarios."""
        self.levels += [Level(first_pairs * 2**number) for number in range(len(self.levels), len(scenarios))]
        batches = []
        for number, (level, wanted) in enumerate(zip(self.levels, scenarios, strict=True)):
            size = int(np.clip(_CHUNK_WORK / (self.problem.pair_cost * level.pairs), 1, _CHUNK_SCENARIOS))
            batches += [
                _Batch(number, level.pairs, first, min(size, wanted - first))
                for first in range(level.scenarios, wanted, size)
            ]
        results = self.workers.map(self.activity, _Corrections(self.problem, self.method), batches)
        for sums, batch in zip(results, batches, strict=True):
            level = self.levels[batch.level]
            level.scenarios += batch.size
            level.sums = {name: level.sums.get(name, 0.0) + more for name, more in sums.items()}
            require_finite(self.activity, np.array(list(sums.values())))
        return self

    def to_error(self, name: Key, target: float, approve: Callable[[float], None] = lambda work: None) -> "Estimator":
        """Giles's algorithm: add scenarios and levels until the root mean squared error of `name` is `target`.

        `approve` is told the work ahead, in policy-years, and may refuse it by raising.
        """
        wanted = [_TRIAL_SCENARIOS] * 3
        while True:
            self.extend(wanted)
            variances = np.array([level.variance(name) for level in self.levels])
            for number in range(2, len(variances)):
                # A thin level may not have met a kink yet, and look steadier than it is.
                variances[number] = max(variances[number], variances[number - 1] / 8)
            costs = np.array([level.pairs + self.problem.outer_cost for level in self.levels])
            ideal = np.sqrt(variances / costs) * np.sqrt(variances * costs).sum() / ((1 - _BIAS_SHARE) * target**2)
            approve(float(ideal @ costs) * self.problem.pair_cost)
            if any(count > 1.02 * level.scenarios for count, level in zip(ideal, self.levels, strict=True)):
                wanted = [max(ceil(count), level.scenarios) for count, level in zip(ideal, self.levels, strict=True)]
            elif self.bias(name) > np.sqrt(_BIAS_SHARE) * target and len(self.levels) <= _HIGHEST_LEVEL:
                wanted = [*wanted, max(wanted[-1] // 3, _TRIAL_SCENARIOS // 8)]
            else:
                return self

    def by_eta(self, accuracy: float, eta: float) -> "Estimator":
        """The paper's allocation, which needs no trial run. `accuracy` is its epsilon."""
        first_pairs, scenarios = allocation(self.method, accuracy, eta)
        return self.extend(scenarios, first_pairs)


def allocation(method: Method, accuracy: float, eta: float) -> tuple[int, list[int]]:
    """Inner pairs on level 0, and scenarios by level: Theorem 4.1, equations 4.2.18 and 4.2.21."""
    bits = abs(log2(accuracy))
    first = 2 ** ceil(2 * bits)
    last_level = ceil(2 / (1 + eta) * bits)
    if method == "nested":
        return FIRST_PAIRS * 2**last_level, [first]
    decay = 1 + eta / 4
    if method == "multilevel":
        first = 2 ** ceil(2 * bits + abs(log2(bits * log(2))))
        decay = 1.0
    return FIRST_PAIRS, [max(ceil(first * 2 ** (-decay * level)), 2) for level in range(last_level + 1)]
