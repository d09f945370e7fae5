"""Fills scenario blocks with Hull-White rates and lognormal indices."""

import numpy as np

from xlproxy.engine.jit import inlined, stage
from xlproxy.engine.layout import LANES, PAIRS, Array
from xlproxy.engine.single import Single
from xlproxy.engine.vector import exp
from xlproxy.scenarios.antithetic import draw_normals, exponential_pair, normal_pair, scale, scaled_pair
from xlproxy.scenarios.block import (
    LONG_RATE_TERM,
    BlockPaths,
    BondPrice,
    MarketYear,
    Needs,
    ScenarioBlocks,
)
from xlproxy.scenarios.hull_white import central_path
from xlproxy.scenarios.hull_white.dynamics import Dynamics, Loadings, OtherIndices
from xlproxy.scenarios.hull_white.layout import CentralYear, Pairs, Parameters, Start, Workspace

# The four normals of each group, as rows of `Pairs.normals` and `Pairs.other_normals`.
_MAIN_GROUP, _OTHER_GROUP = range(2)
_EQUITY, _FIRST, _SECOND, _THIRD = range(4)
_TYPE2, _PROPERTY, _CURRENCY = range(3)


@stage
def _restart(pairs: Pairs, today: MarketYear, start: Start) -> None:
    for i in range(PAIRS):
        pairs.slow[i] = pairs.fast[i] = 0.0
        pairs.rate_vol[i] = start.rate_vol[i]
    for i in range(LANES):
        today.deflator[i] = 1.0


@inlined
def _innovation(loadings: Loadings, pairs: Pairs, i: int) -> Single:
    normals = pairs.normals
    return pairs.rate_vol[i] * (
        Single(loadings.equity) * normals[_EQUITY, i]
        + Single(loadings.first) * normals[_FIRST, i]
        + Single(loadings.second) * normals[_SECOND, i]
        + Single(loadings.third) * normals[_THIRD, i]
    )


@inlined
def _mix(on_slow: float, slow: Single, on_fast: float, fast: Single) -> Single:
    return Single(on_slow) * slow + Single(on_fast) * fast


@stage
def _step(pairs: Pairs, before: MarketYear, now: MarketYear, central: CentralYear, dynamics: Dynamics) -> None:
    """Move the factors, the bank account and equity through a year, exactly (Cherchali, section 4.3.3)."""
    slow, fast = dynamics.slow, dynamics.fast
    on_slow, on_fast = slow.duration[1], fast.duration[1]
    for i in range(PAIRS):
        slow_innovation = _innovation(slow.innovation, pairs, i)
        fast_innovation = _innovation(fast.innovation, pairs, i)
        cash_innovation = _innovation(dynamics.cash, pairs, i)
        exponential_pair(pairs.factors, i, _mix(on_slow, pairs.slow[i], on_fast, pairs.fast[i]) + cash_innovation)
        pairs.slow[i] = Single(slow.decay) * pairs.slow[i] + slow_innovation
        pairs.fast[i] = Single(fast.decay) * pairs.fast[i] + fast_innovation
        pairs.rate_innovation[i] = _mix(slow.in_level, slow_innovation, fast.in_level, fast_innovation)
        pairs.cash_innovation[i] = cash_innovation
    scale(now.cash_growth, central.cash_growth, pairs.factors)
    for i in range(PAIRS):
        exponential_pair(pairs.factors, i, central.equity_vol[i] * pairs.normals[_EQUITY, i])
    scale(now.equity_excess, central.equity_excess, pairs.factors)
    for i in range(LANES):
        now.deflator[i] = before.deflator[i] / now.cash_growth[i]


@stage
def _grow_bond_fund(pairs: Pairs, now: MarketYear, start: Start, dynamics: Dynamics) -> None:
    """Against the bank account, the fund's bond loses when rates rise."""
    for i in range(PAIRS):
        exponential_pair(pairs.factors, i, -_innovation(dynamics.bond_fund, pairs, i))
    scale(now.bond_fund_excess, start.bond_fund_drift, pairs.factors)


@stage
def _move_index(pairs: Pairs, row: int, volatility: float, correlation: float) -> None:
    """Its factors for the year. The `correlation` is with type 1 equity, and its own normals are in `row`."""
    on_equity = volatility * correlation
    on_its_own = volatility * np.sqrt(1.0 - correlation * correlation)
    for i in range(PAIRS):
        innovation = _mix(on_equity, pairs.normals[_EQUITY, i], on_its_own, pairs.other_normals[row, i])
        exponential_pair(pairs.factors, i, innovation)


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
    """The long rate follows each factor by its duration over its term."""
    slow, fast = dynamics.slow, dynamics.fast
    if needs.short_rate:
        for i in range(PAIRS):
            move = _mix(slow.in_short_rate, pairs.slow[i], fast.in_short_rate, pairs.fast[i])
            normal_pair(now.short_rate, i, central.short_rate[i], move)
    if needs.long_rate:
        on_slow = slow.duration[LONG_RATE_TERM] / LONG_RATE_TERM
        on_fast = fast.duration[LONG_RATE_TERM] / LONG_RATE_TERM
        for i in range(PAIRS):
            exponential_pair(pairs.factors, i, _mix(on_slow, pairs.slow[i], on_fast, pairs.fast[i]))
        for i in range(PAIRS):
            now.long_rate[i] = central.long_growth[i] * pairs.factors[i] - 1.0
            now.long_rate[i + PAIRS] = central.long_growth[i] * pairs.factors[i + PAIRS] - 1.0


@stage
def _price_bonds(
    bonds: Array[BondPrice], pairs: Pairs, central: Array[CentralYear], dynamics: Dynamics, year: int
) -> None:
    """A bond's log price is the central path's, less each factor times the duration for it."""
    for i in range(PAIRS):
        pairs.per_bond_level[i] = 1.0 / central[year].bond_level[i]
    for term in range(1, len(bonds) + 1):
        level = central[year + term].bond_level
        convexity = central[term].convexity
        on_slow = dynamics.slow.duration[term]
        on_fast = dynamics.fast.duration[term]
        price = bonds[term - 1].price
        for i in range(PAIRS):
            exponential_pair(pairs.factors, i, _mix(-on_slow, pairs.slow[i], -on_fast, pairs.fast[i]))
        for i in range(PAIRS):
            scaled_pair(price, i, level[i] * pairs.per_bond_level[i] * convexity[i], pairs.factors)


@stage
def _add_risk_premia(bonds: Array[BondPrice], start: Start, dynamics: Dynamics, year: int) -> None:
    """The drift that they give the short rate raises the factors' means, and so lowers every price."""
    for term in range(1, len(bonds) + 1):
        on_drift = central_path.premium_in_bond(dynamics, year, term)
        price = bonds[term - 1].price
        for i in range(PAIRS):
            change = exp(-on_drift * start.rate_drift[i])
            price[i] *= change
            price[i + PAIRS] *= change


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
                _price_bonds(bonds, pairs, work.central, dynamics, year)
                if parameters.has_risk_premia:
                    _add_risk_premia(bonds, start, dynamics, year)
