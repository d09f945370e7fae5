"""Another volatility for an index, year by year: a long horizon's mean would rest on too few trials.

Where volatility is stochastic, the drift that keeps a rescaled year's growth at 1 depends on the years before. It is
found by regression on the trial's recent returns and their squares.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from xlproxy.arrays import Floats
from xlproxy.scenarios.imported.rescaling import SCALES

_MEMORIES = (0.5, 0.85)
"""What is left of a past year's weight after another."""
_FITTED_TRIALS = 10_000
_MOST_STEPS = 20


@dataclass(frozen=True)
class IndexRescaling:
    on_history: CubicSpline
    log_means: CubicSpline
    """By year. Both are functions of the scale."""

    @staticmethod
    def of(logs: Floats) -> "IndexRescaling":
        """From `ScenarioSet.indices`."""
        fitted = logs[:_FITTED_TRIALS]
        history = _history(fitted)
        weights = np.array([_drift_on_history(scale * fitted, history) for scale in SCALES])
        # At its own volatility the set stays as it is.
        weights -= np.outer(SCALES, weights[SCALES == 1])
        sums = np.zeros((len(SCALES), logs.shape[1]))
        for block in np.array_split(logs, len(logs) // _FITTED_TRIALS + 1):
            history = _history(block)
            sums += [
                np.exp(scale * block - history @ own).sum(axis=0) for scale, own in zip(SCALES, weights, strict=True)
            ]
        return IndexRescaling(CubicSpline(SCALES, weights), CubicSpline(SCALES, np.log(sums / len(logs))))

    def __call__(self, logs: Floats, scales: Floats) -> Floats:
        """`scales` has one for each trial of `logs`. The set's own errors are scaled too."""
        drifts = np.einsum("nyf,nf->ny", _history(logs), self.on_history(scales)) + self.log_means(scales)
        return scales[:, None] * (logs + self.log_means(1.0)) - drifts


def _history(logs: Floats) -> Floats:
    """By trial and year: fading means of the earlier returns, and of their squares."""
    observed = np.repeat(np.stack([logs, logs**2], axis=-1), len(_MEMORIES), axis=-1)
    memories = np.tile(_MEMORIES, 2)
    history = np.zeros(observed.shape)
    for year in range(1, logs.shape[1]):
        history[:, year] = memories * history[:, year - 1] + (1 - memories) * observed[:, year - 1]
    return history


def _drift_on_history(logs: Floats, history: Floats) -> Floats:
    """The weights that leave the growth uncorrelated with the history, by Newton's method."""
    centred = history - history.mean(axis=0)
    features = centred.reshape(-1, history.shape[-1])
    gram = features.T @ features
    weights = np.zeros(len(gram))
    for _ in range(_MOST_STEPS):
        growth = np.exp(logs - centred @ weights)
        growth = (growth / growth.mean(axis=0)).ravel()
        curvature = (gram + (features.T * growth) @ features) / 2
        step = np.linalg.lstsq(curvature, features.T @ growth, rcond=1e-10)[0]
        weights += step
        if np.abs(step).max() < 1e-4:
            break
    return weights
