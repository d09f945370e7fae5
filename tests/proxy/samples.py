"""Simulated fitting data, and design matrices built without the code under test."""

from itertools import product

import numpy as np
from numpy.polynomial import legendre

from xlproxy.proxy.domain import Domain
from xlproxy.proxy.fitting import Sample
from xlproxy.proxy.options import FitOptions


def unit_domain(drivers):
    return Domain(tuple("abcdefgh"[:drivers]), -np.ones(drivers), np.ones(drivers), np.zeros(drivers))


def smooth(points):
    a, b, c = points.T
    return np.exp(0.8 * a - 0.5 * b) + np.sin(2 * c + 0.3) * (1 + 0.6 * a)


def noisy_sample(count=400, noise=0.2, uneven=False):
    """Of `smooth`. Uneven noise grows with the first driver."""
    generator = np.random.default_rng(1)
    points = generator.uniform(-1, 1, (count, 3))
    spread = noise * np.exp(points[:, 0] * uneven)
    return Sample("value", unit_domain(3), points, smooth(points) + spread * generator.normal(size=count))


def plain(**options):
    """Ordinary least squares, as the textbooks have it."""
    return FitOptions(**{"weighted": False, "shrinkage": False, "hinges": False, "bands": "classical", **options})


def exponents_up_to(drivers, degree):
    return [row for row in product(range(degree + 1), repeat=drivers) if sum(row) <= degree]


def legendre_design(points, exponents):
    exponents = np.array(exponents)
    table = legendre.legvander(points, exponents.max())
    return table[:, np.arange(points.shape[1]), exponents].prod(axis=2)


def residual_sum(sample, exponents, weights=1.0):
    root = np.sqrt(weights * np.ones(len(sample.values)))
    design, values = legendre_design(sample.points, list(exponents)) * root[:, None], sample.values * root
    return float(np.sum((values - design @ np.linalg.lstsq(design, values)[0]) ** 2))


def chosen(proxy):
    return [tuple(row) for row in proxy.terms.exponents.tolist()]
