"""Where a proxy may turn a corner. A hinge is a row of weights on the scaled drivers, then an offset."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.proxy.proxy import Proxy

_SAMPLE = 2_048
_QUANTILES = ((0.1, 0.3, 0.6), (0.5,))
"""Where the lines are drawn, along the first and the second direction."""
_LEAST_SHARE = 0.02


def no_hinges(drivers: int) -> Floats:
    return np.zeros((0, drivers + 1))


def hinges_beyond(lines: Floats, scaled: Floats) -> Floats:
    """A hinge that rises from 0 to 1 where w . u + offset > 0, for each line that divides the points."""
    distances = lines[:, :-1] @ scaled.T + lines[:, -1:]
    share_beyond = (distances > 0).mean(axis=1)
    useful = np.abs(share_beyond - 0.5) < 0.5 - _LEAST_SHARE
    return lines[useful] / distances[useful].max(axis=1, keepdims=True)


def hinges_across_steepest_directions(proxy: Proxy, points: Floats) -> Floats:
    """Hinges across the two mixes of drivers along which a first proxy changes most.

    A guarantee bites when assets fall short of liabilities, whichever drivers bring that about.
    """
    scaled = proxy.domain.scaled(points)
    slopes = proxy.gradient(points[:_SAMPLE], extrapolate=True) * proxy.domain.half_width
    _, strengths, directions = np.linalg.svd(slopes, full_matrices=False)
    lines = []
    for direction, strength, quantiles in zip(directions, strengths, _QUANTILES, strict=False):
        if strength > 1e-6 * strengths[0]:
            # The first quantiles lie on the side of low values, where own funds are most curved.
            rising = direction * (np.sign(slopes.mean(axis=0) @ direction) or 1.0)
            for quantile, knot in zip(quantiles, np.quantile(scaled @ rising, quantiles), strict=True):
                lines.append(np.append(rising, -knot) * (1 if quantile > 0.5 else -1))
    return hinges_beyond(np.reshape(lines, (-1, len(proxy.domain) + 1)), scaled)
