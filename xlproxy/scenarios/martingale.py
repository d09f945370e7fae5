"""Martingale tests: do the scenarios reprice the curve, and do deflated indices keep their value on average?"""

from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Flags, Floats
from xlproxy.engine.sampling import Chunk, estimate
from xlproxy.engine.streams import Draws, Stream
from xlproxy.engine.workers import Workers
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.indices import Indices, sample_indices
from xlproxy.scenarios.source import ScenarioSource

MARTINGALE_PATHS = 16_384
_MEMORY_COST = 40
"""A year of stored paths, in policy-years. It keeps the chunks small."""
NOISE = 4.5
"""Standard errors; above the usual four, since some hundred means are tested at once."""
_TESTABLE_VARIANCE = 2.0
"""Beyond this variance of its logarithm, a lognormal's sample mean is too skewed for its standard error."""
_PATHS_A_UNIT_OF_VARIANCE = 100


@dataclass(frozen=True)
class MartingaleTest:
    """Arrays run over the years from 1."""

    mean: Floats
    """Over what it should be."""
    error: Floats
    tested: Flags
    allowance: float | Floats = 0.0
    """The error that is accepted beside the noise."""

    @property
    def worst_deviation(self) -> float:
        """In standard errors."""
        return float(self._deviations.max())

    @property
    def worst_year(self) -> int:
        return int(self._deviations.argmax()) + 1

    @property
    def _deviations(self) -> Floats:
        gaps = np.maximum(np.abs(self.mean - 1) - self.allowance, 0)
        return self.tested * gaps / (self.error + 1e-12)

    @property
    def last_year_tested(self) -> int:
        return int(np.flatnonzero(self.tested)[-1]) + 1

    @property
    def passed(self) -> bool:
        return self.worst_deviation <= NOISE


def is_testable(log_variances: Floats, paths: int) -> Flags:
    """By year from 1. The first always is."""
    testable = log_variances <= min(_TESTABLE_VARIANCE, np.log1p(paths / _PATHS_A_UNIT_OF_VARIANCE))
    testable[0] = True
    return testable


@dataclass(frozen=True)
class _Sampler:
    source: ScenarioSource
    economy: Economy
    stream: Stream
    years: int

    def __call__(self, chunk: Chunk) -> dict[str, Floats]:
        draws = Draws(self.stream.key, np.zeros(1, int), chunk.first_pair, chunk.pairs)
        samples = {}
        for name, paths in sample_indices(self.source, self.economy, draws, self.years)._asdict().items():
            for year in range(1, self.years + 1):
                logs = np.log(np.maximum(paths[year], np.finfo(float).tiny))
                samples[f"{name} {year}"] = paths[year].mean(axis=0)
                samples[f"{name} {year} log variance"] = ((logs - logs.mean()) ** 2).mean(axis=0)
        return samples


def martingale_tests(
    source: ScenarioSource, economy: Economy, years: int, stream: Stream, workers: Workers
) -> dict[str, MartingaleTest]:
    """One for each of `Indices`, from a single starting point."""
    sampler = _Sampler(source, economy, stream, years)
    cost = _MEMORY_COST * years
    estimates = estimate(workers, "Checking scenarios", sampler, points=1, paths=MARTINGALE_PATHS, cost=cost)
    each_year = np.arange(1, years + 1)
    prices = Indices(deflator=np.exp(economy.curve[0, each_year]), equity=np.ones(years), bond_fund=np.ones(years))
    tests = {}
    for name, price in prices._asdict().items():
        mean = np.concatenate([estimates[f"{name} {year}"].mean for year in each_year])
        error = np.concatenate([estimates[f"{name} {year}"].error for year in each_year])
        variance = np.concatenate([estimates[f"{name} {year} log variance"].mean for year in each_year])
        tests[name] = MartingaleTest(mean / price, error / price, is_testable(variance, MARTINGALE_PATHS))
    return tests
