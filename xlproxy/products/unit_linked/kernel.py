"""A unit-linked policy's expected cash flows.

A charge is a share of the account, and the account is worth today what it is expected to be worth when discounted. So
all later charges on a unit are worth a fixed share of it, which one pass backwards finds without any market path.
"""

from xlproxy.arrays import Floats
from xlproxy.assumptions.decrements import first_month, move, next_due
from xlproxy.assumptions.lives import Decrements, StressedYear
from xlproxy.engine.jit import kernel, stage
from xlproxy.engine.layout import Array
from xlproxy.products.unit_linked.layout import CashFlows, Contract, Rules, Workspace


@kernel
def project(
    contracts: Array[Contract], rates: Decrements, rules: Rules, spaces: Array[Workspace], held: Floats, charged: Floats
) -> None:
    """Adds up all policies' cash flows and, by year and purchase, the units `held` and those still to be `charged`."""
    space = spaces[0]
    for row in range(len(contracts)):
        policy = contracts[row]
        _add_policy(policy, policy.life.count, rates, rules, 0, space)
        space.units[0] = policy.account
        for year in range((policy.life.end + 11) // 12):
            if 12 * year >= -policy.life.duration:
                for purchase in range(year + 1):
                    held[year, purchase] += space.units[purchase] * space.movements.in_force[12 * year]
                    charged[year, purchase] += space.units[purchase] * space.charges_on_account[12 * year]
            _close_year(policy, year, space)


@kernel
def net_outgo(spaces: Array[Workspace], rules: Rules, expense_index: Floats, first: int, out: Floats) -> None:
    """By the date of payment, of what arises from the month `first` until the last of `out`."""
    _net(spaces[0].flows, rules, expense_index, first, first + len(out) - 1, out)


@kernel
def net_outgo_by_policy(
    contracts: Array[Contract],
    in_force: Floats,
    rates: Decrements,
    rules: Rules,
    expense_index: Floats,
    year: int,
    spaces: Array[Workspace],
    in_units: Floats,
    by_month: Floats,
) -> None:
    """From the policies `in_force` as `year` starts."""
    space = spaces[0]
    flows = space.flows
    for row in range(len(contracts)):
        policy = contracts[row]
        _add_policy(policy, in_force[row], rates, rules, year, space)
        _net(flows, rules, expense_index, 12 * year, policy.life.end, by_month[row])
        _clear(flows, 12 * year, policy.life.end)
        space.units[0] = policy.account
        for earlier in range(year):
            _close_year(policy, earlier, space)
        if -policy.life.duration <= 12 * year < policy.life.end:
            for purchase in range(year + 1):
                in_units[row, purchase] = -space.units[purchase] * space.charges_on_account[12 * year]


@kernel
def net_outgo_by_history(
    contracts: Array[Contract],
    rates: Decrements,
    stresses: Array[Array[StressedYear]],
    rules: Rules,
    expense_indices: Floats,
    year: int,
    spaces: Array[Workspace],
    held: Floats,
    charged: Floats,
    by_month: Floats,
) -> None:
    """`project` and `net_outgo` from `year` on, for each row of `stresses`."""
    for number in range(len(stresses)):
        stressed = Decrements(rates.death_rates, rates.lapse_rates, stresses[number])
        project(contracts, stressed, rules, spaces, held[number], charged[number])
        net_outgo(spaces, rules, expense_indices[number], 12 * year, by_month[number])
        _clear(spaces[0].flows, 0, expense_indices.shape[1] - 1)


@kernel
def follow_accounts(
    contracts: Array[Contract],
    rates: Decrements,
    rules: Rules,
    growth: Floats,
    spaces: Array[Workspace],
    accounts: Floats,
    charges: Floats,
    closing: Floats,
) -> None:
    """Forwards, for a given `growth` in each month: the `accounts` at its start, the `charges` as they fall, and
    each policy's `closing` account."""
    space = spaces[0]
    lives = space.movements
    for row in range(len(contracts)):
        policy = contracts[row]
        _add_policy(policy, policy.life.count, rates, rules, 0, space)
        account = policy.account
        for month in range(first_month(policy.life, 0), min(policy.life.end, len(growth))):
            accounts[month] += account * lives.in_force[month]
            account += (1 - policy.premium_charge) * space.premium[month]
            fee = policy.monthly_fee * account
            account -= fee
            penalty = rules.surrender_penalty[(policy.life.duration + month) // 12] * account
            charges[month] += (policy.premium_charge * space.premium[month] + fee) * lives.in_force[month]
            charges[month] += penalty * lives.lapses[month]
            account *= growth[month]
        closing[row] = account


@stage
def _add_policy(
    policy: Contract, in_force: float, rates: Decrements, rules: Rules, year: int, space: Workspace
) -> None:
    life = policy.life
    lives = space.movements
    flows = space.flows
    first = first_month(life, year)
    move(life, rates, year, in_force, life.end, lives)
    _schedule_premiums(policy, space)
    _value_charges(policy, rules, first, space)
    if life.duration + first == 0:
        flows.new_policies[first] += lives.in_force[first]
    for month in range(first, life.end):
        premiums = space.premium[month] * lives.in_force[month]
        invested = (1 - policy.premium_charge) * space.premium[month]
        flows.in_force[month] += lives.in_force[month]
        flows.premiums[month] += premiums
        flows.commission[month] += rules.commission[(life.duration + month) // 12] * premiums
        flows.death_claims[month] += policy.sum_assured * lives.deaths[month]
        flows.premium_charges[month] += policy.premium_charge * premiums + invested * space.charges_on_premium[month]


@stage
def _schedule_premiums(policy: Contract, space: Workspace) -> None:
    life = policy.life
    for month in range(life.end + 12):
        space.premium[month] = 0.0
    premium = policy.premium
    next_rise = 12 * (max(life.duration, 0) // 12 + 1) - life.duration
    due = next_due(first_month(life, 0), life.duration, policy.premium_interval)
    for month in range(due, min(policy.premium_end, life.end), policy.premium_interval):
        if month >= next_rise:
            premium *= 1 + policy.premium_escalation
            next_rise += 12
        space.premium[month] = premium


@stage
def _value_charges(policy: Contract, rules: Rules, first: int, space: Workspace) -> None:
    """The fee is taken at the month's start, after the premium."""
    lives = space.movements
    later = 0.0
    for month in range(policy.life.end - 1, first - 1, -1):
        penalty = rules.surrender_penalty[(policy.life.duration + month) // 12]
        after_the_fee = penalty * lives.lapses[month] + later
        later = policy.monthly_fee * lives.in_force[month] + (1 - policy.monthly_fee) * after_the_fee
        space.charges_on_premium[month] = later
        if month % 12 == 0:
            later += penalty * lives.mass_lapses[month]
        space.charges_on_account[month] = later


@stage
def _close_year(policy: Contract, year: int, space: Workspace) -> None:
    """One policy's units, a year on."""
    kept = 1.0
    bought = 0.0
    for month in range(12 * year, 12 * year + 12):
        kept *= 1 - policy.monthly_fee
        bought = (bought + (1 - policy.premium_charge) * space.premium[month]) * (1 - policy.monthly_fee)
    for purchase in range(year + 1):
        space.units[purchase] *= kept
    space.units[year + 1] = bought


@stage
def _net(flows: CashFlows, rules: Rules, expense_index: Floats, first: int, stop: int, out: Floats) -> None:
    delayed = 0.0
    for month in range(first, stop):
        claims = delayed + (1 - rules.claim_delay) * flows.death_claims[month]
        delayed = rules.claim_delay * flows.death_claims[month]
        expenses = (
            rules.monthly_expense * flows.in_force[month] + rules.initial_expense[month] * flows.new_policies[month]
        )
        costs = expense_index[month] * expenses + flows.commission[month]
        out[month - first] = claims + costs - flows.premium_charges[month]
    out[stop - first] = delayed


@stage
def _clear(flows: CashFlows, first: int, stop: int) -> None:
    for month in range(first, stop):
        flows.in_force[month] = flows.new_policies[month] = flows.premiums[month] = flows.commission[month] = 0.0
        flows.death_claims[month] = flows.premium_charges[month] = 0.0
