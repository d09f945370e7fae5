"""Settings of the scenarios, beyond the volatilities that `MarketSettings` holds."""

from typing import Literal

from xlproxy.schema.field import Unit
from xlproxy.schema.settings import Section, setting

RateModel = Literal["shifted-vasicek", "piecewise-hull-white"]


class ShortRateSettings(Section):
    title = "Short rate"

    rate_model: RateModel = setting(
        "shifted-vasicek",
        "How the instantaneous short rate is fitted to the curve. Bond prices and deflators are the same either way.",
    )


class OtherIndexSettings(Section):
    title = "Other indices"

    type2_vol: float = setting(0.25, "The volatility of type 2 equity.", Unit.RATE, 0, 0.99)
    type2_correlation: float = setting(0.75, "The correlation of type 2 with type 1 equity.", Unit.FACTOR, -1, 1)
    property_vol: float = setting(0.1, "The volatility of property.", Unit.RATE, 0, 0.99)
    property_correlation: float = setting(0.5, "The correlation of property with type 1 equity.", Unit.FACTOR, -1, 1)
    currency_vol: float = setting(0.1, "The volatility of the exchange rate.", Unit.RATE, 0, 0.99)


class RealWorldSettings(Section):
    title = "Real-world paths"

    equity_premium: float = setting(
        0.0, "The market price of equity risk: a risky asset's excess return over its volatility.", Unit.FACTOR, -1, 1
    )
    rate_premium: float = setting(
        0.0, "The market price of interest rate risk. A positive value raises future rates.", Unit.FACTOR, -1, 1
    )
