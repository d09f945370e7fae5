"""One-dimensional basis functions (Nteukam, Ren and Planchet, section 3.5) and their products."""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Literal, get_args

import numpy as np

from xlproxy.arrays import Floats, Integers

BasisName = Literal[
    "legendre",
    "monomial",
    "chebyshev",
    "hermite",
    "laguerre",
    "weighted-chebyshev",
    "weighted-hermite",
    "weighted-laguerre",
]
"""The weight function of monomials and of Legendre's polynomials is 1, so they have no weighted form."""
BASES: tuple[BasisName, ...] = get_args(BasisName)

CHEBYSHEV_REACH = 0.95
"""The weight is infinite at 1, so the weighted basis stops short of that."""


@dataclass(frozen=True)
class Basis:
    """The function of degree 0 is 1. A weighted basis multiplies the others by the root of its weight."""

    name: BasisName

    @property
    def family(self) -> str:
        return self.name.removeprefix("weighted-")

    @property
    def weighted(self) -> bool:
        return self.name != self.family

    @property
    def argument(self) -> tuple[float, float]:
        """(a, b): the polynomials are taken at x = a u + b, where the scaled driver u runs from -1 to 1."""
        if self.name == "weighted-chebyshev":
            return CHEBYSHEV_REACH, 0.0
        return {"hermite": (2.0, 0.0), "laguerre": (2.0, 2.0)}.get(self.family, (1.0, 0.0))

    def recurrence(self, n: int) -> tuple[float, float, float]:
        """(a, b, c) in P(n + 1) = (a x + b) P(n) - c P(n - 1)."""
        return {
            "monomial": (1.0, 0.0, 0.0),
            "legendre": ((2 * n + 1) / (n + 1), 0.0, n / (n + 1)),
            "chebyshev": (2.0, 0.0, 1.0) if n else (1.0, 0.0, 0.0),
            "hermite": (1.0, 0.0, float(n)),
            "laguerre": (-1 / (n + 1), (2 * n + 1) / (n + 1), n / (n + 1)),
        }[self.family]

    def root_weight(self, x: Floats) -> Floats:
        if self.family == "chebyshev":
            inside = np.abs(x.real) <= CHEBYSHEV_REACH + 1e-9  # The edge itself keeps its slope.
            return (1 - np.where(inside, x, CHEBYSHEV_REACH) ** 2) ** -0.25
        return np.exp(-x * x / 4 if self.family == "hermite" else -x / 2)

    def functions(self, scaled: Floats, degree: int) -> list[Floats]:
        """The functions of degree 0 to `degree`."""
        slope, shift = self.argument
        x = slope * scaled + shift
        functions = [np.ones_like(x)]
        for n in range(degree):
            a, b, c = self.recurrence(n)
            following = (a * x + b) * functions[n]
            functions.append(following - c * functions[n - 1] if c else following)
        if self.weighted:
            weight = self.root_weight(x)
            functions[1:] = [weight * function for function in functions[1:]]
        return functions


MONOMIAL = Basis("monomial")


@dataclass(frozen=True, eq=False)
class Terms:
    """Products of a basis function of each driver and a power of each hinge.

    A hinge is max(0, w . u + offset) of the scaled drivers u. It lets a proxy turn a corner.
    """

    basis: Basis
    exponents: Integers
    """One row a term; a column for each driver and then for each hinge."""
    hinges: Floats
    """One row a hinge: its weights, then its offset."""

    def __len__(self) -> int:
        return len(self.exponents)

    @property
    def bends(self) -> Floats:
        """The former name of `hinges`."""
        return self.hinges

    def factors(self, scaled: Floats) -> list[list[Floats]]:
        """For each driver and hinge, its functions by degree."""
        drivers = scaled.shape[1]
        degrees = self.exponents.max(axis=0)
        return [
            (self.basis if index < drivers else MONOMIAL).functions(variable, degrees[index])
            for index, variable in enumerate(variables(scaled, self.hinges))
        ]

    def columns(self, scaled: Floats) -> Floats:
        """The design matrix, transposed: one row a term."""
        factors = self.factors(scaled)
        columns = np.empty((len(self), len(scaled)), scaled.dtype)
        for column, exponents in zip(columns, self.exponents.tolist(), strict=True):
            term_factors = [factors[index][degree] for index, degree in enumerate(exponents) if degree] or [1.0]
            np.multiply(term_factors[0], term_factors[1] if len(term_factors) > 1 else 1.0, out=column)
            for factor in term_factors[2:]:
                column *= factor
        return columns

    def without_constants(self, coefficients: Floats, scaled: Floats) -> tuple["Terms", Floats]:
        """Fewer terms and their coefficients, with the same sum at these points: fixed drivers are multiplied in."""
        is_fixed = scaled[-1] == scaled[0]
        if not is_fixed.any():
            return self, coefficients
        is_fixed = (scaled == scaled[0]).all(axis=0)
        is_constant = np.append(is_fixed, ~self.hinges[:, :-1][:, ~is_fixed].any(axis=1))
        constants = replace(self, exponents=self.exponents * is_constant).few_columns(scaled[:1])[:, 0]
        exponents, merged = np.unique(self.exponents * ~is_constant, axis=0, return_inverse=True)
        sums = np.bincount(merged.ravel(), coefficients * constants).astype(float)
        return replace(self, exponents=exponents), sums

    def few_columns(self, scaled: Floats) -> Floats:
        """The same, quicker for a handful of points."""
        columns = np.ones((len(self), len(scaled)), scaled.dtype)
        drivers = scaled.shape[1]
        degree = int(self.exponents.max())
        values = variables(scaled, self.hinges)
        table = np.concatenate(
            [self.basis.functions(values[:drivers], degree), MONOMIAL.functions(values[drivers:], degree)], axis=1
        )
        for index, exponents in enumerate(self.exponents.T):
            columns *= table[exponents, index]
        return columns

    def labels(self, drivers: tuple[str, ...]) -> list[str]:
        names = [*drivers, *hinge_names(self.exponents.shape[1] - len(drivers))]
        return [_term_label(names, exponents) for exponents in self.exponents.tolist()]


def _term_label(names: list[str], exponents: list[int]) -> str:
    factors = [f"{name}^{power}" if power > 1 else name for name, power in zip(names, exponents, strict=True) if power]
    return " * ".join(factors) or "constant"


def variables(scaled: Floats, hinges: Floats) -> Floats:
    """One row for each scaled driver and then for each hinge."""
    lines = hinges[:, :-1] @ scaled.T + hinges[:, -1:]
    return np.concatenate([scaled.T, np.where(lines.real > 0, lines, 0)])


def hinge_names(count: int) -> list[str]:
    """The labels are part of the stored format, and so keep the word "bend"."""
    return [f"bend_{number}" for number in range(1, count + 1)]


def all_exponents(drivers: int, degree: int) -> Integers:
    """Every term up to a total degree, lowest first."""
    return np.array(
        [
            np.bincount(np.array(chosen, int), minlength=drivers)
            for total in range(degree + 1)
            for chosen in combinations_with_replacement(range(drivers), total)
        ]
    )


def row_blocks(rows: int, width: int) -> list[slice]:
    """Slices of the data small enough for `width` columns of each to stay in the cache."""
    size = max(1024, 1_000_000 // max(width, 1))
    return [slice(start, start + size) for start in range(0, rows, size)]
