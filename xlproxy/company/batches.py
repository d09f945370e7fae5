"""Values at one starting point in batches, so that any figure worked out from them has a standard error."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.company.company import Company
from xlproxy.company.state import Repeated, State
from xlproxy.company.valuation import Shock, Valuation
from xlproxy.engine.sampling import Chunks, Estimate, pairs_in, require_finite
from xlproxy.engine.streams import Stream
from xlproxy.engine.workers import Workers

BATCHES = 32
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Batches:
    """Values at one starting point, from equal batches of paths."""

    parts: Mapping[str, Estimate]

    def mean(self, name: str) -> float:
        return float(self.parts[name].mean.mean())

    def error(self, name: str) -> float:
        errors = self.parts[name].error
        return float(np.sqrt(np.mean(errors**2) / len(errors)))

    def estimate(self, name: str) -> tuple[float, float]:
        return self.mean(name), self.error(name)

    def resamples(self) -> dict[str, Floats]:
        """Each value's mean, then its means with each batch left out in turn. See `jackknife`."""
        return {name: resampled(part.mean, self.error(name)) for name, part in self.parts.items()}


def resampled(batches: Floats, error: float | None = None) -> Floats:
    """The mean of `batches`, then their means with each left out in turn.

    A few batches measure their own spread poorly. Given a better standard `error`, the resamples are scaled to it,
    so that a figure has the same error wherever it is shown.
    """
    mean = batches.mean()
    deviations = (mean - batches) / (len(batches) - 1)
    spread = np.sqrt((len(batches) - 1) * np.var(deviations))
    if not np.ptp(batches):
        return np.full(len(batches) + 1, batches[0])
    if error is not None and spread > _ROUNDING * abs(mean):
        deviations *= error / spread
    return np.append(mean, mean + deviations)


def jackknife(figure: Floats) -> tuple[float, float]:
    """The estimate and standard error of any figure worked out from `Batches.resamples`."""
    return float(figure[0]), float(np.sqrt((len(figure) - 2) * np.var(figure[1:])))


def in_batches(
    company: Company,
    state: State,
    shocks: Mapping[str, Shock],
    paths: int,
    stream: Stream,
    workers: Workers,
    activity: str,
) -> Batches:
    valuation = Valuation(company, Repeated(state), stream, shocks, with_bels=True)
    if company.is_simulated and company.scenarios.trials:
        return _of_each_trial_once(valuation, company.paths(paths), state.economy.year, workers, activity)
    return Batches(valuation.run(workers, activity, BATCHES, max(-(-paths // BATCHES), 4), state.economy.year))


def _of_each_trial_once(valuation: Valuation, paths: int, year: int, workers: Workers, activity: str) -> Batches:
    """A set's trials need not fill equal batches. Each batch's deviation is weighted so that their mean is exact."""
    chunks = list(
        workers.map(
            activity, valuation, Chunks(1, pairs_in(paths), valuation.company.cost(year), 1 + len(valuation.shocks))
        )
    )
    parts = {}
    for name in chunks[0]:
        pairs = np.concatenate([chunk[name][0] for chunk in chunks])
        require_finite(name, pairs)
        sums = np.bincount(np.arange(len(pairs)) % BATCHES, pairs - pairs.mean(), BATCHES)
        error = pairs.std(ddof=1) * np.sqrt(BATCHES / len(pairs))
        parts[name] = Estimate(pairs.mean() + sums * BATCHES / len(pairs), np.full(BATCHES, error))
    return Batches(parts)
