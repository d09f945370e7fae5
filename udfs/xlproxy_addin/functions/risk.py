"""Worksheet functions for risk measures."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital import measures
from xlproxy.errors import InputError
from xlproxy_addin.functions import cells
from xlproxy_addin.functions.registry import function

_ROUNDING = 1e-9


def _level(raw: object) -> float:
    level = cells.number(raw)
    if not 0 < level < 1:
        raise InputError(f"is {level:g}. Give a value between 0 and 1, such as 0.995.")
    return level


_LOSSES = cells.vector, "A row or column of losses. Gains are negative."
_LEVEL = _level, "The confidence level; 0.995 if left out."


@function(losses=_LOSSES, level=_LEVEL)
def var(losses: Floats, level: float = 0.995) -> float:
    """Value at risk: the lowest of the losses that is not exceeded with the given probability."""
    return measures.value_at_risk(losses, level)


@function(losses=_LOSSES, level=_LEVEL)
def shortfall(losses: Floats, level: float = 0.995) -> Floats:
    """Expected shortfall: the mean of the losses in the tail beyond the level."""
    return measures.shortfall(losses, level)


@function(
    capitals=(cells.vector, "The capital for each risk."),
    correlation=(cells.matrix, "The correlation matrix of the risks."),
)
def aggregate(capitals: Floats, correlation: Floats) -> Floats:
    """Capitals aggregated by the square-root formula."""
    size = len(capitals)
    if correlation.shape != (size, size):
        raise InputError(f"There are {size} capitals, so the correlations must be {size} by {size}.")
    unit_diagonal = np.abs(correlation.diagonal() - 1).max() <= _ROUNDING
    symmetric = np.abs(correlation - correlation.T).max() <= _ROUNDING
    if not (unit_diagonal and symmetric) or np.linalg.eigvalsh(correlation)[0] < -_ROUNDING:
        raise InputError("That is no correlation matrix: symmetric, ones on the diagonal, no negative eigenvalue.")
    return measures.aggregate(capitals, correlation)
