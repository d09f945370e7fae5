"""Control variates: the gains of rough delta, gamma and rho positions against a policy's guarantee.

Each position is fixed before the year's innovation is known and each innovation has a mean of zero, so the gains
do too, however rough the shapes here. A better shape only removes more noise.
"""

from math import sqrt

from xlproxy.arrays import Floats
from xlproxy.engine.jit import inlined, stage
from xlproxy.engine.layout import LANES
from xlproxy.engine.vector import clamp, smaller
from xlproxy.products.variable_annuity.layout import GMIB, GMWB, Contract, Life, LineValues, Rules
from xlproxy.products.variable_annuity.policy_year import account_excess
from xlproxy.scenarios.block import MarketYear, Moments

_WIDTH = 2.5
"""Standard deviations of the account beyond which a guarantee counts as certain or worthless."""
_FEE_DECAY = 0.1
_EXIT_RATE = 0.04
_LEAST_VARIANCE = 1e-4
_HALF_WEIGHT_YEARS = 5.0
_USUAL_RATE = 0.05
_USUAL_VOLATILITY = 0.12


@inlined
def _account_variance(moments: Moments, i: int, equity_share: float) -> float:
    """Of the year's `account_excess`."""
    bond_share = 1.0 - equity_share
    return (
        equity_share * equity_share * moments.equity_variance[i]
        + bond_share * bond_share * moments.bond_fund_variance[i]
        + 2.0 * equity_share * bond_share * moments.equity_bond_covariance[i]
    )


@stage
def measure_precision(life: Life, first_year: Moments, equity_share: float) -> None:
    """It only shapes the positions, so the first year's will do for all."""
    for i in range(LANES):
        life.volatility[i] = sqrt(_account_variance(first_year, i, equity_share) + _LEAST_VARIANCE)
        life.precision[i] = 1.0 / life.volatility[i]


@inlined
def _as_one_put(contract: Contract, expectancy: float, years_left: int, years_deferred: int) -> tuple[float, float]:
    """The strike, over the benefit base, and the expiry of a single put that resembles the guarantee."""
    strike = 1.0 + contract.roll_up * years_deferred
    if contract.benefit == GMWB:
        years_paying = max(min(1.3 * expectancy, years_left) - years_deferred, 1.0)
        return strike * contract.income_rate * years_paying, years_deferred + 0.5 * years_paying + 0.5
    if contract.benefit == GMIB:
        strike *= contract.income_rate * max(expectancy - years_left, 1.0)
    return strike, float(years_left)


@stage
def add_control_variates(
    line: LineValues,
    life: Life,
    before: MarketYear,
    now: MarketYear,
    moments: Moments,
    rate_durations: Floats,
    contract: Contract,
    rules: Rules,
    year: int,
) -> None:
    """Add the gains over `year`, counted from the valuation date, of positions taken at its start."""
    age_of_policy = contract.duration + year - 1
    years_left = contract.term - age_of_policy
    expectancy = rules.expectancy[contract.cohort, year - 1]
    strike_share, expiry = _as_one_put(contract, expectancy, years_left, max(contract.deferral - age_of_policy, 0))
    fee = contract.fee
    fee_years = min(years_left, expectancy + 1.0)
    fee_value = fee * fee_years / (1.0 + _FEE_DECAY * fee_years)
    equity_share = contract.equity_share
    duration = rate_durations[int(expiry) - 1]
    per_deviation = 1.0 / (_WIDTH * sqrt(expiry))
    staying = 1.0 / (1.0 + _EXIT_RATE * (expiry - 1.0))
    time_left = expiry / (expiry + _HALF_WEIGHT_YEARS)
    per_year_left = 1.0 / years_left
    gains = line.control_variates

    for i in range(LANES):
        account = life.account[i]
        discount = (1.0 - clamp(0.25 * expiry * (before.long_rate[i] - fee), -0.3, 0.45)) ** 4
        strike = strike_share * life.benefit_base[i] * discount
        gap = 2.0 * (account - strike) / (account + strike)
        sharpness = per_deviation * life.precision[i]
        moneyness = clamp(gap * sharpness, -1.0, 1.0)
        at_the_money = (1.0 - moneyness * moneyness) ** 2
        in_the_money = 0.5 - 0.25 * moneyness * (3.0 - moneyness * moneyness)
        over_the_base = account / life.benefit_base[i]
        near_ratchet = clamp(1.0 - (1.0 - over_the_base) * sharpness * 2.0, 0.0, 1.0) ** 2
        strike_weight = 0.5 - 0.25 * gap
        with_rates = time_left * before.long_rate[i] * (1.0 / _USUAL_RATE)
        with_volatility = time_left * life.volatility[i] * (1.0 / _USUAL_VOLATILITY)

        innovation = account_excess(now, i, equity_share) - 1.0
        squared_innovation = innovation * innovation - _account_variance(moments, i, equity_share)
        rate_innovation = now.rate_innovation[i]
        weight = life.in_force[i] * before.deflator[i]
        delta = weight * account * innovation
        gamma = weight * account * squared_innovation * sharpness * staying
        rho = weight * strike * duration * rate_innovation * staying
        convexity = weight * strike * duration * duration * (rate_innovation**2 - moments.rate_variance[i]) * staying
        gains[0, i] += delta * fee_value
        delta *= staying
        gains[1, i] += delta * in_the_money
        gains[2, i] += delta * at_the_money * per_year_left
        gains[3, i] += delta * near_ratchet * time_left
        gains[4, i] += delta * near_ratchet * with_rates
        gains[5, i] += delta * near_ratchet * gap * time_left
        gains[6, i] += delta * smaller(over_the_base, 1.5) * with_rates
        gains[7, i] += delta * strike_weight * time_left
        gains[8, i] += gamma * time_left
        gains[9, i] += gamma * at_the_money
        gains[10, i] += gamma * at_the_money * with_rates
        gains[11, i] += gamma * near_ratchet * with_volatility
        gains[12, i] += gamma * near_ratchet * gap * time_left
        gains[13, i] += rho * in_the_money
        gains[14, i] += rho * near_ratchet * with_rates
        gains[15, i] += rho * strike_weight * per_year_left
        gains[16, i] += convexity
