"""Means and standard errors over many paths of many points, a chunk at a time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlproxy import limits
from xlproxy.arrays import Floats
from xlproxy.engine.layout import PAIRS
from xlproxy.engine.workers import Workers
from xlproxy.errors import InputError

# Large enough to dwarf the Python around a kernel, small enough for progress and prompt cancelling.
_CHUNK_PATH_YEARS = 16_000_000
_CHUNK_PAIRS = 32_768
_CHUNK_STATE_PAIRS = 131_072
_CHUNK_POINTS = 2_048


class Chunk(NamedTuple):
    points: slice
    first_pair: int
    pairs: int


class Estimate(NamedTuple):
    """One mean and one standard error a point. The error is NaN where there is a single pair."""

    mean: Floats
    error: Floats


Sampler = Callable[[Chunk], Mapping[str, Floats]]
"""Gives each output's mean over the two paths of every pair, shape (points, pairs)."""


class Chunks(Sequence[Chunk]):
    """The cut of a simulation. It depends on the sizes alone, never on the number of workers."""

    def __init__(self, points: int, pairs: int, cost: float, states: int = 1) -> None:
        """`cost` is the work of one path, in policy-years, in each of so many `states`: the base and any shocks."""
        require_affordable(points, pairs, cost * states)
        most = min(_CHUNK_PATH_YEARS / (2 * cost), _CHUNK_PAIRS, _CHUNK_STATE_PAIRS / states)
        capacity = max(int(most) // PAIRS * PAIRS, PAIRS)
        self._points = points
        self._pairs = pairs
        self._pairs_each = min(pairs, capacity)
        self._points_each = min(capacity // self._pairs_each, _CHUNK_POINTS)
        self._per_point = -(-pairs // self._pairs_each)

    def __len__(self) -> int:
        return -(-self._points // self._points_each) * self._per_point

    def __getitem__(self, index: int) -> Chunk:  # type: ignore[override]
        if not 0 <= index < len(self):
            raise IndexError(index)
        row, column = divmod(index, self._per_point)
        start = row * self._points_each
        first_pair = column * self._pairs_each
        points = slice(start, min(start + self._points_each, self._points))
        return Chunk(points, first_pair, min(self._pairs_each, self._pairs - first_pair))


@dataclass(frozen=True)
class _Moments:
    """Reduces a chunk where it ran, so that only two numbers a point travel back."""

    sampler: Sampler

    def __call__(self, chunk: Chunk) -> dict[str, tuple[Floats, Floats]]:
        samples = self.sampler(chunk)
        # Several totals are often one and the same array of zeros.
        distinct = {id(sample): sample for sample in samples.values()}
        moments = {key: _mean_and_squares(sample) for key, sample in distinct.items()}
        return {name: moments[id(sample)] for name, sample in samples.items()}


def _mean_and_squares(sample: Floats) -> tuple[Floats, Floats]:
    mean = sample.mean(axis=1)
    deviation = sample - mean[:, None]
    return mean, np.einsum("ij,ij->i", deviation, deviation)


def estimate(
    workers: Workers, activity: str, sampler: Sampler, *, points: int, paths: int, cost: float, states: int = 1
) -> dict[str, Estimate]:
    """Each output's mean over `paths` paths at each point. The antithetic pair is the unit of error."""
    pairs = pairs_in(paths)
    chunks = Chunks(points, pairs, cost, states)
    totals: dict[str, Floats] = {}
    for moments, chunk in zip(workers.map(activity, _Moments(sampler), chunks), chunks, strict=True):
        share = chunk.pairs / (chunk.first_pair + chunk.pairs)
        for name, (chunk_mean, chunk_squares) in moments.items():
            if name not in totals:
                totals[name] = np.zeros((2, points))
            mean, squares = totals[name][:, chunk.points]
            gap = chunk_mean - mean
            mean += share * gap
            squares += chunk_squares + gap * gap * share * chunk.first_pair
    estimates = {}
    for name, (mean, squares) in totals.items():
        require_finite(name, mean)
        error = np.sqrt(squares / (pairs * (pairs - 1))) if pairs > 1 else np.full(points, np.nan)
        estimates[name] = Estimate(mean, error)
    return estimates


def require_affordable(points: int, pairs: int, cost: float) -> None:
    """`cost` is the work of one path, in policy-years."""
    work = 2.0 * points * pairs * cost
    if work > limits.PATH_YEARS:
        raise InputError(
            f"This simulation needs {work:.1e} policy-years, above the limit of {limits.PATH_YEARS:.0e}. "
            "Use fewer points or paths, or compress the policies with the setting model_points."
        )


def pairs_in(paths: int) -> int:
    return -(-paths // 2)


def require_finite(name: str, values: Floats) -> None:
    if not np.isfinite(values).all():
        raise InputError(f"The simulation of {name} overflowed. Narrow the drivers' ranges, or lower the volatilities.")
