"""A proxy far beyond its range, where fat-tailed scenarios go."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.proxy import Predictor

_TRUSTED = 1.1
_CHORD = 0.3
"""Both in half-widths of the range."""


def extrapolated(proxy: Predictor, domain: Domain, points: Floats) -> Floats:
    """A little past the range it goes on in a straight line, since high powers would soon swamp all else."""
    middle = (domain.low + domain.high) / 2
    edges = np.clip(points, middle - _TRUSTED * domain.half_width, middle + _TRUSTED * domain.half_width)
    values = proxy.predict(edges, extrapolate=True)
    beyond = (edges != points).any(axis=1)
    if beyond.any():
        steps = points[beyond] - edges[beyond]
        chords = np.abs(steps / domain.half_width).max(axis=1) / _CHORD
        inner = proxy.predict(edges[beyond] - steps / chords[:, None], extrapolate=True)
        values[beyond] += (values[beyond] - inner) * chords
    return values
