"""One market path of Cherchali's section 2.3, sampled as in section 4.3.3."""

from math import exp, sqrt

import numpy as np

from xlproxy.market.inputs import CurveSettings, MarketSettings
from xlproxy.products.with_profits.inputs import AssetSettings
from xlproxy.scenarios.inputs import OtherIndexSettings


class Market:
    """The short rate is a Vasicek process x plus a shift, constant within each year, that reprices `curve`."""

    def __init__(self, inputs, curve=None):
        """`curve` holds log discount factors from year 0. Without it the shift is zero."""
        settings, self.assets = inputs[MarketSettings], inputs[AssetSettings]
        self.indices = inputs[OtherIndexSettings]
        self.k, self.sigma = settings.mean_reversion, settings.rate_vol
        self.equity_vol, self.gamma = settings.equity_vol, settings.equity_rate_correlation
        self.x, self.theta = inputs[CurveSettings].vasicek_rate, inputs[CurveSettings].vasicek_mean
        self.year, self.deflator = 0, 1.0
        self.shift = np.zeros(200) if curve is None else np.diff(self._vasicek(np.arange(len(curve))) - curve)

    def _g(self, t):
        return (1 - np.exp(-self.k * t)) / self.k

    def _vasicek(self, t):
        g, k, variance = self._g(t), self.k, self.sigma**2
        log_a = variance / (2 * k**2) * (t - g) - variance / (4 * k) * g**2
        return log_a - self.x * g - self.theta * (t - g)

    @property
    def short_rate(self):
        return self.x + self.shift[self.year]

    def discount(self, longest, spread=0.0):
        """P(t, t + 1) to P(t, t + longest)."""
        terms = np.arange(1, longest + 1)
        return np.exp(self._vasicek(terms) - self.shift[self.year : self.year + longest].cumsum() - spread * terms)

    def step(self, normals, further_normals):
        """Move on a year, and return the growth of the risky assets."""
        (w, z, own, _), (type2, property_, currency, _) = normals, further_normals
        k, g, assets = self.k, self._g(1), self.assets
        increment = self.gamma * w + sqrt(1 - self.gamma**2) * z
        noise = g * increment + sqrt((1 - exp(-2 * k)) / (2 * k) - g**2) * own
        x = self.theta + (self.x - self.theta) * exp(-k) + self.sigma * noise
        interest = exp((self.x - x + self.sigma * increment) / k + self.theta + self.shift[self.year])
        self.x, self.year, self.deflator = x, self.year + 1, self.deflator / interest

        def excess(volatility, correlation, own):
            return exp(volatility * (correlation * w + sqrt(1 - correlation**2) * own) - volatility**2 / 2)

        prices = self.discount(min(50, len(self.shift) - self.year))
        self.series = series = {
            "deflator": self.deflator,
            "cash_growth": interest,
            "short_rate": self.short_rate,
            "equity_excess": excess(self.equity_vol, 1, 0),
            "type2_excess": excess(self.indices.type2_vol, self.indices.type2_correlation, type2),
            "property_excess": excess(self.indices.property_vol, self.indices.property_correlation, property_),
            "currency_growth": excess(self.indices.currency_vol, 0, currency),
            "bonds": lambda count: prices[:count],
        }
        mix = (
            (1 - assets.type2_share - assets.property_share) * series["equity_excess"]
            + assets.type2_share * series["type2_excess"]
            + assets.property_share * series["property_excess"]
        )
        abroad = assets.foreign_share * series["currency_growth"]
        return interest * mix * (1 - assets.foreign_share + abroad)
