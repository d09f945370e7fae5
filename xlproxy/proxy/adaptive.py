"""Forward selection under the principle of marginality (Korn, section 3), without a candidate matrix.

Every candidate is a chosen term times one variable. The inner product of candidate (s, j) with term t equals
that of candidate (t, j) with term s, so one matrix product a step brings all candidates up to date.
Marginality makes every plain polynomial basis span the same space, so the search runs on monomials.
"""

from itertools import cycle

import numpy as np
from scipy.linalg import solve_triangular

from xlproxy.arrays import Flags, Floats
from xlproxy.proxy.criteria import DEPENDENT, EXACT, Criterion, SelectionStep
from xlproxy.proxy.options import FitOptions

_PATIENCE = 30
"""Steps taken beyond the best so far: a weak term may unlock a strong one."""
_TIE = 1e-6
"""Of gains this close the earliest candidate wins. A hinge squared and that hinge times its driver add exactly the
same, and rounding must not choose between them."""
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
        count = len(self.recipes)
        width = len(self.blocks[0][0])
        with_terms = np.zeros((count, width))
        with_values = np.zeros(width)
        squares = np.zeros(width)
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


class _Search:
    """A Cholesky factorisation that grows a term at a time, with what each candidate would add to it.

    A candidate is indexed by (chosen term, variable). Coordinates are along the orthonormalised terms.
    """

    def __init__(self, width: int, most: int, total_weight: float) -> None:
        self.term_coordinates = np.zeros((most, most))
        self.term_coordinates[0, 0] = np.sqrt(total_weight)
        self.value_coordinates = np.zeros(most)
        self.candidate_coordinates = np.zeros((most, width, most))
        self.squares = np.ones((most, width))
        # Of the part of each candidate that the chosen terms do not span: its square, and its product with the values.
        self.new_squares = np.ones((most, width))
        self.overlaps = np.ones((most, width))

    def independent(self, terms: int) -> Flags:
        return self.new_squares[:terms] > DEPENDENT * self.squares[:terms]

    def update(self, last: int, with_terms: Floats, with_values: Floats, squares: Floats) -> None:
        """Take the newest term out of the earlier candidates, and add its own candidates."""
        triangle = self.term_coordinates
        projected = self.candidate_coordinates[:last, :, :last] @ triangle[last, :last]
        along_last = (with_terms[:last] - projected) / triangle[last, last]
        self.candidate_coordinates[:last, :, last] = along_last
        self.new_squares[:last] -= along_last * along_last
        self.overlaps[:last] -= along_last * self.value_coordinates[last]

        count = last + 1
        coordinates = solve_triangular(triangle[:count, :count], with_terms, lower=True, check_finite=False).T
        self.candidate_coordinates[last, :, :count] = coordinates
        self.squares[last] = squares
        self.new_squares[last] = squares - (coordinates * coordinates).sum(axis=1)
        self.overlaps[last] = with_values - coordinates @ self.value_coordinates[:count]

    def gains(self, usable: Flags) -> Floats:
        """How far each usable candidate would lower the residual sum of squares; -1 for the others."""
        gains = np.full(usable.shape, -1.0)
        return np.divide(self.overlaps[: len(usable)] ** 2, self.new_squares[: len(usable)], out=gains, where=usable)

    def accept(self, parent: int, variable: int, term: int) -> None:
        """Make a candidate the term with the index `term`."""
        length = np.sqrt(self.new_squares[parent, variable])
        self.term_coordinates[term, :term] = self.candidate_coordinates[parent, variable, :term]
        self.term_coordinates[term, term] = length
        self.value_coordinates[term] = self.overlaps[parent, variable] / length


def select(variables: Floats, values: Floats, weights: Floats, options: FitOptions) -> list[SelectionStep]:
    """The terms in the order chosen. `variables` has one row for each driver or hinge."""
    width, points = variables.shape
    root_weights = np.sqrt(weights)
    centred = root_weights * (values - np.average(values, weights=weights))
    criterion = Criterion(options.criterion, points, float(centred @ centred))
    most = criterion.most_terms(options.max_terms)
    columns = _Columns(variables, centred, root_weights, most)
    search = _Search(width, most, weights.sum())

    offered = np.zeros((most, width), bool)
    chosen = {(0,) * width: 0}
    residuals = [criterion.total]
    parent = variable = 0
    while True:
        last = len(chosen) - 1
        search.update(last, *columns.add(parent, variable))
        exponents = list(chosen)
        offered[last] = _due(exponents[last], chosen, options.degree)
        usable = offered[: last + 1] & search.independent(last + 1)

        scores = criterion.along(np.array(residuals))
        best = int(np.argmin(scores))
        stalled = last - best >= _PATIENCE
        exact = residuals[-1] <= EXACT * criterion.total
        if last + 1 == most or stalled or exact or not usable.any():
            return [SelectionStep(True, exponents[step], step + 1, float(scores[step])) for step in range(best + 1)]

        gains = search.gains(usable)
        parent, variable = divmod(int(np.argmax(gains >= (1 - _TIE) * gains.max())), width)
        offered[parent, variable] = False
        chosen[_raised(exponents[parent], variable, 1)] = last + 1
        search.accept(parent, variable, last + 1)
        residuals.append(max(residuals[-1] - gains[parent, variable], 0.0))


def _raised(exponents: tuple[int, ...], index: int, by: int) -> tuple[int, ...]:
    return (*exponents[:index], exponents[index] + by, *exponents[index + 1 :])


def _due(newest: tuple[int, ...], chosen: dict[tuple[int, ...], int], degree: int) -> list[bool]:
    """For each variable, whether the newest term was the last divisor that their product was waiting for."""
    if sum(newest) >= degree:
        return [False] * len(newest)
    divisors = [_raised(newest, index, -1) for index, power in enumerate(newest) if power]
    return [all(_raised(divisor, variable, 1) in chosen for divisor in divisors) for variable in range(len(newest))]
