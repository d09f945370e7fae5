"""The fund's projection through blocks of scenarios, and the close of a single year."""

from xlproxy.arrays import Floats
from xlproxy.engine.jit import kernel, stage
from xlproxy.engine.layout import LANES
from xlproxy.products.pairs import store_pair_means
from xlproxy.products.with_profits.control_variates import add_control_variates
from xlproxy.products.with_profits.layout import TINY, Fund, Results, Rules, StartingPoints, Workspace, YearlySums
from xlproxy.products.with_profits.starting_points import load_assumptions, load_balances, save_balances
from xlproxy.products.with_profits.year_end import CASE_A, CASE_B, CASE_C, CASE_D, year_end
from xlproxy.scenarios.block import BlockPaths, MarketYear, ScenarioBlocks


@stage
def _mix_risky_assets(fund: Fund, market: MarketYear, rules: Rules) -> None:
    """The year's excess growth of a yearly rebalanced mix of equities and property, part of it held abroad."""
    excess = fund.flows.risky_excess
    if not rules.has_other_indices:
        for i in range(LANES):
            excess[i] = market.equity_excess[i]
        return
    type1_share = 1.0 - rules.type2_share - rules.property_share
    for i in range(LANES):
        equity = type1_share * market.equity_excess[i] + rules.type2_share * market.type2_excess[i]
        local = equity + rules.property_share * market.property_excess[i]
        excess[i] = local * (1.0 + rules.foreign_share * (market.currency_growth[i] - 1.0))


@stage
def _add_to_yearly_sums(sums: YearlySums, fund: Fund, market: MarketYear, paths: BlockPaths) -> None:
    balances = fund.balances
    flows = fund.flows
    for i in range(LANES):
        if paths.in_use[i]:
            sums.short_rate += market.short_rate[i]
            sums.crediting_rate += flows.credited_interest[i] / flows.owed_before_interest[i]
            sums.exit_rate += flows.exits[i] / (flows.exits[i] + flows.reserve_of_stayers[i] + TINY)
            sums.mean_coupon += fund.bonds.mean_coupon[i]
            sums.reserve += balances.reserve[i]
            sums.profit_sharing += balances.profit_sharing[i]
            sums.capitalisation += balances.capitalisation[i]
            sums.market_value += balances.market_value[i]
            sums.benefits += flows.benefits[i]
            sums.expenses += flows.expenses[i]
            sums.premiums += flows.premiums[i]
            sums.profit += flows.profit[i]
            sums.case_a += flows.case[i] == CASE_A
            sums.case_b += flows.case[i] == CASE_B
            sums.case_c += flows.case[i] == CASE_C
            sums.case_d += flows.case[i] == CASE_D


@stage
def _store_block(work: Workspace, paths: BlockPaths, results: Results, block: int) -> None:
    values = work.fund[0].values
    store_pair_means(results.own_funds, block, values.own_funds)
    store_pair_means(results.bel, block, values.bel)
    store_pair_means(results.guaranteed, block, values.guaranteed)
    for control in range(len(results.control_variates)):
        store_pair_means(results.control_variates[control], block, values.control_variates[control])
    if len(results.by_policy):
        for number in range(len(work.model_points)):
            for i in range(LANES):
                results.by_policy[paths.row[i], number] += paths.in_use[i] * work.model_points[number].bel[i]


@stage
def project(work: Workspace, rules: Rules, start: StartingPoints, results: Results, blocks: ScenarioBlocks) -> None:
    """Run the fund to its winding up on each block, and fill that block's part of `results`."""
    fund = work.fund[0]
    years = rules.years - start.year
    for block in range(len(blocks.paths)):
        paths = blocks.paths[block]
        market = blocks.years[block]
        if paths.has_new_rows:
            load_assumptions(work, paths, start)
        load_balances(work, paths, start)
        for year in range(1, years + 1):
            now: MarketYear = market[year]
            _mix_risky_assets(fund, now, rules)
            if len(results.control_variates):
                moments = blocks.moments[block, year]
                years_left = years - year + 1
                add_control_variates(
                    fund, market[year - 1], now, moments, blocks.rate_durations, rules.mean_guarantee, years_left
                )
            for i in range(LANES):
                fund.balances.risky_value[i] *= now.cash_growth[i] * fund.flows.risky_excess[i]
            year_end(work, now, blocks.bonds[block, blocks.first_bond[year] :], rules, start.year + year)
            if len(results.by_year):
                _add_to_yearly_sums(results.by_year[year - 1], fund, now, paths)
        _store_block(work, paths, results, blocks.first + block)


@kernel
def close_year(
    work: Workspace, rules: Rules, start: StartingPoints, known: ScenarioBlocks, bond_survival: Floats, profit: Floats
) -> None:
    """Close the year that ends at `start.year` in the `known` market, changing `start` and filling `profit`.

    The risky assets have already earned the year's return. `bond_survival` follows the spread at its start.
    """
    fund = work.fund[0]
    for block in range(len(known.paths)):
        paths = known.paths[block]
        load_assumptions(work, paths, start)
        load_balances(work, paths, start)
        for i in range(LANES):
            fund.assumptions.bond_survival[i] = bond_survival[paths.row[i]]
        year_end(work, known.years[block, 0], known.bonds[block, 0:], rules, start.year)
        save_balances(work, paths, start)
        for i in range(LANES):
            profit[paths.row[i]] = fund.flows.profit[i]
