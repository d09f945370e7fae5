"""The most likely move that costs a given amount."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from xlproxy.arrays import Flags, Floats
from xlproxy.capital.internal_model.distribution import Distribution

_FURTHEST = 6.5
_STEP = 1e-3


def most_likely(
    distribution: Distribution, loss: Callable[[Floats], Floats], amount: float
) -> tuple[Floats, float] | None:
    """The position, and its distance from the centre in standard deviations; None if nothing costs so much.

    Likelihood is measured on the drivers' normal scores under their correlation matrix, and the search stays
    inside the fitted range.
    """
    if distribution.given is not None:
        return _nearest_given(distribution.given, loss(distribution.given) >= amount)
    values, vectors = np.linalg.eigh(distribution.correlation)
    root = vectors * np.sqrt(np.maximum(values, 0))
    domain = distribution.domain

    def positions(scores: Floats) -> Floats:
        return distribution.at_probabilities(special.ndtr(np.atleast_2d(scores) @ root.T))

    def margins(scores: Floats) -> Floats:
        point = positions(scores)
        scaled = domain.scaled(point)[0]
        return np.concatenate([(loss(point) - amount) / (abs(amount) or 1.0), 1 - scaled, 1 + scaled])

    # Start from the nearest of many trial points that costs enough, so as not to settle on a local optimum.
    directions = np.random.default_rng(0).standard_normal((20_000, len(root)))
    trials = directions * (np.linspace(0, _FURTHEST, len(directions)) / np.linalg.norm(directions, axis=1))[:, None]
    points = positions(trials)
    costs = np.where(domain.outside(points).any(axis=1), -np.inf, loss(points))
    start = trials[np.argmax(costs >= amount) if costs.max() >= amount else costs.argmax()]
    solution = optimize.minimize(
        lambda scores: scores @ scores,
        start,
        jac=lambda scores: 2 * scores,
        constraints={"type": "ineq", "fun": margins},
        method="SLSQP",
        options={"eps": _STEP, "maxiter": 200, "ftol": 1e-9},
    )
    feasible = [scores for scores in (solution.x, start) if margins(scores).min() > -1e-5]
    if not feasible:
        return None
    best = min(feasible, key=lambda scores: scores @ scores)
    return np.clip(positions(best)[0], domain.low, domain.high), float(np.linalg.norm(best))


def _nearest_given(scenarios: Floats, costly: Flags) -> tuple[Floats, float] | None:
    """Given scenarios have no density, so take the costly one nearest their centre."""
    centred = scenarios - scenarios.mean(axis=0)
    distances = np.sqrt(np.einsum("ij,ij->i", centred @ np.linalg.pinv(np.atleast_2d(np.cov(centred.T))), centred))
    nearest = int(np.where(costly, distances, np.inf).argmin())
    return (scenarios[nearest], float(distances[nearest])) if costly[nearest] else None
