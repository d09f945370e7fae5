"""The fund's model points over one year, on every path of a block. Equation numbers are Cherchali's."""

from xlproxy.assumptions.stressed_rates import expense_units, stressed_lapse, stressed_mortality
from xlproxy.engine.jit import inlined, stage
from xlproxy.engine.layout import LANES, Array
from xlproxy.engine.vector import clamp, larger, smaller
from xlproxy.products.with_profits.layout import NO_COMPETITOR, TINY, Contract, Fund, ModelPoint, Rules
from xlproxy.scenarios.block import MarketYear


@inlined
def _dynamic_lapse(rate_gap: float, rules: Rules) -> float:
    """Extra lapses rise linearly from nothing to their maximum as crediting falls behind the competitor (2.3.2)."""
    steepness = 1.0 / (rules.lapse_trigger - rules.dynamic_lapse_saturation)
    return rules.dynamic_lapse_max * clamp((rules.lapse_trigger - rate_gap) * steepness, 0.0, 1.0)


@inlined
def _premium_rate(contract: Contract, year: int) -> float:
    """Due at the end of each year before the last."""
    return contract.premium if year < contract.matures else 0.0


@stage
def pay_exits(fund: Fund, model_points: Array[ModelPoint], market: MarketYear, rules: Rules, year: int) -> None:
    """Step 2: those who lapse or die get their reserve with guaranteed interest. In the last year all stay.

    Maturing policies get the rate last credited instead. The others pay their premiums.
    """
    balances = fund.balances
    flows = fund.flows
    may_leave = 1.0 if year < rules.years else 0.0
    for i in range(LANES):
        flows.exits[i] = flows.benefits[i] = flows.guaranteed_benefits[i] = flows.expenses[i] = 0.0
        flows.reserve_of_stayers[i] = flows.guaranteed_interest[i] = flows.premiums[i] = 0.0
    for number in range(len(model_points)):
        point = model_points[number]
        contract: Contract = rules.contracts[number]
        guarantee = contract.guaranteed_rate
        structural_lapse = contract.structural_lapse
        table_q = rules.mortality[contract.cohort, year - 1]
        with_interest = 1.0 + rules.leavers_interest * guarantee
        maturing = may_leave if year == contract.matures else 0.0
        premium_rate = _premium_rate(contract, year)
        for i in range(LANES):
            last_credited = larger(balances.crediting_rate[i], guarantee)
            rate_gap = last_credited - balances.competitor_rate[i]
            best_estimate = (structural_lapse + _dynamic_lapse(rate_gap, rules)) * point.lapse_multiplier[i]
            expected_lapse = smaller(best_estimate, 1.0)
            lapse = stressed_lapse(expected_lapse, point.lapse_shock[i], fund.assumptions.lapse_fall_limit[i])
            mortality_multiplier = point.mortality_multiplier[i] * balances.mortality_index[i]
            q = stressed_mortality(table_q, mortality_multiplier, point.catastrophe[i])
            staying = (1.0 - point.mass_lapse[i]) * (1.0 - smaller(lapse + q, 1.0))
            exit_rate = may_leave * (1.0 - staying)

            units = expense_units(point.in_force[i], point.unshocked_in_force[i], rules.fixed_expense_share)
            expense = balances.expense_rate[i] * units
            matured = maturing * staying
            benefit = point.reserve[i] * (exit_rate * with_interest + matured * (1.0 + last_credited))
            guaranteed_benefit = point.guaranteed_reserve[i] * (exit_rate * with_interest + matured * (1.0 + guarantee))
            exit_rate += matured
            exits = exit_rate * point.reserve[i]
            premium = premium_rate * point.in_force[i] * (1.0 - exit_rate)
            flows.exits[i] += exits
            flows.premiums[i] += premium
            flows.benefits[i] += benefit
            flows.guaranteed_benefits[i] += guaranteed_benefit
            flows.expenses[i] += expense
            point.bel[i] += market.deflator[i] * (benefit + expense - premium)

            point.catastrophe[i] = point.mass_lapse[i] = 0.0
            point.reserve[i] -= exits
            point.guaranteed_reserve[i] *= 1.0 - exit_rate
            point.in_force[i] *= 1.0 - exit_rate
            point.unshocked_in_force[i] *= (1.0 - maturing) * (1.0 - may_leave * smaller(expected_lapse + q, 1.0))
            flows.reserve_of_stayers[i] += point.reserve[i]
            flows.guaranteed_interest[i] += guarantee * point.reserve[i]
    for i in range(LANES):
        flows.income[i] -= flows.benefits[i] - flows.exits[i]
        flows.cash[i] += flows.premiums[i] - flows.benefits[i]


@stage
def set_targets(fund: Fund, model_points: Array[ModelPoint], market: MarketYear, rules: Rules) -> None:
    """The fund aims to credit the competitor rate, and must credit the guarantees (2.2.24 to 2.2.26).

    The profit-sharing reserve earns what the reserves do on average.
    """
    balances = fund.balances
    flows = fund.flows
    for i in range(LANES):
        remembered = rules.competitor_memory * balances.crediting_rate[i] if rules.has_memory else NO_COMPETITOR
        balances.competitor_floor[i] = remembered
        balances.competitor_rate[i] = larger(market.short_rate[i], remembered)
        flows.target_interest[i] = 0.0
    for number in range(len(model_points)):
        reserve = model_points[number].reserve
        guarantee = rules.contracts[number].guaranteed_rate
        for i in range(LANES):
            flows.target_interest[i] += reserve[i] * larger(balances.competitor_rate[i], guarantee)
    for i in range(LANES):
        flows.owed_before_interest[i] = flows.reserve_of_stayers[i] + balances.profit_sharing[i] + TINY
        flows.owed_over_reserves[i] = flows.owed_before_interest[i] / (flows.reserve_of_stayers[i] + TINY)
        flows.guaranteed_interest[i] *= flows.owed_over_reserves[i]
        flows.target_interest[i] *= flows.owed_over_reserves[i]


@stage
def find_common_rate(fund: Fund, model_points: Array[ModelPoint], rules: Rules) -> None:
    """The rate c at which the reserves, each credited max(guarantee, c), use up the interest declared.

    That interest is convex and piecewise linear in c, so c is the least of its solutions on each piece. On a
    piece, the model points with the lowest guarantees share those guarantees and all interest beyond them.
    """
    flows = fund.flows
    sums = fund.sums
    crediting_rate = fund.balances.crediting_rate
    for i in range(LANES):
        sums.reserve[i] = TINY
        sums.interest[i] = (flows.credited_interest[i] - flows.guaranteed_interest[i]) / flows.owed_over_reserves[i]
        crediting_rate[i] = 1.0 / TINY
    for number in range(len(model_points)):
        reserve = model_points[number].reserve
        guarantee = rules.contracts[number].guaranteed_rate
        for i in range(LANES):
            sums.reserve[i] += reserve[i]
            sums.interest[i] += reserve[i] * guarantee
            on_this_piece = (sums.interest[i] + TINY) / sums.reserve[i]
            crediting_rate[i] = smaller(crediting_rate[i], on_this_piece)


@stage
def credit_reserves(fund: Fund, model_points: Array[ModelPoint], rules: Rules, year: int) -> None:
    """Each reserve earns the common rate or its guarantee, pays its charge, and gains its premium.

    The declared interest that the reserves do not take goes to the profit-sharing reserve (2.2.28, 2.2.29).
    """
    balances = fund.balances
    after_charge = 1.0 - rules.reserve_charge
    for i in range(LANES):
        balances.profit_sharing[i] += fund.flows.credited_interest[i]
        balances.reserve[i] = 0.0
    for number in range(len(model_points)):
        point = model_points[number]
        guarantee = rules.contracts[number].guaranteed_rate
        premium_rate = _premium_rate(rules.contracts[number], year)
        for i in range(LANES):
            premium = premium_rate * point.in_force[i]
            interest = point.reserve[i] * larger(balances.crediting_rate[i], guarantee)
            with_interest = point.reserve[i] + interest
            balances.profit_sharing[i] -= interest
            fund.flows.margin[i] += rules.reserve_charge * with_interest
            point.reserve[i] = after_charge * with_interest + premium
            point.guaranteed_reserve[i] = point.guaranteed_reserve[i] * after_charge * (1.0 + guarantee) + premium
            balances.reserve[i] += point.reserve[i]


@stage
def pay_everyone(fund: Fund, model_points: Array[ModelPoint], market: MarketYear) -> None:
    """At the winding up each gets its reserve, and the profit-sharing reserve in proportion to that (2.2.35)."""
    balances = fund.balances
    flows = fund.flows
    for number in range(len(model_points)):
        point = model_points[number]
        for i in range(LANES):
            with_profit_sharing = 1.0 + balances.profit_sharing[i] / (balances.reserve[i] + TINY)
            point.bel[i] += market.deflator[i] * point.reserve[i] * with_profit_sharing
            flows.guaranteed_benefits[i] += point.guaranteed_reserve[i]
            point.reserve[i] = point.in_force[i] = point.unshocked_in_force[i] = 0.0
    for i in range(LANES):
        flows.benefits[i] += balances.reserve[i] + balances.profit_sharing[i]
        balances.reserve[i] = balances.profit_sharing[i] = 0.0
