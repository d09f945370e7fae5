"""Selection among all terms up to a degree (Nteukam, Ren and Planchet, section 3.6).

One pass over the data gives the Gram matrix. After that a term enters or leaves by one sweep of it.
"""

from collections.abc import Callable
from math import comb

import numpy as np
from scipy.linalg.blas import dger

from xlproxy import limits
from xlproxy.arrays import Flags, Floats, Integers
from xlproxy.errors import InputError
from xlproxy.proxy.basis import Basis, Terms, all_exponents, row_blocks
from xlproxy.proxy.criteria import DEPENDENT, Criterion, SelectionStep
from xlproxy.proxy.hinges import no_hinges
from xlproxy.proxy.options import FitOptions


class Sweep:
    """The Gram matrix of terms and values, swept on the terms that are in."""

    def __init__(self, gram: Floats) -> None:
        scale = np.sqrt(np.diag(gram))
        scale[scale == 0] = 1.0
        scale[-1] = 1.0
        self.matrix = np.asfortranarray(gram / np.outer(scale, scale))
        self.inside = np.zeros(len(gram) - 1, bool)

    @property
    def residual(self) -> float:
        return max(float(self.matrix[-1, -1]), 0.0)

    @property
    def can_enter(self) -> Flags:
        return ~self.inside & (np.diag(self.matrix)[:-1] > DEPENDENT)

    def changes(self) -> Floats:
        """How the residual sum of squares would change if each term entered or left."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return -(self.matrix[:-1, -1] ** 2) / np.diag(self.matrix)[:-1]

    def toggle(self, term: int) -> None:
        column = self.matrix[:, term].copy()
        pivot = self.matrix[term, term]
        self.matrix = dger(-1 / pivot, column, column, a=self.matrix, overwrite_a=True)
        self.matrix[:, term] = self.matrix[term] = column / abs(pivot)
        self.matrix[term, term] = -1 / pivot
        self.inside[term] = not self.inside[term]

    def fill(self) -> None:
        for term in range(len(self.inside)):
            if self.can_enter[term]:
                self.toggle(term)


def candidates(drivers: int, options: FitOptions) -> Terms:
    count = comb(drivers + options.degree, drivers)
    if count > limits.CANDIDATE_TERMS:
        raise InputError(
            f"{drivers} drivers have {count:,} terms up to degree {options.degree}, "
            f"and {options.selection} selection in this basis takes at most {limits.CANDIDATE_TERMS:,}. "
            "Lower max_degree, or select adaptively in a plain basis."
        )
    return Terms(Basis(options.basis), all_exponents(drivers, options.degree), no_hinges(drivers))


def gram_matrix(terms: Terms, scaled: Floats, values: Floats, weights: Floats) -> Floats:
    """Of the terms and, last, the centred values."""
    centred = values - np.average(values, weights=weights)
    gram = np.zeros((len(terms) + 1, len(terms) + 1))
    for rows in row_blocks(len(values), len(terms)):
        block = np.vstack([terms.columns(scaled[rows]), centred[rows]]) * np.sqrt(weights[rows])
        gram += block @ block.T
    return gram


def select(gram: Floats, exponents: Integers, points: int, options: FitOptions) -> list[SelectionStep]:
    """The steps from the empty model to the chosen one."""
    method = options.selection
    criterion = Criterion(options.criterion, points, float(gram[-1, -1]))
    sweep, variance = _starting_model(gram, points, options)

    def score(change: float = 0.0, more: int = 0) -> float:
        return criterion(sweep.residual + change, int(sweep.inside.sum()) + more, variance)

    rows = [tuple(row) for row in exponents.tolist()]
    steps = [
        SelectionStep(True, rows[term], count, score()) for count, term in enumerate(np.flatnonzero(sweep.inside), 1)
    ]

    def attempt(eligible: Flags, more: int, forced: bool = False) -> bool:
        if not eligible.any():
            return False
        changes = np.where(eligible, sweep.changes(), np.inf)
        term = int(changes.argmin())
        if not forced and score(changes[term], more) >= score() - 1e-7:
            return False
        sweep.toggle(term)
        steps.append(SelectionStep(more > 0, rows[term], int(sweep.inside.sum()), score()))
        return True

    is_due = _marginality(rows) if method == "adaptive" else np.ones_like
    most = criterion.most_terms(options.max_terms)
    varying = exponents.any(axis=1)
    while method != "full":
        count = sweep.inside.sum()
        if method in ("backward", "stepwise") and attempt(sweep.inside & varying, -1, forced=count > most):
            continue
        if method == "backward" or count >= most or not attempt(sweep.can_enter & is_due(sweep.inside), 1):
            break
    return steps


def _starting_model(gram: Floats, points: int, options: FitOptions) -> tuple[Sweep, float]:
    """The full model or the constant alone, and the full model's residual variance where that is needed."""
    starts_full = options.selection in ("full", "backward")
    variance = 0.0
    if starts_full or options.criterion == "cp":
        terms = len(gram) - 1
        if points <= terms:
            raise InputError(
                f"The full model has {terms:,} terms, but there are only {points:,} points. "
                "Lower max_degree, give more points, or select adaptively by AIC."
            )
        fullest = Sweep(gram)
        fullest.fill()
        variance = fullest.residual / (points - fullest.inside.sum())
        if starts_full:
            return fullest, variance
    constant = Sweep(gram)
    constant.toggle(0)
    return constant, variance


def _marginality(rows: list[tuple[int, ...]]) -> Callable[[Flags], Flags]:
    """A function that says which terms have all their divisors in."""
    position = {row: index for index, row in enumerate(rows)}
    divisors = np.array(
        [[position.get((*row[:j], power - 1, *row[j + 1 :]), 0) for j, power in enumerate(row)] for row in rows]
    )
    return lambda inside: inside[divisors].all(axis=1)
