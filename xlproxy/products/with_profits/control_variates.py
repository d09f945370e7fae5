"""Control variates: the gains of simple hedges that depend on the fund's health.

Each holding is fixed before the year's surprise is known and each surprise has a mean of zero, so the gains
do too, however poor the hedge.
"""

from xlproxy.engine.jit import Record, stage
from xlproxy.engine.layout import LANES
from xlproxy.engine.vector import clamp
from xlproxy.products.with_profits.layout import TINY
from xlproxy.scenarios.hull_white.dynamics import Dynamics

# The moves in the asset cushion and in the margin of yields over the guarantee that matter to shareholders.
_CUSHION_SCALE = 0.12
_YIELD_SCALE = 0.025
_RUN_OFF_SPEED = 0.06


@stage
def hedge_year(fund: Record, market: Record, dynamics: Dynamics, guarantee: float, years_left: int) -> None:
    """Add the year's gains. The market has moved, while the fund is still as it was at the year's start."""
    duration = dynamics.duration[int((years_left - 1) / (1.0 + _RUN_OFF_SPEED * years_left) + 0.5)]
    maturity = years_left / (years_left + 10.0)
    shock_variance = dynamics.duration[1] ** 2 + dynamics.factor_own**2
    gains = fund.controls
    for i in range(LANES):
        deflator = market.deflator[i] * market.interest[i]
        owed = fund.reserve[i] + fund.profit_sharing[i]
        cushion = clamp((fund.market_value[i] - owed) / (_CUSHION_SCALE * owed + TINY), -1.0, 1.0)
        margin = clamp((fund.long_coupon[i] - fund.spread[i] - guarantee) * (1.0 / _YIELD_SCALE), -1.0, 1.0)
        shock = market.factor_shock[i]

        risky = deflator * fund.risky[i] * (fund.risky_excess[i] - 1.0)
        assets = deflator * (fund.market_value[i] - fund.risky[i]) * shock
        liabilities = deflator * owed * duration * shock
        convexity = deflator * owed * (shock * shock - shock_variance * market.rate_vol[i] * market.rate_vol[i])

        gains[0, i] += risky
        gains[1, i] += risky * cushion
        gains[2, i] += risky * margin * maturity
        gains[3, i] += risky * maturity
        gains[4, i] += assets
        gains[5, i] += assets * cushion
        gains[6, i] += assets * margin
        gains[7, i] += assets * cushion * cushion
        gains[8, i] += liabilities
        gains[9, i] += liabilities * cushion
        gains[10, i] += liabilities * margin
        gains[11, i] += liabilities * margin * margin
        gains[12, i] += liabilities * margin * cushion
        gains[13, i] += liabilities * maturity
        gains[14, i] += convexity * duration
        gains[15, i] += deflator * fund.market_value[i] * market.interest_shock[i]
