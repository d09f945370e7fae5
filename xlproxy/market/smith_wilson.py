"""Smith-Wilson extrapolation as EIOPA applies it (Cherchali, section 3.2.3)."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.optimize import brentq

from xlproxy.arrays import Floats
from xlproxy.errors import InputError

_LOWEST_ALPHA = 0.05
_HIGHEST_ALPHA = 2.0
_ALPHA_SCAN = 0.01
_ALPHA_DIGITS = 6
_CONVERGED = 1e-4


def _wilson(times: Floats, nodes: Floats, alpha: float) -> Floats:
    near = np.minimum.outer(times, nodes)
    far = np.maximum.outer(times, nodes)
    return alpha * near - 0.5 * (np.exp(-alpha * (far - near)) - np.exp(-alpha * (far + near)))


@dataclass(frozen=True)
class SmithWilson:
    """P(t) = exp(-wt) (1 + sum of H(t, u) Qb(u) over the nodes u), with w = ln(1 + UFR)."""

    nodes: Floats
    calibration: Floats
    ufr: float
    alpha: float

    def log_discount(self, times: Floats) -> Floats:
        correction = 1 + _wilson(times, self.nodes, self.alpha) @ self.calibration
        if (correction <= 0).any():
            raise InputError(
                "Smith-Wilson gives a negative discount factor for these rates. "
                "Check the rates near the last liquid point, and the setting ufr."
            )
        return np.log(correction) - np.log1p(self.ufr) * times

    def gap(self, time: float) -> float:
        """How far the forward intensity is from the ultimate one at a time beyond the last node."""
        tail = 0.5 * (np.exp(-self.alpha * (time - self.nodes)) - np.exp(-self.alpha * (time + self.nodes)))
        level = 1 + (self.alpha * self.nodes - tail) @ self.calibration
        return abs(self.alpha * (tail @ self.calibration) / level)


@dataclass(frozen=True)
class Instruments:
    """`cash_flows[instrument, node]`, paid at the times `nodes`, cost `prices`."""

    nodes: Floats
    cash_flows: Floats
    prices: Floats

    @staticmethod
    def zero_bonds(times: Floats, rates: Floats) -> "Instruments":
        return Instruments(times, np.eye(len(times)), (1 + rates) ** -times)

    @staticmethod
    def par_swaps(times: Floats, rates: Floats) -> "Instruments":
        nodes = np.arange(1.0, round(times.max()) + 1)
        coupons = np.where(nodes <= times[:, None], rates[:, None], 0.0)
        principal = np.where(nodes == times[:, None], 1.0, 0.0)
        return Instruments(nodes, coupons + principal, np.ones(len(times)))

    def fit(self, ufr: float, alpha: float) -> SmithWilson:
        discounted = self.cash_flows * (1 + ufr) ** -self.nodes
        system = discounted @ _wilson(self.nodes, self.nodes, alpha) @ discounted.T
        weights = np.linalg.solve(system, self.prices - discounted.sum(axis=1))
        return SmithWilson(self.nodes, discounted.T @ weights, ufr, alpha)

    def converge(self, ufr: float, convergence_point: float) -> SmithWilson:
        """The fit with the lowest alpha that brings the forward rate within 1 bp of the UFR in time."""

        def excess(alpha: float) -> float:
            return self.fit(ufr, alpha).gap(convergence_point) - _CONVERGED

        if excess(_LOWEST_ALPHA) <= 0:
            return self.fit(ufr, _LOWEST_ALPHA)
        # The gap has poles, so scan for the first crossing before closing in on it.
        for below in np.arange(_LOWEST_ALPHA, _HIGHEST_ALPHA, _ALPHA_SCAN):
            if excess(below + _ALPHA_SCAN) <= 0:
                alpha = brentq(excess, below, below + _ALPHA_SCAN, xtol=1e-10)
                return self.fit(ufr, ceil(alpha * 10**_ALPHA_DIGITS) / 10**_ALPHA_DIGITS)
        raise InputError("Smith-Wilson does not reach the UFR in time. Raise the setting convergence_years.")
