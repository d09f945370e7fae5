"""Where a model is run to fit and to test a proxy."""

import warnings

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.engine.streams import Stream
from xlproxy.proxy.domain import Domain

_BITS = 30
_ENOUGH_FOR_A_TRIAL = 100_000


def sobol(count: int, dimensions: int, stream: Stream) -> Floats:
    """Scrambled Sobol points, strictly inside the unit cube."""
    from scipy.stats import qmc

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")
        return qmc.Sobol(dimensions, bits=_BITS, rng=stream.generator()).random(count) + 0.5 ** (_BITS + 1)


def spread_over(domain: Domain, count: int, stream: Stream) -> Floats:
    """Points spread evenly over the domain, so that the tails are fitted as well as the centre."""
    return domain.low + (domain.high - domain.low) * sobol(count, len(domain), stream)


def towards_base(domain: Domain, count: int, stream: Stream) -> Floats:
    """A quarter of the points spread evenly, the rest triangular about the base.

    In six dimensions an even spread has nineteen points in twenty beyond a one-in-200 move in some driver.
    """
    shares = sobol(count, len(domain), stream)
    peak = (domain.base - domain.low) / (domain.high - domain.low)
    rest = shares[count // 4 :]
    rest[:] = np.where(rest < peak, np.sqrt(rest * peak), 1 - np.sqrt((1 - rest) * (1 - peak)))
    return domain.low + (domain.high - domain.low) * shares


def subsample(points: int, most: int = _ENOUGH_FOR_A_TRIAL) -> slice | Integers:
    """At most `most` rows, always the same. Not every n-th: those of a Sobol sequence share their leading digits."""
    if points <= most:
        return slice(None)
    return np.sort(np.random.default_rng(0).choice(points, most, replace=False))
