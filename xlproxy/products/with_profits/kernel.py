"""The fund's projection: a block of paths at a time, with each year's scenario generated as it is needed."""

from math import sqrt

from xlproxy.arrays import Floats, Records
from xlproxy.engine.jit import Record, inlined, kernel, stage
from xlproxy.engine.layout import LANES, PAIRS
from xlproxy.engine.streams import Draws
from xlproxy.engine.vector import exp
from xlproxy.products.kernel_arguments import Start
from xlproxy.products.with_profits import bonds
from xlproxy.products.with_profits.control_variates import hedge_year
from xlproxy.products.with_profits.layout import CONTROLS, Results, Rules, Workspace
from xlproxy.products.with_profits.year_end import CASE_A, CASE_B, CASE_C, CASE_D, year_end
from xlproxy.scenarios.hull_white import kernel as scenarios
from xlproxy.scenarios.hull_white.dynamics import Dynamics
from xlproxy.scenarios.hull_white.kernel import grow_pair, lognormal


@stage
def _load(work: Workspace, start: Start) -> None:
    fund, market = work.fund[0], work.market[0]
    for i in range(LANES):
        row = market.row[i]
        state, level = start.totals[row], start.levels[row]
        fund.risky[i], fund.risky_book[i] = state.risky, state.risky_book
        fund.bond_units[i], fund.bond_book[i], fund.spread[i] = state.bond_units, state.bond_book, state.spread
        fund.profit_sharing[i], fund.capitalisation[i] = state.profit_sharing, state.capitalisation
        fund.capitalisation_yield[i], fund.weight_shift[i] = state.capitalisation_yield, state.weight_shift
        fund.crediting_rate[i], fund.competitor_rate[i] = state.crediting_rate, state.competitor_rate
        fund.expense[i], fund.expense_inflation[i] = state.expense, state.expense_inflation
        fund.pending_equity_gain[i], fund.pending_bond_gain[i] = state.pending_equity_gain, state.pending_bond_gain
        fund.short_rate_gap[i], fund.lapse_fall_limit[i] = level.short_rate_gap, level.lapse_fall_limit
        fund.yearly_trend[i] = level.mortality_trend
        fund.market_value[i], fund.long_coupon[i], fund.reserve[i] = state.market_value, state.long_coupon, 0.0
        for number in range(len(work.rungs)):
            work.rungs[number].coupon[i] = state.coupons[number]
        for number in range(len(work.points)):
            point, policy = work.points[number], start.policies[row, number]
            point.reserve[i] = point.guaranteed[i] = policy.reserve
            point.in_force[i], point.lapse[i], point.mortality[i] = policy.in_force, policy.lapse, policy.mortality
            point.catastrophe[i], point.mass_lapse[i], point.bel[i] = policy.catastrophe, policy.mass_lapse, 0.0
            point.unshocked_in_force[i], point.lapse_shock[i] = policy.unshocked_in_force, policy.lapse_shock
            fund.reserve[i] += policy.reserve
    for i in range(LANES):
        fund.survival[i] = fund.spread_discount[i] = exp(-fund.spread[i])
        fund.mortality_trend[i], fund.yearly_trend[i] = 1.0, exp(fund.yearly_trend[i])
        fund.bof[i] = fund.bel[i] = fund.guaranteed[i] = 0.0


@stage
def _save(work: Workspace, start: Start, count: int) -> None:
    fund, market = work.fund[0], work.market[0]
    for i in range(count):
        state = start.totals[market.row[i]]
        state.risky, state.risky_book = fund.risky[i], fund.risky_book[i]
        state.bond_units, state.bond_book = fund.bond_units[i], fund.bond_book[i]
        state.profit_sharing, state.capitalisation = fund.profit_sharing[i], fund.capitalisation[i]
        state.capitalisation_yield, state.expense = fund.capitalisation_yield[i], fund.expense[i]
        state.crediting_rate, state.competitor_rate = fund.crediting_rate[i], fund.competitor_rate[i]
        state.competitor_floor = fund.competitor_floor[i]
        state.pending_equity_gain = state.pending_bond_gain = 0.0
        for number in range(len(work.rungs)):
            state.coupons[number] = work.rungs[number].coupon[i]
        for number in range(len(work.points)):
            point, policy = work.points[number], start.policies[market.row[i], number]
            policy.reserve, policy.in_force = point.reserve[i], point.in_force[i]
            policy.unshocked_in_force = point.unshocked_in_force[i]
            policy.catastrophe = policy.mass_lapse = 0.0


@inlined
def _correlated(correlation: float, common: float, own: float) -> float:
    return correlation * common + sqrt(1.0 - correlation * correlation) * own


@stage
def _mix_risky_assets(fund: Record, market: Record, rules: Rules, key: tuple[int, int], year: int) -> None:
    """The excess growth of the yearly rebalanced mix of equities and property, part of it held abroad."""
    type1_share = 1.0 - rules.type2_share - rules.property_share
    if type1_share == 1.0 and rules.foreign_share == 0.0:
        for i in range(LANES):
            fund.risky_excess[i] = market.equity_excess[i]
        return
    for i in range(PAIRS):
        fund.equity_normal[i] = market.normals[scenarios.EQUITY, i]
    scenarios.draw(market, key, year, 1)
    type2_drift, property_drift = lognormal(rules.type2_vol, 0.0), lognormal(rules.property_vol, 0.0)
    currency_drift = lognormal(rules.currency_vol, 0.0)
    for i in range(PAIRS):
        type2 = _correlated(rules.type2_correlation, fund.equity_normal[i], market.normals[0, i])
        estate = _correlated(rules.property_correlation, fund.equity_normal[i], market.normals[1, i])
        grow_pair(fund.type2_excess, i, type2_drift, rules.type2_vol * type2)
        grow_pair(fund.property_excess, i, property_drift, rules.property_vol * estate)
        grow_pair(fund.currency, i, currency_drift, rules.currency_vol * market.normals[2, i])
    for i in range(LANES):
        mix = type1_share * market.equity_excess[i] + rules.type2_share * fund.type2_excess[i]
        mix += rules.property_share * fund.property_excess[i]
        fund.risky_excess[i] = mix * (1.0 + rules.foreign_share * (fund.currency[i] - 1.0))


@stage
def _observe_short_rate(fund: Record, market: Record, curve: Records, dynamics: Dynamics, year: int) -> None:
    """The instantaneous rate `year` years along the curve, with the shift of the year that starts then."""
    last, now, coming = curve[max(year - 1, 0)], curve[year], curve[year + 1]
    past_convexity = 0.5 * (dynamics.variance[year] - dynamics.variance[max(year - 1, 0)])
    convexity = 0.5 * (dynamics.variance[year + 1] - dynamics.variance[year])
    carry, follow = (dynamics.gap_carry, dynamics.gap_follow) if year else (1.0, 0.0)
    for i in range(LANES):
        variance = market.rate_vol[i] * market.rate_vol[i]
        past_shift = last.log_discount[i] - now.log_discount[i] + variance * past_convexity
        shift = now.log_discount[i] - coming.log_discount[i] + variance * convexity
        fund.short_rate_gap[i] = carry * fund.short_rate_gap[i] + follow * (past_shift - shift)
        fund.short_rate[i] = market.factor[i] + shift + fund.short_rate_gap[i]


@stage
def _add_to_accounts(row: Record, fund: Record, market: Record) -> None:
    for i in range(LANES):
        if market.in_use[i]:
            row.short_rate += fund.short_rate[i]
            row.crediting_rate += fund.credited[i] / fund.owed_before[i]
            row.exit_rate += fund.exit_rate[i]
            row.mean_coupon += fund.mean_coupon[i]
            row.reserve += fund.reserve[i]
            row.profit_sharing += fund.profit_sharing[i]
            row.capitalisation += fund.capitalisation[i]
            row.market_value += fund.market_value[i]
            row.benefits += fund.benefits[i]
            row.expenses += fund.expenses[i]
            row.profit += fund.profit[i]
            row.case_a += fund.case[i] == CASE_A
            row.case_b += fund.case[i] == CASE_B
            row.case_c += fund.case[i] == CASE_C
            row.case_d += fund.case[i] == CASE_D


@stage
def _store_block(work: Workspace, results: Results, first: int) -> None:
    fund, market = work.fund[0], work.market[0]
    for i in range(PAIRS):
        results.bof[first + i] = 0.5 * (fund.bof[i] + fund.bof[i + PAIRS])
        results.bel[first + i] = 0.5 * (fund.bel[i] + fund.bel[i + PAIRS])
        results.guaranteed[first + i] = 0.5 * (fund.guaranteed[i] + fund.guaranteed[i + PAIRS])
    for control in range(len(results.controls)):
        gains = fund.controls[control]
        for i in range(PAIRS):
            results.controls[control, first + i] = 0.5 * (gains[i] + gains[i + PAIRS])
            gains[i] = gains[i + PAIRS] = 0.0
    for number in range(len(work.points) if len(results.by_policy) else 0):
        for i in range(LANES):
            results.by_policy[market.row[i], number] += market.in_use[i] * work.points[number].bel[i]


@kernel
def project(work: Workspace, rules: Rules, start: Start, dynamics: Dynamics, draws: Draws, results: Results) -> None:
    """Fill `results`. Those of its arrays that are empty are not worked out."""
    fund, market, years = work.fund[0], work.market[0], rules.years - start.year
    for block in range(scenarios.blocks_in(draws)):
        new_points = scenarios.assign_lanes(market, draws, block)
        _load(work, start)
        if new_points:
            scenarios.load_market(market, work.curve, start.curves, start.levels, dynamics)
            bonds.prepare_prices(work, dynamics)
        scenarios.restart(market)
        for year in range(1, years + 1):
            scenarios.step(market, work.curve, dynamics, draws.key, year)
            _mix_risky_assets(fund, market, rules, draws.key, year)
            if len(results.controls) == CONTROLS:
                hedge_year(fund, market, dynamics, rules.mean_guarantee, years - year + 1)
            for i in range(LANES):
                fund.risky[i] *= market.interest[i] * fund.risky_excess[i]
            _observe_short_rate(fund, market, work.curve, dynamics, year)
            bonds.price(work, rules, dynamics, year)
            year_end(work, rules, start.year + year)
            if len(results.by_year):
                _add_to_accounts(results.by_year[year - 1], fund, market)
        _store_block(work, results, block * PAIRS)


@kernel
def close_year(
    work: Workspace, rules: Rules, start: Start, dynamics: Dynamics, survival: Floats, profit: Floats
) -> None:
    """Close the year that ends at `start.year`. The risky assets have already earned its return.

    The curves are those at the year's end, and each pair of lanes is a starting point: bonds are priced by pair.
    """
    fund, market = work.fund[0], work.market[0]
    scenarios.restart(market)
    for first in range(0, len(profit), PAIRS):
        count = min(PAIRS, len(profit) - first)
        for i in range(PAIRS):
            market.row[i] = market.row[i + PAIRS] = first + min(i, count - 1)
        scenarios.load_market(market, work.curve, start.curves, start.levels, dynamics)
        _load(work, start)
        bonds.prepare_prices(work, dynamics)
        for i in range(LANES):
            fund.survival[i] = survival[market.row[i]]
        _observe_short_rate(fund, market, work.curve, dynamics, 0)
        bonds.price(work, rules, dynamics, 0)
        year_end(work, rules, start.year)
        _save(work, start, count)
        for i in range(count):
            profit[first + i] = fund.profit[i]
