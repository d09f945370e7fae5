"""Forward selection under the principle of marginality (Korn, section 3), without a candidate matrix.

Every candidate is a chosen term times one variable. The inner product of candidate (s, j) with term t equals
that of candidate (t, j) with term s, so one matrix product a step brings all candidates up to date.
Marginality makes every plain polynomial basis span the same space, so the search runs on monomials.
"""

from itertools import cycle

import numpy as np
from scipy.linalg import solve_triangular

from xlproxy.arrays import Floats
from xlproxy.proxy.criteria import DEPENDENT, EXACT, Criterion, SelectionStep
from xlproxy.proxy.options import FitOptions

_PATIENCE = 30
"""Steps taken beyond the best so far: a weak term may unlock a strong one."""
_KEPT_BYTES = 500_000_000
_BLOCK_ROWS = 1_000
"""Few enough for BLAS to multiply in place, and no power of two, which would crowd rows into the same cache sets."""
_REBUILT_ROWS = 4_000
"""Enough to dwarf the Python loop over the terms."""


class _Columns:
    """The chosen terms' values, weighted. Kept if memory allows, else rebuilt a block of rows at a time."""

    def __init__(self, variables: Floats, values: Floats, root_weights: Floats, most: int) -> None:
        self.recipes: list[tuple[int, int]] = []
        self.keeps = 8 * most * len(values) <= _KEPT_BYTES
        size = _BLOCK_ROWS if self.keeps else _REBUILT_ROWS
        self.blocks = [
            (np.array(variables[:, rows], copy=self.keeps), values[rows], root_weights[rows])
            for rows in (slice(start, start + size) for start in range(0, len(values), size))
        ]
        self.stores = np.empty((len(self.blocks) if self.keeps else 1, most, size))

    def add(self, parent: int, variable: int) -> tuple[Floats, Floats, Floats]:
        """For the new term times each variable: its products with all terms, the values, and itself."""
        self.recipes.append((parent, variable))
        count, width = len(self.recipes), len(self.blocks[0][0])
        with_terms, with_values, squares = np.zeros((count, width)), np.zeros(width), np.zeros(width)
        for (variables, values, root_weights), store in zip(self.blocks, cycle(self.stores)):
            terms = store[:count, : len(values)]
            for index in range(count - 1 if self.keeps else 0, count):
                parent, variable = self.recipes[index]
                if index == 0:
                    terms[0] = root_weights
                else:
                    np.multiply(terms[parent], variables[variable], out=terms[index])
            candidates = variables * terms[-1]
            with_terms += terms @ candidates.T
            with_values += candidates @ values
            squares += np.vecdot(candidates, candidates)
        return with_terms, with_values, squares


def select(variables: Floats, values: Floats, weights: Floats, options: FitOptions) -> list[SelectionStep]:
    """The terms in the order chosen. `variables` has one row for each driver or bend."""
    width, points = variables.shape
    root_weights = np.sqrt(weights)
    centred = root_weights * (values - np.average(values, weights=weights))
    criterion = Criterion(options.criterion, points, float(centred @ centred))
    most = criterion.most_terms(options.max_terms)
    columns = _Columns(variables, centred, root_weights, most)

    # Coordinates along the orthonormalised terms: of the terms, the values, and each (term, variable).
    triangle, fitted, along = np.zeros((most, most)), np.zeros(most), np.zeros((most, width, most))
    squares, fresh, overlap = np.ones((3, most, width))
    offered = np.zeros((most, width), bool)
    chosen = {(0,) * width: 0}
    residuals = [criterion.total]
    triangle[0, 0] = np.sqrt(weights.sum())
    parent = variable = 0
    while True:
        last = len(chosen) - 1
        with_terms, with_values, squares[last] = columns.add(parent, variable)
        new = (with_terms[:last] - along[:last, :, :last] @ triangle[last, :last]) / triangle[last, last]
        along[:last, :, last] = new
        fresh[:last] -= new * new
        overlap[:last] -= new * fitted[last]
        own = solve_triangular(triangle[: last + 1, : last + 1], with_terms, lower=True, check_finite=False).T
        along[last, :, : last + 1] = own
        fresh[last] = squares[last] - (own * own).sum(axis=1)
        overlap[last] = with_values - own @ fitted[: last + 1]
        exponents = list(chosen)
        offered[last] = [_is_due(exponents[last], index, chosen, options.degree) for index in range(width)]

        scores = criterion.along(np.array(residuals))
        usable = offered & (fresh > DEPENDENT * squares)
        stalled = last - int(np.argmin(scores)) >= _PATIENCE or residuals[-1] <= EXACT * criterion.total
        if last + 1 == most or stalled or not usable.any():
            return [
                SelectionStep(True, exponents[step], step + 1, float(scores[step]))
                for step in range(np.argmin(scores) + 1)
            ]

        gains = np.divide(overlap * overlap, fresh, out=np.full(fresh.shape, -1.0), where=usable)
        parent, variable = divmod(int(gains.argmax()), width)
        offered[parent, variable] = False
        chosen[_raised(exponents[parent], variable, 1)] = last + 1
        triangle[last + 1, : last + 1] = along[parent, variable, : last + 1]
        triangle[last + 1, last + 1] = np.sqrt(fresh[parent, variable])
        fitted[last + 1] = overlap[parent, variable] / triangle[last + 1, last + 1]
        residuals.append(max(residuals[-1] - gains[parent, variable], 0.0))


def _raised(exponents: tuple[int, ...], index: int, by: int) -> tuple[int, ...]:
    return (*exponents[:index], exponents[index] + by, *exponents[index + 1 :])


def _is_due(newest: tuple[int, ...], variable: int, chosen: dict[tuple[int, ...], int], degree: int) -> bool:
    """Whether the newest term was the last divisor that its product with `variable` was waiting for."""
    candidate = _raised(newest, variable, 1)
    divisors = (_raised(candidate, index, -1) for index, power in enumerate(candidate) if power)
    return sum(candidate) <= degree and all(divisor in chosen for divisor in divisors)
