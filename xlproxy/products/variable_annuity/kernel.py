"""The annuities' projection through blocks of scenarios, one policy after another, and the close of a single year."""

from xlproxy.arrays import Floats
from xlproxy.engine.jit import kernel, stage
from xlproxy.engine.layout import LANES, PAIRS
from xlproxy.engine.vector import exp, larger
from xlproxy.products.pairs import store_pair_means
from xlproxy.products.variable_annuity.control_variates import add_control_variates, measure_precision
from xlproxy.products.variable_annuity.layout import (
    CONTROLS,
    GMIB,
    Contract,
    Life,
    ProjectionYear,
    Results,
    Rules,
    StartingPoints,
    Workspace,
)
from xlproxy.products.variable_annuity.policy_year import exercise_income_option, policy_year
from xlproxy.scenarios.block import BlockPaths, ScenarioBlocks


@stage
def _load_assumptions(work: Workspace, paths: BlockPaths, start: StartingPoints) -> None:
    """Expenses grow with their inflation, and death rates with their trend."""
    life = work.life[0]
    for i in range(LANES):
        totals = start.totals[paths.row[i]]
        life.lapse_fall_limit[i] = totals.lapse_fall_limit
        life.expense_growth[i] = 1.0 + totals.expense_inflation
        life.mortality_growth[i] = exp(totals.mortality_trend)
        work.years[1].expense[i] = totals.expense
        work.years[1].mortality_index[i] = 1.0
    for year in range(2, len(work.years)):
        before = work.years[year - 1]
        now = work.years[year]
        for i in range(LANES):
            now.expense[i] = before.expense[i] * life.expense_growth[i]
            now.mortality_index[i] = before.mortality_index[i] * life.mortality_growth[i]


@stage
def _clear_outgo(work: Workspace) -> None:
    for year in range(1, len(work.years)):
        net_outgo = work.years[year].net_outgo
        for i in range(LANES):
            net_outgo[i] = 0.0


@stage
def _record_outgo(shared: ProjectionYear, life: Life) -> None:
    """The year's net outgo is what it has added to the policy's BEL."""
    for i in range(LANES):
        bel = life.claims[i] + life.expenses[i] - life.fees[i]
        shared.net_outgo[i] += bel - life.recorded[i]
        life.recorded[i] = bel


@stage
def _load_policy(life: Life, paths: BlockPaths, start: StartingPoints, number: int) -> None:
    for i in range(LANES):
        policy = start.policies[paths.row[i], number]
        life.in_force[i] = policy.in_force
        life.unshocked_in_force[i] = policy.unshocked_in_force
        life.account[i] = policy.account
        life.benefit_base[i] = policy.benefit_base
        life.lapse_multiplier[i] = policy.lapse_multiplier
        life.lapse_shock[i] = policy.lapse_shock
        life.mortality_multiplier[i] = policy.mortality_multiplier
        life.catastrophe[i] = policy.catastrophe
    shocked = 0
    for i in range(LANES):
        life.claims[i] = life.fees[i] = life.expenses[i] = life.recorded[i] = 0.0
        shocked += (life.lapse_shock[i] != 1.0) | (life.unshocked_in_force[i] != life.in_force[i])
    life.is_lapse_shocked = shocked


@stage
def _run_policy(
    work: Workspace,
    rules: Rules,
    contract: Contract,
    elapsed: int,
    blocks: ScenarioBlocks,
    block: int,
    controlled: bool,
    by_year: bool,
) -> None:
    """From `elapsed` years after the valuation date to its expiry. Its present values are added to its line's."""
    life = work.life[0]
    line = work.lines[contract.line]
    market = blocks.years[block]
    years_left = contract.term - contract.duration - elapsed
    if controlled:
        measure_precision(life, blocks.moments[block, 1], contract.equity_share)
    for year in range(1, years_left + 1):
        if controlled:
            moments = blocks.moments[block, year]
            durations = blocks.rate_durations
            add_control_variates(
                line, life, market[year - 1], market[year], moments, durations, contract, rules, elapsed + year
            )
        policy_year(life, market[year], work.years[year], contract, rules, elapsed + year)
        if year == years_left and contract.benefit == GMIB:
            prices = blocks.bonds[block, blocks.first_bond[year] :]
            exercise_income_option(life, market[year], prices, work.years[year], contract, rules)
        if by_year:
            _record_outgo(work.years[year], life)
        if year == 1:
            for i in range(LANES):
                life.catastrophe[i] = 0.0
    for i in range(LANES):
        line.claims[i] += life.claims[i]
        line.fees[i] += life.fees[i]
        line.expenses[i] += life.expenses[i]


@stage
def _store_lines(work: Workspace, results: Results, block: int) -> None:
    for number in range(len(work.lines)):
        line = work.lines[number]
        store_pair_means(results.claims[number], block, line.claims)
        store_pair_means(results.fees[number], block, line.fees)
        store_pair_means(results.expenses[number], block, line.expenses)
        for control in range(results.control_variates.shape[1]):
            store_pair_means(results.control_variates[number, control], block, line.control_variates[control])


@stage
def _store_greatest_loss(work: Workspace, results: Results, block: int) -> None:
    """The highest that the accumulated, deflated net outgo gets on each path, and at least zero."""
    for i in range(LANES):
        accumulated = greatest = 0.0
        for year in range(1, len(work.years)):
            accumulated += work.years[year].net_outgo[i]
            greatest = larger(accumulated, greatest)
        results.greatest_loss[block * PAIRS + i % PAIRS, i // PAIRS] = greatest


@stage
def project(work: Workspace, rules: Rules, start: StartingPoints, results: Results, blocks: ScenarioBlocks) -> None:
    """Run every policy in force to its expiry on each block, and fill that block's part of `results`."""
    life = work.life[0]
    controlled = results.control_variates.shape[1] == CONTROLS
    by_year = len(results.net_outgo) + len(results.greatest_loss) > 0
    for block in range(len(blocks.paths)):
        paths = blocks.paths[block]
        if paths.has_new_rows:
            _load_assumptions(work, paths, start)
        if by_year:
            _clear_outgo(work)
        for number in range(len(rules.contracts)):
            contract = rules.contracts[number]
            if not 0 <= contract.duration + start.year < contract.term:
                continue
            _load_policy(life, paths, start, number)
            _run_policy(work, rules, contract, start.year, blocks, block, controlled, by_year)
            if len(results.by_policy):
                for i in range(LANES):
                    bel = life.claims[i] + life.expenses[i] - life.fees[i]
                    results.by_policy[paths.row[i], number] += paths.in_use[i] * bel
        _store_lines(work, results, blocks.first + block)
        if len(results.greatest_loss):
            _store_greatest_loss(work, results, blocks.first + block)
        for year in range(len(results.net_outgo)):
            for i in range(LANES):
                results.net_outgo[year] += paths.in_use[i] * work.years[year + 1].net_outgo[i]


@stage
def _save_policy(life: Life, paths: BlockPaths, start: StartingPoints, number: int, expires: bool) -> None:
    for i in range(LANES):
        if paths.in_use[i]:
            policy = start.policies[paths.row[i], number]
            policy.in_force = 0.0 if expires else life.in_force[i]
            unshocked = life.unshocked_in_force[i] if life.is_lapse_shocked else life.in_force[i]
            policy.unshocked_in_force = 0.0 if expires else unshocked
            policy.account = life.account[i]
            policy.benefit_base = life.benefit_base[i]


@kernel
def close_year(work: Workspace, rules: Rules, start: StartingPoints, known: ScenarioBlocks, net_outgo: Floats) -> None:
    """Close the year that ends at `start.year` in the `known` market, changing `start` and filling `net_outgo`.

    The accounts have already earned the year's return.
    """
    life = work.life[0]
    shared = work.years[1]
    for block in range(len(known.paths)):
        paths = known.paths[block]
        market = known.years[block, 0]
        _load_assumptions(work, paths, start)
        _clear_outgo(work)
        for number in range(len(rules.contracts)):
            contract = rules.contracts[number]
            age_of_policy = contract.duration + start.year
            if not 0 < age_of_policy <= contract.term:
                continue
            _load_policy(life, paths, start, number)
            policy_year(life, market, shared, contract, rules, start.year)
            expires = age_of_policy == contract.term
            if expires and contract.benefit == GMIB:
                exercise_income_option(life, market, known.bonds[block, 0:], shared, contract, rules)
            _record_outgo(shared, life)
            _save_policy(life, paths, start, number, expires)
        for i in range(LANES):
            net_outgo[paths.row[i]] = shared.net_outgo[i]
