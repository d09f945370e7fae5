"""The fund's model points over one year, on every path of a block."""

from xlproxy.arrays import Records
from xlproxy.assumptions.decrements import expense_units, stressed_lapse, stressed_mortality
from xlproxy.engine.jit import Record, inlined, stage
from xlproxy.engine.layout import LANES
from xlproxy.engine.vector import clamp, larger, smaller
from xlproxy.products.with_profits.layout import NO_COMPETITOR, TINY, Rules


@inlined
def _dynamic_lapse(lag: float, rules: Rules) -> float:
    """Equation 2.3.2, where `lag` is the crediting rate less the competitor rate."""
    steepness = 1.0 / (rules.lapse_trigger - rules.mass_lapse_trigger)
    return rules.dynamic_lapse_max * clamp((rules.lapse_trigger - lag) * steepness, 0.0, 1.0)


@stage
def pay_exits(fund: Record, points: Records, market: Record, rules: Rules, year: int) -> None:
    """Step 2: leavers get their reserve with guaranteed interest. In the last year all stay to the end."""
    open_share = 1.0 if year < rules.years else 0.0
    for i in range(LANES):
        fund.benefits[i] = fund.guaranteed_benefits[i] = fund.expenses[i] = fund.exit_rate[i] = 0.0
        fund.reserve[i] = fund.guaranteed_interest[i] = 0.0
    for number in range(len(points)):
        point, contract = points[number], rules.contracts[number]
        guarantee, structural = contract.guaranteed_rate, contract.structural_lapse
        table_q = rules.mortality[contract.cohort, year - 1]
        with_interest = 1.0 + rules.leavers_interest * guarantee
        for i in range(LANES):
            lag = larger(fund.crediting_rate[i], guarantee) - fund.competitor_rate[i]
            expected_lapse = smaller((structural + _dynamic_lapse(lag, rules)) * point.lapse[i], 1.0)
            lapse = stressed_lapse(expected_lapse, point.lapse_shock[i], fund.lapse_fall_limit[i])
            q = stressed_mortality(table_q, point.mortality[i] * fund.mortality_trend[i], point.catastrophe[i])
            exits = open_share * (1.0 - (1.0 - point.mass_lapse[i]) * (1.0 - smaller(lapse + q, 1.0)))
            point.catastrophe[i] = point.mass_lapse[i] = 0.0

            units = expense_units(point.in_force[i], point.unshocked_in_force[i], rules.fixed_expense_share)
            expense = fund.expense[i] * units
            leaving = exits * point.reserve[i]
            benefit = leaving * with_interest
            fund.benefits[i] += benefit
            fund.guaranteed_benefits[i] += exits * point.guaranteed[i] * with_interest
            fund.expenses[i] += expense
            fund.exit_rate[i] += leaving
            point.bel[i] += market.deflator[i] * (benefit + expense)

            point.reserve[i] -= leaving
            point.in_force[i] *= 1.0 - exits
            point.unshocked_in_force[i] *= 1.0 - open_share * smaller(expected_lapse + q, 1.0)
            point.guaranteed[i] *= 1.0 - exits
            fund.reserve[i] += point.reserve[i]
            fund.guaranteed_interest[i] += guarantee * point.reserve[i]
    for i in range(LANES):
        leaving = fund.exit_rate[i]
        fund.exit_rate[i] = leaving / (leaving + fund.reserve[i] + TINY)
        fund.income[i] -= fund.benefits[i] - leaving
        fund.cash[i] -= fund.benefits[i]


@stage
def set_targets(fund: Record, points: Records, rules: Rules) -> None:
    """Equations 2.2.24 to 2.2.26. The profit-sharing reserve earns what the reserves do on average."""
    for i in range(LANES):
        remembered = rules.competitor_memory * fund.crediting_rate[i] if rules.has_memory else NO_COMPETITOR
        fund.competitor_floor[i] = remembered
        fund.competitor_rate[i] = larger(fund.short_rate[i], remembered)
        fund.target_interest[i] = 0.0
    for number in range(len(points)):
        point, guarantee = points[number], rules.contracts[number].guaranteed_rate
        for i in range(LANES):
            fund.target_interest[i] += point.reserve[i] * larger(fund.competitor_rate[i], guarantee)
    for i in range(LANES):
        fund.owed_before[i] = fund.reserve[i] + fund.profit_sharing[i] + TINY
        fund.gearing[i] = fund.owed_before[i] / (fund.reserve[i] + TINY)
        fund.guaranteed_interest[i] *= fund.gearing[i]
        fund.target_interest[i] *= fund.gearing[i]


@stage
def find_common_rate(fund: Record, points: Records, rules: Rules) -> None:
    """The rate c at which the reserves, each credited max(guarantee, c), use up the amount credited.

    That amount is convex and piecewise linear in c, so c is the least of its solutions on each piece.
    """
    for i in range(LANES):
        fund.cheaper_reserve[i] = TINY
        surplus = fund.credited[i] - fund.guaranteed_interest[i]
        fund.cheaper_interest[i] = surplus / fund.gearing[i]
        fund.crediting_rate[i] = 1.0 / TINY
    for number in range(len(points)):
        point, guarantee = points[number], rules.contracts[number].guaranteed_rate
        for i in range(LANES):
            fund.cheaper_reserve[i] += point.reserve[i]
            fund.cheaper_interest[i] += point.reserve[i] * guarantee
            on_this_piece = (fund.cheaper_interest[i] + TINY) / fund.cheaper_reserve[i]
            fund.crediting_rate[i] = smaller(fund.crediting_rate[i], on_this_piece)


@stage
def credit_reserves(fund: Record, points: Records, rules: Rules) -> None:
    """Equations 2.2.28 and 2.2.29: what the reserves do not take goes to the profit-sharing reserve."""
    kept = 1.0 - rules.charge
    for i in range(LANES):
        fund.profit_sharing[i] += fund.credited[i]
        fund.reserve[i] = 0.0
    for number in range(len(points)):
        point, guarantee = points[number], rules.contracts[number].guaranteed_rate
        for i in range(LANES):
            interest = point.reserve[i] * larger(fund.crediting_rate[i], guarantee)
            credited = point.reserve[i] + interest
            fund.profit_sharing[i] -= interest
            fund.margin[i] += rules.charge * credited
            point.reserve[i] = kept * credited
            point.guaranteed[i] *= kept * (1.0 + guarantee)
            fund.reserve[i] += point.reserve[i]


@stage
def pay_everyone(fund: Record, points: Records, market: Record) -> None:
    """Equation 2.2.35."""
    for number in range(len(points)):
        point = points[number]
        for i in range(LANES):
            gearing = 1.0 + fund.profit_sharing[i] / (fund.reserve[i] + TINY)
            point.bel[i] += market.deflator[i] * point.reserve[i] * gearing
            fund.guaranteed_benefits[i] += point.guaranteed[i]
            point.reserve[i] = point.in_force[i] = point.unshocked_in_force[i] = 0.0
    for i in range(LANES):
        fund.benefits[i] += fund.reserve[i] + fund.profit_sharing[i]
        fund.reserve[i] = fund.profit_sharing[i] = 0.0
