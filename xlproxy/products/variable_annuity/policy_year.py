"""One year of one annuity policy, on every path of a block."""

from xlproxy.arrays import Records
from xlproxy.assumptions.decrements import expense_units, stressed_lapse, stressed_mortality
from xlproxy.engine.jit import Record, inlined, stage
from xlproxy.engine.layout import LANES
from xlproxy.engine.vector import clamp, exp, larger
from xlproxy.products.variable_annuity.layout import GMAB, GMDB, GMWB, Book
from xlproxy.scenarios.hull_white.dynamics import Dynamics
from xlproxy.scenarios.hull_white.kernel import bond_convexity, expected_log_price


@inlined
def fund_excess(now: Record, i: int, equity_share: float) -> float:
    """The account's growth over that of the bank account."""
    return equity_share * now.equity_excess[i] + (1.0 - equity_share) * now.bond_excess[i]


@inlined
def _accumulation_factor(account: float, base: float, book: Book) -> float:
    return clamp(1.0 + book.lapse_slope * (account / base - 1.0), 0.0, book.lapse_cap)


@inlined
def _withdrawal_factor(account: float, withdrawal: float, long_rate: float, book: Book) -> float:
    margin = long_rate - withdrawal / account + book.gmwb_lapse_offset
    return clamp(margin * (1.0 / book.gmwb_lapse_scale), 0.0, book.gmwb_lapse_cap)


@stage
def policy_year(life: Record, now: Record, contract: Record, book: Book, year: int) -> None:
    """The six steps at the end of `year`, counted from the valuation date. Cash flows are deflated."""
    age_of_policy = contract.duration + year
    is_gmwb = contract.benefit == GMWB
    death_cover = 1.0 if contract.benefit in (GMAB, GMDB) else 0.0
    survival_cover = 1.0 if contract.benefit == GMAB and age_of_policy == contract.term else 0.0
    roll_up = 1.0 + contract.roll_up if age_of_policy <= contract.deferral else 1.0
    withdrawal_rate = contract.income_rate if is_gmwb and age_of_policy > contract.deferral else 0.0
    equity_share, fee_rate, income_rate = contract.equity_share, contract.fee, contract.income_rate
    ratchet = float(contract.ratchet)
    table_q = book.mortality[contract.cohort, year - 1]
    base_lapse = book.lapses[contract.benefit, age_of_policy - 1]
    lapse_floor = book.lapse_floor if book.dynamic and not is_gmwb else 0.0

    for i in range(LANES):
        # 1 and 2: the fund's return, then fees.
        account = life.account[i] * now.interest[i] * fund_excess(now, i, equity_share)
        fee = fee_rate * account
        account -= fee

        # 3: deaths, and maturity.
        q = stressed_mortality(table_q, life.mortality[i] * now.mortality_trend[i], life.catastrophe[i])
        claim = (death_cover * q + survival_cover * (1.0 - q)) * larger(life.base[i] - account, 0.0)

        # 4: roll-up and ratchet.
        base = larger(life.base[i] * roll_up, ratchet * account)

        # 5: withdrawals.
        withdrawal = withdrawal_rate * base
        claim += (1.0 - q) * larger(withdrawal - account, 0.0)
        account = larger(account - withdrawal, 0.0)

        # 6: lapses.
        if not book.dynamic:
            factor = 1.0
        elif is_gmwb:
            factor = _withdrawal_factor(account, income_rate * base, now.long_growth[i] - 1.0, book)
        else:
            factor = _accumulation_factor(account, base, book)
        expected_lapse = clamp(base_lapse * life.lapse[i] * factor, lapse_floor, 1.0) if account > 0.0 else 0.0
        lapse = stressed_lapse(expected_lapse, life.lapse_shock[i], life.lapse_fall_limit[i])

        weight = life.in_force[i] * now.deflator[i]
        units = expense_units(life.in_force[i], life.unshocked_in_force[i], book.fixed_expense_share)
        expenses = units * now.deflator[i] * now.expense[i]
        life.claims[i] += weight * claim
        life.fees[i] += weight * fee
        life.expenses[i] += expenses
        now.outgo[i] += weight * (claim - fee) + expenses
        life.account[i], life.base[i] = account, base
        life.in_force[i] *= (1.0 - q) * (1.0 - lapse)
        life.unshocked_in_force[i] *= (1.0 - q) * (1.0 - expected_lapse)


@stage
def exercise_income_option(
    life: Record,
    now: Record,
    market: Record,
    curve: Records,
    contract: Record,
    book: Book,
    dynamics: Dynamics,
    elapsed: int,
    year: int,
) -> None:
    """At a GMIB's option date, `year` years into a projection that began `elapsed` years after the
    valuation date: those in force swap their account for the guaranteed life annuity if that is worth more.
    """
    for i in range(LANES):
        life.survivors[i], life.annuity[i] = 1.0, 0.0
    start = curve[year]
    for term in range(1, min(len(curve) - year, book.mortality.shape[1] - elapsed - year + 1)):
        table_q, end = book.mortality[contract.cohort, elapsed + year + term - 1], curve[year + term]
        duration, convexity = dynamics.duration[term], bond_convexity(dynamics, year, term)
        exposure = duration * dynamics.duration[year]
        for i in range(LANES):
            life.survivors[i] *= 1.0 - stressed_mortality(table_q, life.mortality[i] * now.mortality_trend[i], 0.0)
            forward = end.log_discount[i] - start.log_discount[i]
            log_price = expected_log_price(market, i, forward, convexity, exposure) - duration * now.factor[i]
            life.annuity[i] += life.survivors[i] * exp(log_price)
    income_rate = contract.income_rate
    for i in range(LANES):
        option = larger(income_rate * life.base[i] * life.annuity[i] - life.account[i], 0.0)
        claim = life.in_force[i] * now.deflator[i] * option
        life.claims[i] += claim
        now.outgo[i] += claim
