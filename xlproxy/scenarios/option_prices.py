"""Options priced on a sample of paths, beside their model's closed forms and the market's quotes."""

from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.market.quotes import Swaptions, implied_vol
from xlproxy.scenarios.gaussian import GaussianMarket
from xlproxy.scenarios.market_sample import MarketSample, Measured

_ROUNDING = 1e-9
_NOISE_IN_QUOTES = 2.5
"""Standard errors. Options on the same paths err together."""


@dataclass(frozen=True)
class Repriced:
    """Implied volatilities, one for each option."""

    simulated: Measured
    closed_form: Floats | None
    quoted: Floats | None

    @property
    def deviations(self) -> Floats | None:
        """From the closed forms, in standard errors."""
        if self.closed_form is None or not len(self.closed_form):
            return None
        return (self.simulated.value - self.closed_form) / (self.simulated.error + _ROUNDING)

    @property
    def error_against_quotes(self) -> float:
        """The RMS error beyond what the paths' own noise may explain. NaN without quotes."""
        if self.quoted is None or not len(self.quoted):
            return float("nan")
        beyond = np.abs(self.simulated.value - self.quoted) - _NOISE_IN_QUOTES * self.simulated.error
        return float(np.sqrt(np.mean(beyond.clip(0) ** 2)))


def repriced_swaptions(
    sample: MarketSample, swaptions: Swaptions, model: GaussianMarket | None, quoted: Floats | None
) -> Repriced:
    """`swaptions` are those of the sample."""
    simulated = Measured.mean_of(sample.swaption_payoffs / swaptions.vegas)
    return Repriced(simulated, model.rates.normal_vols(swaptions) if model else None, quoted)


def repriced_equity_options(
    sample: MarketSample, expiries: Floats, model: GaussianMarket | None, quoted: Floats | None
) -> Repriced:
    """Puts at the forward price, whose payoffs are far less skewed than the calls'."""
    years = expiries.astype(int)
    index = sample.indices.get("equity", sample.deflator)
    price, error = Measured.mean_of(np.maximum(sample.deflated_bond(0) - index, 0)[:, years])
    vols, higher = (implied_vol(np.minimum(prices, 1 - _ROUNDING), expiries) for prices in (price, price + error))
    return Repriced(Measured(vols, higher - vols), model.implied_equity_vols(expiries) if model else None, quoted)
