"""Forward selection under the principle of marginality (Korn, section 3), without a candidate matrix.

Every candidate is a chosen term times one variable. The inner product of candidate (s, j) with term t equals
that of candidate (t, j) with term s, so one pass over the data a step brings all candidates up to date.
Marginality makes every plain polynomial basis span the same space, so the search runs on monomials.
"""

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


class _Search:
    """A Cholesky factorisation that grows a term at a time, with what each candidate would add to it.

    Candidates are numbered as they fall due. Coordinates are along the orthonormalised terms.
    """

    def __init__(self, width: int, most: int, total_weight: float) -> None:
        self.count = 0
        self.term_coordinates = np.zeros((most, most))
        self.term_coordinates[0, 0] = np.sqrt(total_weight)
        self.value_coordinates = np.zeros(most)
        room = most * width
        self.parents, self.variables = np.zeros((2, room), int)
        self.is_open = np.zeros(room, bool)
        self.candidate_coordinates = np.zeros((room, most))
        self.squares = np.ones(room)
        # Of the part of each candidate that the chosen terms do not span: its square, and its product with the values.
        self.new_squares = np.ones(room)
        self.overlaps = np.ones(room)

    def wanted(self, last: int, due: Flags) -> Flags:
        """By term and variable: the inner products that `update` reads."""
        wanted = np.tile(due, (last + 1, 1))
        wanted[self.parents[self.is_open], self.variables[self.is_open]] = True
        return wanted

    def update(self, last: int, due: Flags, with_terms: Floats, with_values: Floats, squares: Floats) -> None:
        """Take the newest term out of the earlier candidates, and add those of its own that are `due`."""
        triangle = self.term_coordinates
        old = slice(self.count)
        projected = self.candidate_coordinates[old, :last] @ triangle[last, :last]
        unspanned = with_terms[self.parents[old], self.variables[old]] - projected
        along_last = np.where(self.is_open[old], unspanned, 0.0) / triangle[last, last]
        self.candidate_coordinates[old, last] = along_last
        self.new_squares[old] -= along_last * along_last
        self.overlaps[old] -= along_last * self.value_coordinates[last]

        terms = last + 1
        new = slice(self.count, self.count + int(due.sum()))
        if due.any():
            coordinates = solve_triangular(
                triangle[:terms, :terms], with_terms[:, due], lower=True, check_finite=False
            ).T
            self.parents[new] = last
            self.variables[new] = np.flatnonzero(due)
            self.is_open[new] = True
            self.candidate_coordinates[new, :terms] = coordinates
            self.squares[new] = squares[due]
            self.new_squares[new] = squares[due] - (coordinates * coordinates).sum(axis=1)
            self.overlaps[new] = with_values[due] - coordinates @ self.value_coordinates[:terms]
        self.count = new.stop
        known = slice(self.count)
        self.is_open[known] &= self.new_squares[known] > DEPENDENT * self.squares[known]

    def gains(self) -> Floats:
        """How far each open candidate would lower the residual sum of squares; -1 for the others."""
        known = slice(self.count)
        gains = np.full(self.count, -1.0)
        return np.divide(self.overlaps[known] ** 2, self.new_squares[known], out=gains, where=self.is_open[known])

    def accept(self, candidate: int, term: int) -> tuple[int, int]:
        """Make it the term with the index `term`. Gives its parent and its variable."""
        length = np.sqrt(self.new_squares[candidate])
        self.term_coordinates[term, :term] = self.candidate_coordinates[candidate, :term]
        self.term_coordinates[term, term] = length
        self.value_coordinates[term] = self.overlaps[candidate] / length
        self.is_open[candidate] = False
        return int(self.parents[candidate]), int(self.variables[candidate])


def select(variables: Floats, values: Floats, weights: Floats, options: FitOptions) -> list[SelectionStep]:
    """The terms in the order chosen. `variables` has one row for each driver or hinge."""
    from xlproxy.proxy.inner_products import InnerProducts  # Numba is slow to import.

    width, points = variables.shape
    root_weights = np.sqrt(weights)
    centred = root_weights * (values - np.average(values, weights=weights))
    criterion = Criterion(options.criterion, points, float(centred @ centred))
    most = criterion.most_terms(options.max_terms)
    products = InnerProducts(variables, centred, root_weights, most)
    search = _Search(width, most, weights.sum())

    exponents = [(0,) * width]
    chosen = set(exponents)
    residuals = [criterion.total]
    parent = variable = 0
    while True:
        last = len(exponents) - 1
        due = np.array(_due(exponents[last], chosen, options.degree))
        search.update(last, due, *products.of_new_term(parent, variable, search.wanted(last, due)))

        scores = criterion.along(np.array(residuals))
        best = int(np.argmin(scores))
        stalled = last - best >= _PATIENCE
        exact = residuals[-1] <= EXACT * criterion.total
        if last + 1 == most or stalled or exact or not search.is_open.any():
            return [SelectionStep(True, exponents[step], step + 1, float(scores[step])) for step in range(best + 1)]

        gains = search.gains()
        candidate = int(np.argmax(gains >= (1 - _TIE) * gains.max()))
        parent, variable = search.accept(candidate, last + 1)
        exponents.append(_raised(exponents[parent], variable, 1))
        chosen.add(exponents[-1])
        residuals.append(max(residuals[-1] - gains[candidate], 0.0))


def _raised(exponents: tuple[int, ...], index: int, by: int) -> tuple[int, ...]:
    return (*exponents[:index], exponents[index] + by, *exponents[index + 1 :])


def _due(newest: tuple[int, ...], chosen: set[tuple[int, ...]], degree: int) -> list[bool]:
    """For each variable, whether the newest term was the last divisor that their product was waiting for."""
    if sum(newest) >= degree:
        return [False] * len(newest)
    divisors = [_raised(newest, index, -1) for index, power in enumerate(newest) if power]
    return [all(_raised(divisor, variable, 1) in chosen for divisor in divisors) for variable in range(len(newest))]
