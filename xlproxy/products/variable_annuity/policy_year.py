"""One year of one annuity policy, on every path of a block (Hörig et al., appendix A)."""

from xlproxy.assumptions.stressed_rates import expense_units, stressed_lapse, stressed_mortality
from xlproxy.engine.jit import inlined, stage
from xlproxy.engine.layout import LANES, Array
from xlproxy.engine.vector import clamp, larger
from xlproxy.products.variable_annuity.layout import GMAB, GMDB, GMWB, Contract, Life, ProjectionYear, Rules
from xlproxy.scenarios.block import BondPrice, MarketYear


@inlined
def account_excess(market: MarketYear, i: int, equity_share: float) -> float:
    """The growth of an account that is rebalanced each year, divided by that of the bank account."""
    return equity_share * market.equity_excess[i] + (1.0 - equity_share) * market.bond_fund_excess[i]


@inlined
def _accumulation_lapse_multiplier(account: float, base: float, rules: Rules) -> float:
    """Fewer lapse while the account is below the benefit base, and more while it is above."""
    return clamp(1.0 + rules.lapse_slope * (account / base - 1.0), 0.0, rules.lapse_cap)


@inlined
def _withdrawal_lapse_multiplier(account: float, withdrawal: float, long_rate: float, rules: Rules) -> float:
    """More lapse the further the long rate exceeds the yield that the withdrawals give on the account."""
    margin = long_rate - withdrawal / account + rules.gmwb_lapse_offset
    return clamp(margin * (1.0 / rules.gmwb_lapse_scale), 0.0, rules.gmwb_lapse_cap)


@stage
def policy_year(
    life: Life, market: MarketYear, shared: ProjectionYear, contract: Contract, rules: Rules, year: int
) -> None:
    """At the end of `year`, counted from the valuation date. Each case gets a loop without what it cannot need."""
    if life.is_lapse_shocked:
        _six_steps(life, market, shared, contract, rules, year, contract.benefit == GMWB, True)
    elif contract.benefit == GMWB:
        _six_steps(life, market, shared, contract, rules, year, True, False)
    else:
        _six_steps(life, market, shared, contract, rules, year, False, False)


@stage
def _six_steps(
    life: Life,
    market: MarketYear,
    shared: ProjectionYear,
    contract: Contract,
    rules: Rules,
    year: int,
    is_gmwb: bool,
    is_lapse_shocked: bool,
) -> None:
    """Cash flows are deflated."""
    age_of_policy = contract.duration + year
    death_cover = 1.0 if contract.benefit in (GMAB, GMDB) else 0.0
    survival_cover = 1.0 if contract.benefit == GMAB and age_of_policy == contract.term else 0.0
    roll_up = 1.0 + contract.roll_up if age_of_policy <= contract.deferral else 1.0
    withdrawal_rate = contract.income_rate if age_of_policy > contract.deferral else 0.0
    equity_share = contract.equity_share
    fee_rate = contract.fee
    income_rate = contract.income_rate
    ratchet = float(contract.ratchet)
    table_q = rules.mortality[contract.cohort, year - 1]
    base_lapse = rules.lapses[contract.benefit, age_of_policy - 1]
    lapse_floor = rules.lapse_floor if rules.dynamic_lapses and not is_gmwb else 0.0

    for i in range(LANES):
        # 1 and 2: the account earns its return, and pays its fees.
        account = life.account[i] * market.cash_growth[i] * account_excess(market, i, equity_share)
        fee = fee_rate * account
        account -= fee
        # 3: on death, and at maturity, the insurer makes the account up to the benefit base.
        q = stressed_mortality(table_q, life.mortality_multiplier[i] * shared.mortality_index[i], life.catastrophe[i])
        shortfall = larger(life.benefit_base[i] - account, 0.0)
        claim = (death_cover * q + survival_cover * (1.0 - q)) * shortfall
        # 4: the base rolls up, and ratchets to the account.
        base = larger(life.benefit_base[i] * roll_up, ratchet * account)
        # 5: survivors withdraw, and the insurer pays what the account cannot.
        if is_gmwb:
            withdrawal = withdrawal_rate * base
            claim = (1.0 - q) * larger(withdrawal - account, 0.0)
            account = larger(account - withdrawal, 0.0)
        # 6: some lapse, unless the account is empty.
        if not rules.dynamic_lapses:
            dynamic = 1.0
        elif is_gmwb:
            dynamic = _withdrawal_lapse_multiplier(account, income_rate * base, market.long_rate[i], rules)
        else:
            dynamic = _accumulation_lapse_multiplier(account, base, rules)
        best_estimate = base_lapse * life.lapse_multiplier[i] * dynamic
        expected_lapse = clamp(best_estimate, lapse_floor, 1.0) if account > 0.0 else 0.0
        lapse = expected_lapse
        units = life.in_force[i]
        if is_lapse_shocked:
            lapse = stressed_lapse(expected_lapse, life.lapse_shock[i], life.lapse_fall_limit[i])
            units = expense_units(life.in_force[i], life.unshocked_in_force[i], rules.fixed_expense_share)
            life.unshocked_in_force[i] *= (1.0 - q) * (1.0 - expected_lapse)

        weight = life.in_force[i] * market.deflator[i]
        life.claims[i] += weight * claim
        life.fees[i] += weight * fee
        life.expenses[i] += units * market.deflator[i] * shared.expense[i]
        life.account[i] = account
        life.benefit_base[i] = base
        life.in_force[i] *= (1.0 - q) * (1.0 - lapse)


@stage
def exercise_income_option(
    life: Life, market: MarketYear, prices: Array[BondPrice], shared: ProjectionYear, contract: Contract, rules: Rules
) -> None:
    """At a GMIB's option date, those in force swap their account for the guaranteed annuity if that is worth more."""
    option_year = contract.term - contract.duration
    for i in range(LANES):
        life.survivors[i] = 1.0
        life.annuity[i] = 0.0
    for term in range(1, contract.annuity_years + 1):
        table_q = rules.mortality[contract.cohort, option_year + term - 1]
        price = prices[term - 1].price
        for i in range(LANES):
            q = stressed_mortality(table_q, life.mortality_multiplier[i] * shared.mortality_index[i], 0.0)
            life.survivors[i] *= 1.0 - q
            life.annuity[i] += life.survivors[i] * price[i]
    income_rate = contract.income_rate
    for i in range(LANES):
        option = larger(income_rate * life.benefit_base[i] * life.annuity[i] - life.account[i], 0.0)
        life.claims[i] += life.in_force[i] * market.deflator[i] * option
