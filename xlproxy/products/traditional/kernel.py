"""A traditional policy's expected cash flows, month by month."""

from xlproxy.arrays import Floats
from xlproxy.assumptions.decrements import first_month, move, next_due
from xlproxy.assumptions.lives import Decrements, Movements, StressedYear
from xlproxy.engine.jit import inlined, kernel, stage
from xlproxy.engine.layout import Array
from xlproxy.products.traditional.layout import CashFlows, Contract, Rules, Workspace


@kernel
def project(contracts: Array[Contract], rates: Decrements, rules: Rules, space: Array[Workspace]) -> None:
    """Adds all policies' cash flows from the valuation date to those of `space`."""
    for row in range(len(contracts)):
        _add_policy(contracts[row], contracts[row].life.count, rates, rules, 0, space[0])


@kernel
def net_outgo(
    space: Array[Workspace], rules: Rules, expense_index: Floats, first: int, gross: Floats, ceded: Floats
) -> None:
    """By the date of payment, of what arises from the month `first` until the last of `gross`."""
    _net(space[0].flows, rules, expense_index, first, first + len(gross) - 1, gross, ceded)


@kernel
def net_outgo_by_policy(
    contracts: Array[Contract],
    in_force: Floats,
    rates: Decrements,
    rules: Rules,
    expense_index: Floats,
    year: int,
    space: Array[Workspace],
    gross: Floats,
    ceded: Floats,
) -> None:
    """From the policies `in_force` as `year` starts."""
    for row in range(len(contracts)):
        stop = max(contracts[row].life.end, 1)
        _add_policy(contracts[row], in_force[row], rates, rules, year, space[0])
        _net(space[0].flows, rules, expense_index, 12 * year, stop, gross[row], ceded[row])
        _clear(space[0].flows, 12 * year, stop)


@kernel
def net_outgo_by_history(
    contracts: Array[Contract],
    rates: Decrements,
    stresses: Array[Array[StressedYear]],
    rules: Rules,
    expense_indices: Floats,
    year: int,
    space: Array[Workspace],
    gross: Floats,
    ceded: Floats,
) -> None:
    """`project` and `net_outgo` from `year` on, for each row of `stresses`."""
    flows = space[0].flows
    for number in range(len(stresses)):
        project(contracts, Decrements(rates.death_rates, rates.lapse_rates, stresses[number]), rules, space)
        net_outgo(space, rules, expense_indices[number], 12 * year, gross[number], ceded[number])
        _clear(flows, 0, expense_indices.shape[1] - 1)


@stage
def _add_policy(
    policy: Contract, in_force: float, rates: Decrements, rules: Rules, year: int, space: Workspace
) -> None:
    life = policy.life
    lives = space.movements
    flows = space.flows
    first = first_month(life, year)
    maturing = move(life, rates, year, in_force, life.end, lives)
    if life.duration + first == 0:
        flows.new_policies[first] += lives.in_force[first]

    todays_policy_year = max(life.duration, 0) // 12
    first_policy_year = (life.duration + first) // 12
    growth = (1 + policy.escalation) ** (first_policy_year - todays_policy_year)
    premium = policy.premium * (1 + policy.premium_escalation) ** (first_policy_year - todays_policy_year)
    for policy_year in range(first_policy_year, (life.duration + life.end + 11) // 12):
        if policy_year > first_policy_year:
            growth *= 1 + policy.escalation
            premium *= 1 + policy.premium_escalation
        begin = max(12 * policy_year - life.duration, first)
        stop = min(12 * policy_year + 12 - life.duration, life.end)
        _add_claims(policy, rules, policy_year, growth * policy.death_benefit, begin, stop, lives, flows)
        due = next_due(begin, life.duration, policy.premium_interval)
        for month in range(due, min(stop, policy.premium_end), policy.premium_interval):
            flows.premiums[month] += premium * lives.in_force[month]
            flows.commission[month] += rules.commission[policy_year] * premium * lives.in_force[month]

    if life.end:
        flows.maturities[life.end - 1] += growth * policy.maturity_benefit * maturing
    else:
        flows.due_at_once[0] += policy.maturity_benefit * maturing
    if policy.annuity:
        _add_annuity(policy, first, lives, flows)


@inlined
def _surrender_value(policy: Contract, from_table: float, month: int) -> float:
    return from_table + min(policy.surrender_value + policy.surrender_growth * month, policy.surrender_cap)


@inlined
def _add_claims(
    policy: Contract,
    rules: Rules,
    policy_year: int,
    sum_assured: float,
    begin: int,
    stop: int,
    lives: Movements,
    flows: CashFlows,
) -> None:
    """In the months of one policy year."""
    for month in range(begin, stop):
        flows.in_force[month] += lives.in_force[month]
    for month in range(begin, min(stop, policy.cover_end)):
        flows.death_claims[month] += sum_assured * lives.deaths[month]
    from_table = policy.uses_surrender_table * rules.surrender_value[policy_year] * sum_assured
    if from_table or policy.surrender_cap:
        paid = 1 - rules.surrender_penalty[policy_year]
        for month in range(begin, stop):
            flows.surrenders[month] += paid * _surrender_value(policy, from_table, month) * lives.lapses[month]
        for month in range(next_due(begin, 0, 12), stop, 12):
            flows.due_at_once[month] += paid * _surrender_value(policy, from_table, month) * lives.mass_lapses[month]


@stage
def _add_annuity(policy: Contract, first: int, lives: Movements, flows: CashFlows) -> None:
    """It rises on each anniversary of its own start. Payments in arrears arise in the month that they close."""
    first = max(first, policy.annuity_start)
    interval = policy.annuity_interval
    lag = policy.in_arrears
    elapsed = -policy.annuity_start
    payments = flows.annuities_in_arrears if lag else flows.annuities_in_advance
    annuity_year = (elapsed + first) // 12
    instalment = policy.annuity * (1 + policy.annuity_escalation) ** (annuity_year - max(elapsed, 0) // 12)
    next_rise = 12 * annuity_year + 12 - elapsed
    for month in range(next_due(first + lag, elapsed, interval) - lag, policy.life.end, interval):
        if month >= next_rise:
            instalment *= 1 + policy.annuity_escalation
            next_rise += 12
        payees = lives.in_force[first if month < policy.guarantee_end else month + lag]
        payments[month] += instalment * payees


@stage
def _net(
    flows: CashFlows, rules: Rules, expense_index: Floats, first: int, stop: int, gross: Floats, ceded: Floats
) -> None:
    """A claim in mid-month is half at either end."""
    carried = 0.0
    for month in range(first, stop):
        claims = flows.death_claims[month] + flows.surrenders[month]
        benefits = carried + (1 - rules.claim_delay) * claims + flows.annuities_in_advance[month]
        benefits += flows.due_at_once[month]
        carried = rules.claim_delay * claims + flows.annuities_in_arrears[month] + flows.maturities[month]
        expenses = (
            rules.monthly_expense * flows.in_force[month] + rules.initial_expense[month] * flows.new_policies[month]
        )
        costs = expense_index[month] * expenses + flows.commission[month]
        gross[month - first] = benefits + costs - flows.premiums[month]
        ceded[month - first] = rules.ceded_benefits * benefits - rules.ceded_premiums * flows.premiums[month]
    gross[stop - first] = carried
    ceded[stop - first] = rules.ceded_benefits * carried


@stage
def _clear(flows: CashFlows, first: int, stop: int) -> None:
    for month in range(max(first, 0), stop):
        flows.in_force[month] = flows.new_policies[month] = flows.premiums[month] = flows.commission[month] = 0.0
        flows.annuities_in_advance[month] = flows.annuities_in_arrears[month] = flows.maturities[month] = 0.0
        flows.death_claims[month] = flows.surrenders[month] = flows.due_at_once[month] = 0.0
