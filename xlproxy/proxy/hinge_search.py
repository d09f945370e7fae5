"""Finds the kinks of a model that nothing is known about, and moves hinges onto them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import log

import numpy as np

from xlproxy.arrays import Flags, Floats
from xlproxy.proxy.basis import Terms
from xlproxy.proxy.criteria import EXACT
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.hinges import hinges_across_steepest_directions, hinges_beyond, no_hinges
from xlproxy.proxy.proxy import Proxy

_ROUNDS = 8
_ADDED_A_ROUND = 3
_KNOTS = (0.05, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.88, 0.95)
"""The shares of the points below a candidate's line."""
_LEAST_T_SQUARED = 6
_MOVES = 4
_TRIES_A_MOVE = 4
_SLOPE_POINTS = 1_024


@dataclass(frozen=True)
class _Fitted:
    """Weighted least squares on given terms."""

    terms: Terms
    scaled: Floats
    values: Floats
    root_weights: Floats

    @cached_property
    def _factors(self) -> tuple[Floats, Floats]:
        return np.linalg.qr((self.terms.columns(self.scaled) * self.root_weights).T)

    @cached_property
    def coefficients(self) -> Floats:
        span, triangle = self._factors
        return np.linalg.lstsq(triangle, span.T @ (self.values * self.root_weights), rcond=1e-10)[0]

    @cached_property
    def residuals(self) -> Floats:
        span, triangle = self._factors
        return self.values * self.root_weights - span @ (triangle @ self.coefficients)

    @property
    def residual_sum(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def score(self) -> float:
        """BIC for the terms and hinges, with Akaike's penalty for each number that was tuned within a hinge."""
        points = len(self.values)
        counted = len(self.terms) + len(self.terms.hinges)
        return points * log(max(self.residual_sum, 1e-300)) + log(points) * counted + 2 * _free(self.terms.hinges).sum()

    def unexplained(self, columns: Floats) -> Floats:
        """What the terms do not span of each column, weighted."""
        span = self._factors[0]
        weighted = columns * self.root_weights[:, None]
        return weighted - span @ (span.T @ weighted)

    def with_hinges(self, hinges: Floats) -> "_Fitted":
        return replace(self, terms=replace(self.terms, hinges=hinges))


def searched_hinges(
    domain: Domain, points: Floats, values: Floats, weights: Floats, select: Callable[[Floats], Terms]
) -> Floats:
    """Each round selects terms, moves their hinges to fit better, and offers a few more where the residuals bend.

    `select` gives the terms chosen among some hinges, without those that it does not use.
    """
    scaled = domain.scaled(points)
    hinges = no_hinges(len(domain))
    best = None
    for number in range(_ROUNDS):
        fitted = _with_hinges_moved(_Fitted(select(hinges), scaled, values, np.sqrt(weights)))
        if best is None or fitted.score < best.score:
            best = fitted
        elif number > 1:
            break
        if fitted.residual_sum <= EXACT * len(values) * np.var(values):
            break
        proxy = Proxy("", domain, fitted.terms, fitted.coefficients)
        kept = (
            hinges_beyond(fitted.terms.hinges, scaled) if number else hinges_across_steepest_directions(proxy, points)
        )
        hinges = np.vstack([kept, *_most_promising(fitted, _candidates(proxy, points))])
    assert best is not None
    return hinges_beyond(best.terms.hinges, scaled)


def _free(hinges: Floats) -> Flags:
    """The numbers that may move. A hinge in one driver stays in that driver."""
    free = np.ones(hinges.shape, bool)
    free[np.count_nonzero(hinges[:, :-1], axis=1) == 1, :-1] = False
    return free


def _with_hinges_moved(fitted: _Fitted) -> _Fitted:
    """A few steps of Levenberg and Marquardt, with the coefficients fitted afresh at each."""
    free = _free(fitted.terms.hinges)
    damping = 1e-3
    for _ in range(_MOVES if free.any() else 0):
        slopes = fitted.unexplained(_slopes_in_hinges(fitted)[:, free.ravel()])
        gram = slopes.T @ slopes
        for _ in range(_TRIES_A_MOVE):
            damped = gram + damping * np.diag(np.diag(gram))
            hinges = fitted.terms.hinges.copy()
            hinges[free] += np.linalg.lstsq(damped, slopes.T @ fitted.residuals, rcond=1e-9)[0]
            moved = fitted.with_hinges(hinges)
            if moved.residual_sum < fitted.residual_sum:
                break
            damping *= 10
        else:
            break
        gain = fitted.score - moved.score
        fitted = moved
        damping /= 5
        if gain < 2:
            break
    return fitted


def _slopes_in_hinges(fitted: _Fitted) -> Floats:
    """Of the fitted value at each point, in each hinge's weights and offset."""
    terms = fitted.terms
    with_one = np.column_stack([fitted.scaled, np.ones(len(fitted.scaled))])
    slopes = []
    for column, hinge in enumerate(terms.hinges, fitted.scaled.shape[1]):
        powers = terms.exponents[:, column]
        lowered = terms.exponents[powers > 0]
        lowered[:, column] -= 1
        in_hinge = (powers * fitted.coefficients)[powers > 0] @ replace(terms, exponents=lowered).columns(fitted.scaled)
        slopes.append(np.where(with_one @ hinge > 0, in_hinge, 0)[:, None] * with_one)
    return np.hstack(slopes)


def _candidates(proxy: Proxy, points: Floats) -> Floats:
    """Across each driver, the hinges so far, and the directions in which the proxy is steepest or most curved."""
    scaled = proxy.domain.scaled(points)
    slopes = proxy.gradient(points[:_SLOPE_POINTS], extrapolate=True) * proxy.domain.half_width
    steepest = np.linalg.svd(slopes, full_matrices=False)[2][:2]
    most_curved = np.linalg.svd(slopes - slopes.mean(axis=0), full_matrices=False)[2][:2]
    lines = [
        np.append(direction, -knot) * (1 if share > 0.5 else -1)
        for direction in (*np.eye(len(proxy.domain)), *steepest, *most_curved, *proxy.terms.hinges[:, :-1])
        for share, knot in zip(_KNOTS, np.quantile(scaled @ direction, _KNOTS), strict=True)
    ]
    return hinges_beyond(np.array(lines), scaled)


def _most_promising(fitted: _Fitted, candidates: Floats) -> list[Floats]:
    """By forward selection on the residuals."""
    heights = np.maximum(fitted.scaled @ candidates[:, :-1].T + candidates[:, -1], 0)
    columns = fitted.unexplained(heights)
    least_length = 1e-8 * fitted.root_weights**2 @ heights**2
    residuals = fitted.residuals
    chosen = []
    for _ in range(min(_ADDED_A_ROUND, len(candidates))):
        lengths = (columns**2).sum(axis=0)
        gains = np.divide((residuals @ columns) ** 2, lengths, np.zeros(len(lengths)), where=lengths > least_length)
        best = int(gains.argmax())
        if gains[best] <= _LEAST_T_SQUARED * np.mean(residuals**2):
            break
        chosen.append(candidates[best])
        direction = columns[:, best] / np.sqrt(lengths[best])
        residuals = residuals - direction * (direction @ residuals)
        columns = columns - np.outer(direction, direction @ columns)
    return chosen
