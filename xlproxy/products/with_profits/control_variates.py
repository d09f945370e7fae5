"""Control variates: the gains of simple trading strategies whose size depends on the fund's health.

Each position is fixed before the year's innovation is known and each innovation has a mean of zero, so the gains
do too, however poorly they track the fund.
"""

from xlproxy.arrays import Floats
from xlproxy.engine.jit import stage
from xlproxy.engine.layout import LANES
from xlproxy.engine.vector import clamp
from xlproxy.products.with_profits.layout import TINY, Fund
from xlproxy.scenarios.block import MarketYear, Moments

# The moves in the asset cushion and in the margin of yields over the guarantee that matter to shareholders.
_CUSHION_SCALE = 0.12
_YIELD_SCALE = 0.025
_RUN_OFF_SPEED = 0.06
_HALF_WEIGHT_YEARS = 10.0


@stage
def add_control_variates(
    fund: Fund,
    before: MarketYear,
    now: MarketYear,
    moments: Moments,
    rate_durations: Floats,
    guarantee: float,
    years_left: int,
) -> None:
    """Add the year's gains. The market has moved, while the fund is still as it was at the year's start."""
    balances = fund.balances
    mean_term = (years_left - 1) / (1.0 + _RUN_OFF_SPEED * years_left)
    duration = rate_durations[int(mean_term + 0.5)]
    time_left = years_left / (years_left + _HALF_WEIGHT_YEARS)
    gains = fund.values.control_variates
    for i in range(LANES):
        deflator = before.deflator[i]
        owed = balances.reserve[i] + balances.profit_sharing[i]
        cushion = clamp((balances.market_value[i] - owed) / (_CUSHION_SCALE * owed + TINY), -1.0, 1.0)
        net_yield = balances.par_coupon[i] - fund.assumptions.spread[i]
        margin = clamp((net_yield - guarantee) * (1.0 / _YIELD_SCALE), -1.0, 1.0)
        innovation = now.rate_innovation[i]
        risky = deflator * balances.risky_value[i] * (fund.flows.risky_excess[i] - 1.0)
        bonds = deflator * (balances.market_value[i] - balances.risky_value[i]) * innovation
        liabilities = deflator * owed * duration * innovation
        convexity = deflator * owed * (innovation * innovation - moments.rate_variance[i])
        gains[0, i] += risky
        gains[1, i] += risky * cushion
        gains[2, i] += risky * margin * time_left
        gains[3, i] += risky * time_left
        gains[4, i] += bonds
        gains[5, i] += bonds * cushion
        gains[6, i] += bonds * margin
        gains[7, i] += bonds * cushion * cushion
        gains[8, i] += liabilities
        gains[9, i] += liabilities * cushion
        gains[10, i] += liabilities * margin
        gains[11, i] += liabilities * margin * margin
        gains[12, i] += liabilities * margin * cushion
        gains[13, i] += liabilities * time_left
        gains[14, i] += convexity * duration
        gains[15, i] += deflator * balances.market_value[i] * now.cash_innovation[i]
