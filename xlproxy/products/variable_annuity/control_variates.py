"""Control variates: the gains of rough delta, gamma and rate hedges of a policy.

Each holding is fixed before the year's surprise is known and each surprise has a mean of zero, so the gains
do too, however poor the hedge. A better shape only removes more noise.
"""

from math import sqrt

from xlproxy.engine.jit import Record, stage
from xlproxy.engine.layout import LANES
from xlproxy.engine.vector import clamp, exp
from xlproxy.products.variable_annuity.layout import GMAB, GMDB, GMWB, Book
from xlproxy.products.variable_annuity.policy_year import fund_excess
from xlproxy.scenarios.hull_white.dynamics import Dynamics
from xlproxy.scenarios.hull_white.kernel import bond_fund_loading, bond_fund_variance

_WIDTH = 2.5
"""Standard deviations of the account beyond which a guarantee counts as certain or worthless."""
_FEE_DECAY = 0.1
_LEAST_VARIANCE = 1e-4


@stage
def measure_surprises(life: Record, market: Record, dynamics: Dynamics) -> None:
    """The exact second moments of the two funds' yearly excess returns."""
    bond_variance, bond_loading = bond_fund_variance(dynamics), bond_fund_loading(dynamics)
    for i in range(LANES):
        equity_vol, rate_vol = market.equity_vol[i], market.rate_vol[i]
        life.equity_variance[i] = exp(equity_vol * equity_vol) - 1.0
        life.bond_variance[i] = exp(bond_variance * rate_vol * rate_vol) - 1.0
        life.covariance[i] = exp(-dynamics.correlation * bond_loading * equity_vol * rate_vol) - 1.0


@stage
def measure_fund(life: Record, equity_share: float) -> None:
    bond_share = 1.0 - equity_share
    for i in range(LANES):
        life.fund_variance[i] = (
            equity_share * equity_share * life.equity_variance[i]
            + bond_share * bond_share * life.bond_variance[i]
            + 2.0 * equity_share * bond_share * life.covariance[i]
        )
        life.precision[i] = 1.0 / sqrt(life.fund_variance[i] + _LEAST_VARIANCE)


@stage
def hedge_year(
    line: Record,
    life: Record,
    before: Record,
    now: Record,
    contract: Record,
    book: Book,
    dynamics: Dynamics,
    year: int,
) -> None:
    """Add the gains over `year`, counted from the valuation date, of hedges set up at its start."""
    left = contract.term - (contract.duration + year - 1)
    deferred = max(contract.deferral - (contract.duration + year - 1), 0)
    # The guarantee is treated as one put, for `size` times the base, `wait` years off.
    size, wait = 1.0 + contract.roll_up * deferred, float(left)
    expectancy = book.expectancy[contract.cohort, year - 1]
    if contract.benefit == GMWB:
        paying = max(min(1.3 * expectancy, left) - deferred, 1.0)
        size, wait = size * contract.income_rate * paying, deferred + 0.5 * paying + 0.5
    elif contract.benefit not in (GMAB, GMDB):
        size *= contract.income_rate * max(expectancy - left, 1.0)
    fee_years = min(left, expectancy + 1.0)
    fee_value = contract.fee * fee_years / (1.0 + _FEE_DECAY * fee_years)
    equity_share, fee, duration = contract.equity_share, contract.fee, dynamics.duration[int(wait) - 1]
    per_year, staying = 1.0 / (_WIDTH * sqrt(wait)), 1.0 / (1.0 + 0.04 * (wait - 1.0))

    gains = line.controls
    for i in range(LANES):
        discount = (1.0 - clamp(0.25 * wait * (before.long_growth[i] - 1.0 - fee), -0.3, 0.45)) ** 4
        strike = size * life.base[i] * discount
        gap = 2.0 * (life.account[i] - strike) / (life.account[i] + strike)
        sharpness = per_year * life.precision[i]
        moneyness = clamp(gap * sharpness, -1.0, 1.0)
        at_the_money = (1.0 - moneyness * moneyness) ** 2
        in_the_money = 0.5 - 0.25 * moneyness * (3.0 - moneyness * moneyness)

        surprise = fund_excess(now, i, equity_share) - 1.0
        weight = life.in_force[i] * before.deflator[i]
        delta = weight * life.account[i] * surprise
        gamma = weight * life.account[i] * (surprise * surprise - life.fund_variance[i]) * sharpness * staying
        rho = weight * strike * duration * (now.factor[i] - dynamics.decay * before.factor[i]) * staying
        near_ratchet = clamp(1.0 - (1.0 - life.account[i] / life.base[i]) * sharpness * 2.0, 0.0, 1.0) ** 2

        gains[0, i] += delta * fee_value
        gains[1, i] += delta * staying * in_the_money
        gains[2, i] += delta * staying * at_the_money
        gains[3, i] += delta * staying * near_ratchet
        gains[4, i] += gamma * at_the_money
        gains[5, i] += gamma * near_ratchet
        gains[6, i] += rho * in_the_money
        gains[7, i] += rho * at_the_money
        gains[8, i] += delta * staying * near_ratchet * gap
