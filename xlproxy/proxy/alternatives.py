"""Regressions that compete with the polynomial (Cherchali, sections 4.2.3 and 4.3.4)."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.engine.workers import serial_blas
from xlproxy.errors import missing_extra
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.fitting import Sample

_MOST_CUBE_DRIVERS = 4
_NEURONS = 10
_NETWORK_STEPS = 300


@dataclass(frozen=True)
class Cubes:
    """The mean value in each cell of a grid over a few of the drivers. An empty cell has the overall mean."""

    domain: Domain
    drivers: tuple[int, ...]
    cuts: int
    means: Floats

    def cells(self, points: Floats) -> Integers:
        steps = ((self.domain.scaled(points)[:, self.drivers] + 1) / 2 * self.cuts).astype(int)
        return np.clip(steps, 0, self.cuts - 1) @ self.cuts ** np.arange(len(self.drivers))

    def predict(self, points: Floats, *, extrapolate: bool = False) -> Floats:
        return self.means[self.cells(points)]


def cubes(sample: Sample, drivers: tuple[int, ...], cuts: int | None = None) -> tuple[Cubes, float]:
    """The fit and its leave-one-out root mean squared error. By default the cuts are as in Proposition 4.11."""
    cuts = cuts or max(round(len(sample.values) ** (1 / (len(drivers) + 2))), 2)
    cells = Cubes(sample.domain, drivers, cuts, np.zeros(0)).cells(sample.points)
    counts = np.bincount(cells, minlength=cuts ** len(drivers))
    sums = np.bincount(cells, sample.values, len(counts))
    overall = sample.values.mean()
    means = np.where(counts > 0, sums / np.maximum(counts, 1), overall)

    others_in_cell = counts[cells] - 1
    mean_of_others = (sums[cells] - sample.values) / np.maximum(others_in_cell, 1)
    left_out_errors = sample.values - np.where(others_in_cell > 0, mean_of_others, overall)
    return Cubes(sample.domain, drivers, cuts, means), float(np.sqrt(np.mean(left_out_errors**2)))


def forward_cubes(sample: Sample, cuts: int | None = None) -> list[tuple[Cubes, float]]:
    """The best grid over one driver, over that and a second, and so on."""
    steps: list[tuple[Cubes, float]] = []
    chosen: tuple[int, ...] = ()
    while len(chosen) < min(len(sample.domain), _MOST_CUBE_DRIVERS):
        trials = (
            cubes(sample, (*chosen, driver), cuts) for driver in range(len(sample.domain)) if driver not in chosen
        )
        steps.append(min(trials, key=lambda trial: trial[1]))
        chosen = steps[-1][0].drivers
    return steps


def best_cubes(sample: Sample) -> Cubes:
    return min(forward_cubes(sample), key=lambda step: step[1])[0]


@dataclass(frozen=True)
class Network:
    domain: Domain
    model: Any
    mean: float
    scale: float

    def predict(self, points: Floats, *, extrapolate: bool = False) -> Floats:
        return self.mean + self.scale * self.model.predict(self.domain.scaled(points))


def network(sample: Sample, seed: int) -> Network:
    """One hidden layer of ten sigmoid-shaped neurons."""
    try:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPRegressor
    except ImportError:
        raise missing_extra("The neural network", "network") from None
    mean = float(sample.values.mean())
    scale = float(sample.values.std()) or 1.0
    model = MLPRegressor(
        hidden_layer_sizes=(_NEURONS,),
        activation="tanh",
        solver="lbfgs",
        max_iter=_NETWORK_STEPS,
        tol=1e-9,
        random_state=seed,
    )
    with warnings.catch_warnings(), serial_blas():
        warnings.simplefilter("ignore", ConvergenceWarning)
        model.fit(sample.domain.scaled(sample.points), (sample.values - mean) / scale)
    return Network(sample.domain, model, mean, scale)
