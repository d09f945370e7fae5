"""The fans and correlations of a sample of paths, beside those that its model should have."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from xlproxy.arrays import Floats
from xlproxy.scenarios.gaussian import LEVEL_TERM, GaussianMarket
from xlproxy.scenarios.market_sample import MarketSample, Measured
from xlproxy.scenarios.martingale import NOISE

PERCENTILES = (1, 10, 50, 90, 99)
PLAUSIBLE_RATES = (-0.25, 0.5)
PLAUSIBLE_RETURNS = (-0.9, 3.0)
_SHARES = np.array(PERCENTILES)[:, None] / 100
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Fan:
    """Arrays run over `PERCENTILES`, and then over the years from 1."""

    percentiles: Measured
    plausible: tuple[float, float]
    worst_deviation: float | None
    """From the model's closed form, in standard errors."""

    @staticmethod
    def of(by_path: Floats, expected: Floats | None, plausible: tuple[float, float]) -> "Fan":
        spread = np.sqrt(_SHARES * (1 - _SHARES) / len(by_path))
        shares = np.clip(_SHARES + spread * [-1, 0, 1], 0, 1).T
        lower, percentiles, upper = np.quantile(by_path, shares, axis=0)
        worst = None
        if expected is not None:
            # The share of paths below a known percentile is binomial, and so has an exact standard error.
            below = (by_path[:, None] < expected - _ROUNDING).mean(axis=0)
            not_above = (by_path[:, None] <= expected + _ROUNDING).mean(axis=0)
            worst = float((np.abs(np.clip(_SHARES, below, not_above) - _SHARES) / spread).max())
        return Fan(Measured(percentiles, (upper - lower) / 2), plausible, worst)

    @property
    def passed(self) -> bool:
        if self.worst_deviation is not None:
            return self.worst_deviation <= NOISE
        return bool(
            self.plausible[0] <= self.percentiles.value.min() and self.percentiles.value.max() <= self.plausible[1]
        )


def rate_fan(sample: MarketSample, term: int, model: GaussianMarket | None) -> Fan:
    expected = None
    if model:
        years = np.arange(1, sample.years + 1)
        forward = sample.curve[years + term] - sample.curve[years]
        convexity, variance = model.rates.log_price_moments(years.astype(float), term)
        expected = np.expm1((ndtri(_SHARES) * np.sqrt(variance) - forward - convexity) / term)
    return Fan.of(sample.zero_rate(term)[:, 1:], expected, PLAUSIBLE_RATES)


def equity_fan(sample: MarketSample, model: GaussianMarket | None) -> Fan:
    """Of the yearly return since the start."""
    years = np.arange(1.0, sample.years + 1)
    expected = None
    if model:
        convexity = (model.rates.integral_variance(years) - np.cumsum(model.equity_vols_to(sample.years) ** 2)) / 2
        spread = model.implied_equity_vols(years) * np.sqrt(years)
        expected = np.expm1((convexity - sample.curve[1 : sample.years + 1] + ndtri(_SHARES) * spread) / years)
    index = sample.indices["equity"] / sample.deflator
    return Fan.of(index[:, 1:] ** (1 / years) - 1, expected, PLAUSIBLE_RETURNS)


class Correlation(NamedTuple):
    first: str
    second: str
    value: float
    error: float
    expected: float | None

    @property
    def passed(self) -> bool | None:
        return None if self.expected is None else abs(self.value - self.expected) <= NOISE * self.error + 1e-6


def correlations(sample: MarketSample, with_equity: Mapping[str, float]) -> list[Correlation]:
    """Of the first year's moves. In a model that gives `with_equity`, the series meet only through equity."""
    moves = {name: np.log(index[:, 1]) for name, index in sample.indices.items()}
    if LEVEL_TERM in sample.terms:
        moves = {"long_rate": -np.log(sample.bonds[LEVEL_TERM][:, 1]), **moves}
    scores = {name: (move - move.mean()) / move.std() for name, move in moves.items() if move.std() > _ROUNDING}
    found = []
    for first, second in combinations(scores, 2):
        products = scores[first] * scores[second]
        value = float(products.mean())
        influence = products - value * (scores[first] ** 2 + scores[second] ** 2) / 2
        expected = with_equity[first] * with_equity[second] if with_equity else None
        found.append(Correlation(first, second, value, float(Measured.mean_of(influence).error), expected))
    return found


def effective_paths(weights: Floats) -> Floats:
    """Kish's: as many paths of equal weight would give a mean as precisely."""
    return weights.sum(axis=0) ** 2 / (weights**2).sum(axis=0)
