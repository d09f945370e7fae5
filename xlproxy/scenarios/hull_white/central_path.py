"""All that depends on the starting point but not on the random draws."""

from xlproxy.arrays import Floats
from xlproxy.engine.jit import inlined, stage
from xlproxy.engine.layout import LANES, PAIRS, Array
from xlproxy.engine.vector import exp
from xlproxy.scenarios.block import LONG_RATE_TERM, BlockPaths, Moments
from xlproxy.scenarios.economy import Levels
from xlproxy.scenarios.hull_white.dynamics import Dynamics, Loadings, OtherIndices
from xlproxy.scenarios.hull_white.layout import CentralYear, Start


@stage
def load_start(start: Start, paths: BlockPaths, levels: Array[Levels], dynamics: Dynamics) -> None:
    """The volatilities, and the drift that makes the bond fund earn the risk-free rate and any premium."""
    for i in range(LANES):
        level = levels[paths.row[i]]
        start.equity_vol[i] = level.equity_vol
        start.rate_vol[i] = level.rate_vol
        start.equity_premium[i] = level.equity_premium
        premium = dynamics.correlation * level.equity_premium + dynamics.independence * level.rate_premium
        start.rate_drift[i] = level.rate_vol * premium
    for i in range(LANES):
        bond_variance = _variance(dynamics.bond_fund) * start.rate_vol[i] ** 2
        start.bond_fund_drift[i] = exp(-0.5 * bond_variance - dynamics.bond_fund_premium * start.rate_drift[i])


@inlined
def _variance(loadings: Loadings) -> float:
    return loadings.equity**2 + loadings.first**2 + loadings.second**2 + loadings.third**2


@inlined
def premium_in_bond(dynamics: Dynamics, year: int, term: int) -> float:
    """How far a unit of drift from the risk premia has lowered a bond's log price."""
    slow, fast = dynamics.slow, dynamics.fast
    return slow.premium[year] * slow.duration[term] + fast.premium[year] * fast.duration[term]


@inlined
def _premium_in_short_rate(dynamics: Dynamics, year: int) -> float:
    slow, fast = dynamics.slow, dynamics.fast
    return slow.premium[year] * slow.in_short_rate + fast.premium[year] * fast.in_short_rate


@stage
def expect_equity(central: Array[CentralYear], start: Start, shape: Floats) -> None:
    for year in range(1, len(shape)):
        before = central[year - 1]
        now = central[year]
        share = shape[year]
        if year > 1 and share == shape[year - 1]:
            for i in range(PAIRS):
                now.equity_vol[i] = before.equity_vol[i]
                now.equity_excess[i] = before.equity_excess[i]
        else:
            for i in range(PAIRS):
                now.equity_vol[i] = share * start.equity_vol[i]
                now.equity_excess[i] = _lognormal_drift(share * start.equity_vol[i], start.equity_premium[i])


@inlined
def _lognormal_drift(volatility: float, premium: float) -> float:
    """Without a premium, it gives the growth a mean of one."""
    return exp(volatility * (premium - 0.5 * volatility))


@stage
def load_other_indices(start: Start, others: OtherIndices) -> None:
    """Type 2 equity and property have equity's market price of risk. Currency has none."""
    for i in range(LANES):
        start.type2_drift[i] = _lognormal_drift(others.type2_vol, start.equity_premium[i])
        start.property_drift[i] = _lognormal_drift(others.property_vol, start.equity_premium[i])
        start.currency_drift[i] = _lognormal_drift(others.currency_vol, 0.0)


@stage
def load_moments(moments: Moments, start: Start, dynamics: Dynamics, of_equity_vol: float) -> None:
    """Two lognormals with means of one have the covariance exp(that of their logarithms) - 1."""
    for i in range(LANES):
        equity_vol = of_equity_vol * start.equity_vol[i]
        rate_vol = start.rate_vol[i]
        moments.rate_variance[i] = dynamics.level_variance * rate_vol * rate_vol
        moments.equity_variance[i] = exp(equity_vol * equity_vol) - 1.0
        moments.bond_fund_variance[i] = exp(_variance(dynamics.bond_fund) * rate_vol * rate_vol) - 1.0
        log_covariance = -dynamics.bond_fund.equity * equity_vol * rate_vol
        moments.equity_bond_covariance[i] = exp(log_covariance) - 1.0


@stage
def load_curves(central: Array[CentralYear], paths: BlockPaths, curves: Floats) -> None:
    for year in range(len(central)):
        log_discount = central[year].log_discount
        for i in range(LANES):
            log_discount[i] = curves[paths.row[i], year]


@inlined
def _yearly_convexity(dynamics: Dynamics, year: int) -> float:
    return 0.5 * (dynamics.variance[year] - dynamics.variance[year - 1])


@inlined
def _mean_shift(before: CentralYear, now: CentralYear, start: Start, i: int, convexity: float) -> float:
    """The risk-neutral mean of the short rate over a year: the forward rate, and convexity."""
    forward = before.log_discount[i] - now.log_discount[i]
    return forward + convexity * start.rate_vol[i] * start.rate_vol[i]


@stage
def expect_cash_growth(central: Array[CentralYear], start: Start, dynamics: Dynamics, years: int) -> None:
    """The bank account earns the mean shift, and what the risk premia have added to the short rate."""
    for year in range(1, years + 1):
        before = central[year - 1]
        now = central[year]
        convexity = _yearly_convexity(dynamics, year)
        on_drift = premium_in_bond(dynamics, year - 1, 1) + dynamics.cash_premium
        for i in range(LANES):
            now.cash_growth[i] = exp(_mean_shift(before, now, start, i, convexity) + on_drift * start.rate_drift[i])


@stage
def expect_bond_prices(central: Array[CentralYear], start: Start, dynamics: Dynamics) -> None:
    """With factors of zero, a bond's price is the forward price times exp((V(m) - V(t + m) + V(t)) / 2)."""
    for year in range(len(central)):
        now = central[year]
        half_variance = 0.5 * dynamics.variance[year]
        for i in range(PAIRS):
            log_convexity = half_variance * start.rate_vol[i] * start.rate_vol[i]
            now.bond_level[i] = exp(now.log_discount[i] - log_convexity)
            now.convexity[i] = exp(log_convexity)


@stage
def expect_long_rate(central: Array[CentralYear], start: Start, dynamics: Dynamics, years: int) -> None:
    """The forward rate for that term, with convexity and what the risk premia have added."""
    variance = dynamics.variance
    for year in range(years + 1):
        now = central[year]
        maturity = central[year + LONG_RATE_TERM]
        convexity = 0.5 * (variance[LONG_RATE_TERM] - variance[year + LONG_RATE_TERM] + variance[year])
        on_drift = premium_in_bond(dynamics, year, LONG_RATE_TERM)
        for i in range(PAIRS):
            forward = maturity.log_discount[i] - now.log_discount[i]
            log_price = forward + convexity * start.rate_vol[i] ** 2 - on_drift * start.rate_drift[i]
            now.long_growth[i] = exp(log_price * (-1.0 / LONG_RATE_TERM))


@stage
def expect_short_rate(
    central: Array[CentralYear], start: Start, paths: BlockPaths, levels: Array[Levels], dynamics: Dynamics, years: int
) -> None:
    """The instantaneous rate is the coming year's mean shift, plus a gap to it that `Dynamics` carries on."""
    for i in range(PAIRS):
        central[0].short_rate[i] = levels[paths.row[i]].short_rate
    for year in range(1, years + 1):
        before = central[year - 1]
        now = central[year]
        coming = central[year + 1]
        past_convexity = _yearly_convexity(dynamics, year)
        convexity = _yearly_convexity(dynamics, year + 1)
        past_on_drift = _premium_in_short_rate(dynamics, year - 1)
        on_drift = _premium_in_short_rate(dynamics, year)
        for i in range(PAIRS):
            past_shift = _mean_shift(before, now, start, i, past_convexity)
            shift = _mean_shift(now, coming, start, i, convexity)
            past_gap = before.short_rate[i] - past_shift - past_on_drift * start.rate_drift[i]
            gap = dynamics.gap_carry * past_gap + dynamics.gap_follow * (past_shift - shift)
            now.short_rate[i] = shift + gap + on_drift * start.rate_drift[i]
