"""The annuity projection: a block's scenarios are generated once, then every policy runs through them."""

from xlproxy.arrays import Floats, Records
from xlproxy.engine.jit import Record, kernel, stage
from xlproxy.engine.layout import LANES, PAIRS
from xlproxy.engine.streams import Draws
from xlproxy.engine.vector import exp, larger
from xlproxy.products.kernel_arguments import Start
from xlproxy.products.variable_annuity import control_variates as hedge
from xlproxy.products.variable_annuity.layout import CONTROLS, GMIB, LONG_RATE_YEARS, Book, Results, Workspace
from xlproxy.products.variable_annuity.policy_year import exercise_income_option, policy_year
from xlproxy.scenarios.hull_white import kernel as scenarios
from xlproxy.scenarios.hull_white.dynamics import Dynamics


@stage
def _load_assumptions(work: Workspace, start: Start, dynamics: Dynamics) -> None:
    market, life = work.market[0], work.life[0]
    scenarios.load_market(market, work.curve, start.curves, start.levels, dynamics)
    for year in range(len(work.years)):
        _expect_long_rate(work.years[year], market, work.curve, dynamics, year)
    for i in range(LANES):
        totals, level = start.totals[market.row[i]], start.levels[market.row[i]]
        life.lapse_fall_limit[i] = level.lapse_fall_limit
        expense, trend, yearly_trend = totals.expense, 1.0, exp(level.mortality_trend)
        for year in range(1, len(work.years)):
            work.years[year].expense[i], work.years[year].mortality_trend[i] = expense, trend
            expense, trend = expense * (1.0 + totals.expense_inflation), trend * yearly_trend


@stage
def _expect_long_rate(now: Record, market: Record, curve: Records, dynamics: Dynamics, year: int) -> None:
    start, end = curve[year], curve[year + LONG_RATE_YEARS]
    convexity = scenarios.bond_convexity(dynamics, year, LONG_RATE_YEARS)
    exposure = dynamics.duration[year] * dynamics.duration[LONG_RATE_YEARS]
    for i in range(LANES):
        forward = end.log_discount[i] - start.log_discount[i]
        log_price = scenarios.expected_log_price(market, i, forward, convexity, exposure)
        now.expected_long_growth[i] = exp(log_price * (-1.0 / LONG_RATE_YEARS))


@stage
def _generate(work: Workspace, dynamics: Dynamics, key: tuple[int, int]) -> None:
    market, today = work.market[0], work.years[0]
    rate_duration = dynamics.duration[LONG_RATE_YEARS] / LONG_RATE_YEARS
    scenarios.restart(market)
    for i in range(LANES):
        today.deflator[i], today.long_growth[i] = 1.0, today.expected_long_growth[i]
    for year in range(1, len(work.years)):
        now = work.years[year]
        scenarios.step(market, work.curve, dynamics, key, year)
        scenarios.grow_bond_fund(market, dynamics)
        for i in range(PAIRS):
            scenarios.grow_pair(now.long_growth, i, now.expected_long_growth[i], rate_duration * market.factor[i])
        for i in range(LANES):
            now.deflator[i], now.interest[i] = market.deflator[i], market.interest[i]
            now.equity_excess[i], now.bond_excess[i] = market.equity_excess[i], market.bond_excess[i]
            now.factor[i], now.outgo[i] = market.factor[i], 0.0


@stage
def _load_policy(life: Record, market: Record, policies: Records, column: int) -> None:
    for i in range(LANES):
        policy = policies[market.row[i], column]
        life.in_force[i], life.account[i], life.base[i] = policy.in_force, policy.account, policy.base
        life.lapse[i], life.mortality[i], life.catastrophe[i] = policy.lapse, policy.mortality, policy.catastrophe
        life.unshocked_in_force[i], life.lapse_shock[i] = policy.unshocked_in_force, policy.lapse_shock
        life.claims[i] = life.fees[i] = life.expenses[i] = 0.0


@stage
def _run_policy(work: Workspace, book: Book, dynamics: Dynamics, column: int, elapsed: int, hedged: bool) -> None:
    market, life, contract = work.market[0], work.life[0], book.contracts[column]
    line = work.lines[contract.line]
    left = contract.term - contract.duration - elapsed
    if left <= 0 or contract.duration + elapsed < 0:
        return
    if hedged:
        hedge.measure_fund(life, contract.equity_share)
    for year in range(1, left + 1):
        now = work.years[year]
        if hedged:
            hedge.hedge_year(line, life, work.years[year - 1], now, contract, book, dynamics, elapsed + year)
        policy_year(life, now, contract, book, elapsed + year)
        if year == 1:
            for i in range(LANES):
                life.catastrophe[i] = 0.0
    if contract.benefit == GMIB:
        exercise_income_option(life, work.years[left], market, work.curve, contract, book, dynamics, elapsed, left)
    for i in range(LANES):
        line.claims[i] += life.claims[i]
        line.fees[i] += life.fees[i]
        line.expenses[i] += life.expenses[i]


@stage
def _store_block(work: Workspace, results: Results, first: int) -> None:
    """Write out each pair's mean, and clear the lines for the next block."""
    for number in range(len(work.lines)):
        line = work.lines[number]
        for i in range(PAIRS):
            results.claims[number, first + i] = 0.5 * (line.claims[i] + line.claims[i + PAIRS])
            results.fees[number, first + i] = 0.5 * (line.fees[i] + line.fees[i + PAIRS])
            results.expenses[number, first + i] = 0.5 * (line.expenses[i] + line.expenses[i + PAIRS])
        for i in range(LANES):
            line.claims[i] = line.fees[i] = line.expenses[i] = 0.0
        for control in range(results.controls.shape[1]):
            gains = line.controls[control]
            for i in range(PAIRS):
                results.controls[number, control, first + i] = 0.5 * (gains[i] + gains[i + PAIRS])
                gains[i] = gains[i + PAIRS] = 0.0


@stage
def _store_greatest_loss(work: Workspace, results: Results, first: int) -> None:
    for i in range(LANES):
        accumulated = greatest = 0.0
        for year in range(1, len(work.years)):
            accumulated += work.years[year].outgo[i]
            greatest = larger(accumulated, greatest)
        results.greatest_loss[first + i % PAIRS, i // PAIRS] = greatest


@kernel
def project(work: Workspace, book: Book, start: Start, dynamics: Dynamics, draws: Draws, results: Results) -> None:
    """Fill `results`. Those of its arrays that are empty are not worked out."""
    market, life = work.market[0], work.life[0]
    hedged = results.controls.shape[1] == CONTROLS
    for block in range(scenarios.blocks_in(draws)):
        if scenarios.assign_lanes(market, draws, block):
            _load_assumptions(work, start, dynamics)
            hedge.measure_surprises(life, market, dynamics)
        _generate(work, dynamics, draws.key)
        for column in range(len(book.contracts)):
            _load_policy(life, market, start.policies, column)
            _run_policy(work, book, dynamics, column, start.year, hedged)
            if len(results.by_policy):
                for i in range(LANES):
                    bel = life.claims[i] + life.expenses[i] - life.fees[i]
                    results.by_policy[market.row[i], column] += market.in_use[i] * bel
        _store_block(work, results, block * PAIRS)
        if len(results.greatest_loss):
            _store_greatest_loss(work, results, block * PAIRS)
        for year in range(len(results.outgo)):
            for i in range(LANES):
                results.outgo[year] += market.in_use[i] * work.years[year + 1].outgo[i]


@kernel
def close_year(work: Workspace, book: Book, start: Start, dynamics: Dynamics, outgo: Floats) -> None:
    """Take `start.policies`, whose accounts have already earned the year's return, through steps 2 to 6.

    The curves are those at the year's end, and each lane is a starting point.
    """
    market, life, now = work.market[0], work.life[0], work.years[1]
    scenarios.restart(market)
    for first in range(0, len(outgo), LANES):
        count = min(LANES, len(outgo) - first)
        for i in range(LANES):
            market.row[i] = first + min(i, count - 1)
            now.deflator[i] = now.interest[i] = now.equity_excess[i] = now.bond_excess[i] = 1.0
        _load_assumptions(work, start, dynamics)
        for i in range(LANES):
            now.long_growth[i], now.outgo[i] = work.years[0].expected_long_growth[i], 0.0
        for column in range(len(book.contracts)):
            contract = book.contracts[column]
            if not 0 < contract.duration + start.year <= contract.term:
                continue
            _load_policy(life, market, start.policies, column)
            policy_year(life, now, contract, book, start.year)
            expires = contract.duration + start.year == contract.term
            if expires and contract.benefit == GMIB:
                exercise_income_option(life, now, market, work.curve, contract, book, dynamics, start.year, 0)
            for i in range(count):
                policy = start.policies[first + i, column]
                policy.in_force = 0.0 if expires else life.in_force[i]
                policy.unshocked_in_force = 0.0 if expires else life.unshocked_in_force[i]
                policy.account, policy.base, policy.catastrophe = life.account[i], life.base[i], 0.0
        for i in range(count):
            outgo[first + i] = now.outgo[i]
