"""Copies starting points into the lanes of a block, and back."""

from xlproxy.engine.jit import stage
from xlproxy.engine.layout import LANES
from xlproxy.engine.vector import exp
from xlproxy.products.with_profits.layout import StartingPoints, Workspace
from xlproxy.scenarios.block import BlockPaths


@stage
def load_assumptions(work: Workspace, paths: BlockPaths, start: StartingPoints) -> None:
    assumptions = work.fund[0].assumptions
    for i in range(LANES):
        totals = start.totals[paths.row[i]]
        assumptions.spread[i] = totals.spread
        assumptions.bond_survival[i] = exp(-totals.spread)
        assumptions.weight_shift[i] = totals.weight_shift
        assumptions.expense_growth[i] = 1.0 + totals.expense_inflation
        assumptions.mortality_growth[i] = exp(totals.mortality_trend)
        assumptions.lapse_fall_limit[i] = totals.lapse_fall_limit
    for term in range(1, len(work.rungs) + 1):
        spread_discount = work.rungs[term - 1].spread_discount
        for i in range(LANES):
            spread_discount[i] = exp(-term * assumptions.spread[i])


@stage
def load_balances(work: Workspace, paths: BlockPaths, start: StartingPoints) -> None:
    balances = work.fund[0].balances
    for i in range(LANES):
        totals = start.totals[paths.row[i]]
        balances.risky_value[i] = totals.risky_value
        balances.risky_book[i] = totals.risky_book
        balances.bond_nominal[i] = totals.bond_nominal
        balances.bond_book[i] = totals.bond_book
        balances.market_value[i] = totals.market_value
        balances.par_coupon[i] = totals.par_coupon
        balances.reserve[i] = 0.0
        balances.profit_sharing[i] = totals.profit_sharing
        balances.capitalisation[i] = totals.capitalisation
        balances.capitalisation_yield[i] = totals.capitalisation_yield
        balances.crediting_rate[i] = totals.crediting_rate
        balances.competitor_rate[i] = totals.competitor_rate
        balances.pending_equity_gain[i] = totals.pending_equity_gain
        balances.pending_bond_gain[i] = totals.pending_bond_gain
        balances.expense_rate[i] = totals.expense
        balances.mortality_index[i] = 1.0
        for number in range(len(work.rungs)):
            work.rungs[number].coupon[i] = totals.coupons[number]
    for number in range(len(work.model_points)):
        point = work.model_points[number]
        for i in range(LANES):
            policy = start.policies[paths.row[i], number]
            point.reserve[i] = policy.reserve
            point.guaranteed_reserve[i] = policy.reserve
            point.in_force[i] = policy.in_force
            point.unshocked_in_force[i] = policy.unshocked_in_force
            point.lapse_multiplier[i] = policy.lapse_multiplier
            point.lapse_shock[i] = policy.lapse_shock
            point.mortality_multiplier[i] = policy.mortality_multiplier
            point.catastrophe[i] = policy.catastrophe
            point.mass_lapse[i] = policy.mass_lapse
            point.bel[i] = 0.0
            balances.reserve[i] += policy.reserve


@stage
def save_balances(work: Workspace, paths: BlockPaths, start: StartingPoints) -> None:
    """Each lane in use must have a starting point of its own."""
    balances = work.fund[0].balances
    for i in range(LANES):
        if not paths.in_use[i]:
            continue
        totals = start.totals[paths.row[i]]
        totals.risky_value = balances.risky_value[i]
        totals.risky_book = balances.risky_book[i]
        totals.bond_nominal = balances.bond_nominal[i]
        totals.bond_book = balances.bond_book[i]
        totals.profit_sharing = balances.profit_sharing[i]
        totals.capitalisation = balances.capitalisation[i]
        totals.capitalisation_yield = balances.capitalisation_yield[i]
        totals.crediting_rate = balances.crediting_rate[i]
        totals.competitor_rate = balances.competitor_rate[i]
        totals.competitor_floor = balances.competitor_floor[i]
        totals.pending_equity_gain = balances.pending_equity_gain[i]
        totals.pending_bond_gain = balances.pending_bond_gain[i]
        for number in range(len(work.rungs)):
            totals.coupons[number] = work.rungs[number].coupon[i]
        for number in range(len(work.model_points)):
            point = work.model_points[number]
            policy = start.policies[paths.row[i], number]
            policy.reserve = point.reserve[i]
            policy.in_force = point.in_force[i]
            policy.unshocked_in_force = point.unshocked_in_force[i]
            policy.mass_lapse = point.mass_lapse[i]
