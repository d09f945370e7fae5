"""Risk measures of a sample of losses."""

from collections.abc import Callable, Mapping, Sequence
from math import ceil

import numpy as np

from xlproxy.arrays import Floats, Integers

REPLICATES = 16
_PATH_STEPS = 16


def rank_of(count: int, level: float) -> int:
    """The place, from 0 and smallest first, of the lowest loss that is not exceeded with probability `level`."""
    return max(ceil(round(count * level, 9)) - 1, 0)


def value_at_risk(losses: Floats, level: float) -> float:
    rank = rank_of(len(losses), level)
    return float(np.partition(losses, rank)[rank])


def shortfall(losses: Floats, level: float) -> Floats:
    """The mean of the worst share 1 - `level` along the last axis; the loss on the edge counts in part."""
    count = losses.shape[-1]
    rank = rank_of(count, level)
    tail = count * (1 - level)
    ordered = np.partition(losses, rank, axis=-1)
    return (ordered[..., rank + 1 :].sum(axis=-1) + (tail - (count - rank - 1)) * ordered[..., rank]) / tail


def sampling_error(losses: Floats, measure: Callable[[Floats], float | Floats]) -> float:
    """The standard error of a measure, from its spread over the independent parts of the scenarios."""
    parts = [float(measure(losses[number::REPLICATES])) for number in range(REPLICATES)]
    return float(np.std(parts, ddof=1) / np.sqrt(REPLICATES))


def around_quantile(losses: Floats, level: float, count: int) -> Integers:
    """The scenarios whose ranks are nearest the quantile's."""
    rank = rank_of(len(losses), level)
    reach = min(count // 2, len(losses) - 1 - rank, rank)
    return np.argsort(losses, kind="stable")[rank - reach : rank + max(reach, 1)]


def aggregate(capitals: Floats, correlation: Floats) -> Floats:
    """The square-root formula along the last axis."""
    return np.sqrt(np.maximum(np.einsum("...i,...ij,...j->...", capitals, correlation, capitals), 0))


def attribute(
    function: Callable[[Floats], Floats], origin: Floats, points: Floats, groups: Mapping[str, Sequence[int]]
) -> dict[str, Floats]:
    """Split function(point) - function(origin) among groups of coordinates, adding up exactly.

    The groups take turns in small steps along the straight line, in alternating order. In the limit this is
    the Aumann-Shapley rule, which averaged over scenarios at the quantile is Euler's allocation.
    """
    position = np.tile(origin, (len(points), 1))
    way = [position.copy()]
    movers = []
    for step in range(1, _PATH_STEPS + 1):
        target = points if step == _PATH_STEPS else origin + (points - origin) * step / _PATH_STEPS
        for name in list(groups)[:: 1 if step % 2 else -1]:
            position[:, groups[name]] = target[:, groups[name]]
            way.append(position.copy())
            movers.append(name)
    changes = np.diff(function(np.concatenate(way)).reshape(len(way), -1), axis=0)
    return {name: changes[np.array(movers) == name].sum(axis=0) for name in groups}
