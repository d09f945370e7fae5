"""Fills scenario blocks with Hull-White rates and lognormal indices."""

import numpy as np

from xlproxy.engine.jit import stage
from xlproxy.engine.layout import LANES, PAIRS
from xlproxy.engine.single import Single
from xlproxy.scenarios.antithetic import draw_normals, exponential_pair, normal_pair, scale
from xlproxy.scenarios.block import (
    BlockPaths,
    MarketYear,
    Needs,
    ScenarioBlocks,
)
from xlproxy.scenarios.hull_white import central_path
from xlproxy.scenarios.hull_white.bonds import add_risk_premia, price_bonds
from xlproxy.scenarios.hull_white.dynamics import Dynamics, OtherIndices
from xlproxy.scenarios.hull_white.layout import CentralYear, Pairs, Parameters, Start, Workspace
from xlproxy.scenarios.hull_white.random_part import EQUITY, bond_fund_factors, innovation, long_rate_factors, mix

_MAIN_GROUP, _OTHER_GROUP = range(2)
_TYPE2, _PROPERTY, _CURRENCY = range(3)
"""Rows of `Pairs.other_normals`."""


@stage
def _restart(pairs: Pairs, today: MarketYear, start: Start) -> None:
    for i in range(PAIRS):
        pairs.slow[i] = pairs.fast[i] = 0.0
        pairs.rate_vol[i] = start.rate_vol[i]
    for i in range(LANES):
        today.deflator[i] = 1.0


@stage
def _step(pairs: Pairs, before: MarketYear, now: MarketYear, central: CentralYear, dynamics: Dynamics) -> None:
    """Move the factors, the bank account and equity through a year, exactly (Cherchali, section 4.3.3)."""
    slow, fast = dynamics.slow, dynamics.fast
    on_slow, on_fast = slow.duration[1], fast.duration[1]
    for i in range(PAIRS):
        slow_innovation = innovation(slow.innovation, pairs, i)
        fast_innovation = innovation(fast.innovation, pairs, i)
        cash_innovation = innovation(dynamics.cash, pairs, i)
        exponential_pair(pairs.cash_factors, i, mix(on_slow, pairs.slow[i], on_fast, pairs.fast[i]) + cash_innovation)
        pairs.last_slow[i] = pairs.slow[i]
        pairs.last_fast[i] = pairs.fast[i]
        pairs.slow[i] = Single(slow.decay) * pairs.slow[i] + slow_innovation
        pairs.fast[i] = Single(fast.decay) * pairs.fast[i] + fast_innovation
        pairs.rate_innovation[i] = mix(slow.in_level, slow_innovation, fast.in_level, fast_innovation)
        pairs.cash_innovation[i] = cash_innovation
    scale(now.cash_growth, central.cash_growth, pairs.cash_factors)
    for i in range(PAIRS):
        exponential_pair(pairs.factors, i, central.equity_vol[i] * pairs.normals[EQUITY, i])
    scale(now.equity_excess, central.equity_excess, pairs.factors)
    for i in range(LANES):
        now.deflator[i] = before.deflator[i] / now.cash_growth[i]


@stage
def _grow_bond_fund(pairs: Pairs, now: MarketYear, start: Start, dynamics: Dynamics) -> None:
    """Against the bank account, the fund's bond loses when rates rise."""
    bond_fund_factors(pairs, dynamics)
    scale(now.bond_fund_excess, start.bond_fund_drift, pairs.factors)


@stage
def _move_index(pairs: Pairs, row: int, volatility: float, correlation: float) -> None:
    """Its factors for the year. The `correlation` is with type 1 equity, and its own normals are in `row`."""
    on_equity = volatility * correlation
    on_its_own = volatility * np.sqrt(1.0 - correlation * correlation)
    for i in range(PAIRS):
        move = mix(on_equity, pairs.normals[EQUITY, i], on_its_own, pairs.other_normals[row, i])
        exponential_pair(pairs.factors, i, move)


@stage
def _grow_other_indices(pairs: Pairs, now: MarketYear, start: Start, others: OtherIndices) -> None:
    _move_index(pairs, _TYPE2, others.type2_vol, others.type2_correlation)
    scale(now.type2_excess, start.type2_drift, pairs.factors)
    _move_index(pairs, _PROPERTY, others.property_vol, others.property_correlation)
    scale(now.property_excess, start.property_drift, pairs.factors)
    _move_index(pairs, _CURRENCY, others.currency_vol, 0.0)
    scale(now.currency_growth, start.currency_drift, pairs.factors)


@stage
def _record_innovations(pairs: Pairs, now: MarketYear) -> None:
    for i in range(PAIRS):
        normal_pair(now.rate_innovation, i, 0.0, pairs.rate_innovation[i])
        normal_pair(now.cash_innovation, i, 0.0, pairs.cash_innovation[i])


@stage
def _observe_rates(pairs: Pairs, now: MarketYear, central: CentralYear, dynamics: Dynamics, needs: Needs) -> None:
    slow, fast = dynamics.slow, dynamics.fast
    if needs.short_rate:
        for i in range(PAIRS):
            move = mix(slow.in_short_rate, pairs.slow[i], fast.in_short_rate, pairs.fast[i])
            normal_pair(now.short_rate, i, central.short_rate[i], move)
    if needs.long_rate:
        long_rate_factors(pairs, dynamics)
        for i in range(PAIRS):
            now.long_rate[i] = central.long_growth[i] * pairs.factors[i] - 1.0
            now.long_rate[i + PAIRS] = central.long_growth[i] * pairs.factors[i + PAIRS] - 1.0


@stage
def _prepare(work: Workspace, parameters: Parameters, paths: BlockPaths, needs: Needs) -> None:
    start = work.start[0]
    central = work.central
    dynamics = parameters.dynamics
    years = len(needs.bond_terms) - 1
    central_path.load_start(start, paths, parameters.levels, dynamics)
    central_path.load_curves(central, paths, parameters.curves)
    central_path.expect_cash_growth(central, start, dynamics, years)
    central_path.expect_equity(central, start, parameters.equity_shape)
    if parameters.prices_bonds:
        central_path.expect_bond_prices(central, start, dynamics)
    if needs.short_rate:
        central_path.expect_short_rate(central, start, paths, parameters.levels, dynamics, years)
    if needs.long_rate:
        central_path.expect_long_rate(central, start, dynamics, years)
    if needs.other_indices:
        central_path.load_other_indices(start, parameters.other_indices)


@stage
def fill(work: Workspace, parameters: Parameters, needs: Needs, blocks: ScenarioBlocks) -> None:
    """Simulate each block year by year, with the series that are needed."""
    start = work.start[0]
    pairs = work.pairs[0]
    dynamics = parameters.dynamics
    for block in range(len(blocks.paths)):
        paths = blocks.paths[block]
        market = blocks.years[block]
        if paths.has_new_rows:
            _prepare(work, parameters, paths, needs)
        if needs.innovations:
            for year in range(1 if parameters.has_constant_moments else len(market)):
                central_path.load_moments(blocks.moments[block, year], start, dynamics, parameters.equity_shape[year])
        _restart(pairs, market[0], start)
        for year in range(len(market)):
            now = market[year]
            if year > 0:
                drawn = parameters.years_drawn + year
                draw_normals(pairs.normals, paths, parameters.key, drawn, _MAIN_GROUP)
                _step(pairs, market[year - 1], now, work.central[year], dynamics)
                if needs.bond_fund:
                    _grow_bond_fund(pairs, now, start, dynamics)
                if needs.other_indices:
                    draw_normals(pairs.other_normals, paths, parameters.key, drawn, _OTHER_GROUP)
                    _grow_other_indices(pairs, now, start, parameters.other_indices)
                if needs.innovations:
                    _record_innovations(pairs, now)
            _observe_rates(pairs, now, work.central[year], dynamics, needs)
            if needs.bond_terms[year]:
                first = blocks.first_bond[year]
                bonds = blocks.bonds[block, first : first + needs.bond_terms[year]]
                price_bonds(bonds, pairs, work.central, dynamics, year)
                if parameters.has_risk_premia:
                    add_risk_premia(bonds, start, dynamics, year)
