"""Information criteria, and the record of a selection."""

from dataclasses import dataclass
from math import log
from typing import Any, NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.proxy.options import CriterionName

EXACT = 1e-13
"""Below this share of the total sum of squares, what is left is rounding."""
DEPENDENT = 1e-9
"""A candidate is skipped if no more than this share of its square is new."""


class SelectionStep(NamedTuple):
    """One step of a selection, and the criterion after it."""

    added: bool
    exponents: tuple[int, ...]
    terms: int
    criterion: float


@dataclass(frozen=True)
class Criterion:
    criterion: CriterionName
    points: int
    total: float
    """The sum of squares about the mean."""

    def __call__(self, residual: Any, terms: Any, variance: float) -> Any:
        """Lower is better. `variance` is that of the fullest model, which only Cp needs."""
        floor = max(EXACT * self.total, 1e-300)
        if self.criterion == "cp":
            return np.maximum(residual, floor) / max(variance, floor / self.points) - self.points + 2 * terms
        penalty = 2.0 if self.criterion == "aic" else log(self.points)
        return self.points * np.log(np.maximum(residual, floor) / self.points) + penalty * terms

    def along(self, residuals: Floats) -> Floats:
        """The scores of models with 1, 2, 3, ... terms."""
        variance = residuals[-1] / max(self.points - len(residuals), 1)
        return self(residuals, np.arange(1, len(residuals) + 1), variance)

    def most_terms(self, wanted: int) -> int:
        """Criteria fail as a model nears interpolation, so half the points are kept in hand."""
        return min(wanted, max(self.points // 2, min(self.points - 1, 2)))
