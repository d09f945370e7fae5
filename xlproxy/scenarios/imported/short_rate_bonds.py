"""Bond prices for a set that has only a short rate, by the one-factor model."""

from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.market import vasicek
from xlproxy.scenarios.gaussian import GaussianRates
from xlproxy.scenarios.set_file import ScenarioSet

LONGEST_TERM = 60
_TERMS = np.arange(LONGEST_TERM + 1.0)


@dataclass(frozen=True)
class ShortRateBonds:
    log_deflator: Floats
    factor: Floats
    """The short rate less its true mean. These two run over the trials, and then over the years."""
    durations: Floats
    convexity: Floats
    """By year and term."""

    @staticmethod
    def of(stored: ScenarioSet, mean_reversion: float) -> "ShortRateBonds":
        assert stored.short_rate is not None
        years = np.arange(stored.years + 1.0)
        decay = np.exp(-mean_reversion)
        centred = stored.short_rate - stored.short_rate.mean(axis=0)
        innovations = centred[:, 1:] - decay * centred[:, :-1]
        volatility = float(np.sqrt(innovations.var() / vasicek.rate_variance(mean_reversion, np.ones(1))[0]))
        rates = GaussianRates((mean_reversion,), (volatility,))
        durations = rates.durations(_TERMS)[0]
        # The coming year's interest shows how far the trials' mean factor is from zero.
        log_deflator = stored.bonds[:, :, 0]
        interest = -np.diff(log_deflator.mean(axis=0)) - np.diff(rates.integral_variance(years)) / 2
        means = np.append(0.0, interest[1:] / durations[1])
        convexity = np.column_stack([rates.log_price_moments(years, int(term))[0] for term in _TERMS])
        return ShortRateBonds(log_deflator, centred + np.append(means, decay * means[-1]), durations, convexity)

    def __call__(self, trials: Integers) -> Floats:
        """As `ScenarioSet.bonds`, for every term."""
        moves = np.multiply.outer(self.factor[trials], self.durations)
        return self.log_deflator[trials][..., None] + self.convexity - moves
