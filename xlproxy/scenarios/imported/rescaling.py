"""Other volatilities for a set's bonds, such that what was a martingale stays one.

Let X be the logarithm of a deflated price over today's. At s times the volatility it becomes sX - log mean exp(sX),
plus s times any error that the set's own mean is to keep. For a normal X that is the same model at that volatility.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from xlproxy.arrays import Floats

LARGEST_SCALE = 4
_STEP = 0.25
SCALES = np.arange(0, LARGEST_SCALE + _STEP, _STEP)


@dataclass(frozen=True)
class Rescaling:
    log_means: CubicSpline
    """Of exp(sX), as a function of s."""

    @staticmethod
    def of(blocks: Iterable[Floats]) -> "Rescaling":
        """From blocks of X, with the trials along the first axis."""
        sums = sum(map(_sums_of_powers, blocks), np.zeros(1))
        return Rescaling(CubicSpline(SCALES, np.log(sums / sums[0])))

    @property
    def own_errors(self) -> Floats:
        return self.log_means(1.0)

    def __call__(self, logs: Floats, scales: Floats, kept_errors: Floats) -> Floats:
        """`scales` has one for each trial of `logs`."""
        distinct, places = np.unique(scales, return_inverse=True)
        drifts = np.multiply.outer(distinct, kept_errors) - self.log_means(distinct)
        if len(distinct) == 1:
            return distinct[0] * logs + drifts
        return (scales * logs.T).T + drifts[places]


def _sums_of_powers(logs: Floats) -> Floats:
    factor = np.exp(_STEP * logs)
    power = np.ones(logs.shape)
    sums = []
    for _ in SCALES:
        sums.append(power.sum(axis=0))
        power *= factor
    return np.array(sums)
