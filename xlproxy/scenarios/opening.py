"""A book's market on its valuation date."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.engine.layout import dtype_of
from xlproxy.market.inputs import MarketSettings
from xlproxy.scenarios.economy import Economy, Levels
from xlproxy.scenarios.source import ScenarioSource, Volatilities
from xlproxy.schema.inputs import Inputs


def opening_volatilities(inputs: Inputs, source: ScenarioSource) -> Volatilities:
    entered = inputs[MarketSettings]
    return source.volatilities or Volatilities(entered.equity_vol, entered.rate_vol)


def opening_economy(inputs: Inputs, source: ScenarioSource, curve: Floats) -> Economy:
    economy = Economy(0, curve[None].copy(), np.zeros(1, dtype_of(Levels)))
    economy = economy.with_levels(**opening_volatilities(inputs, source)._asdict(), equity_index=1.0)
    return economy.with_levels(short_rate=source.opening_short_rate(economy))
