"""Fills scenario blocks with Hull-White rates and lognormal indices."""

from math import sqrt

from xlproxy.engine.jit import inlined, stage
from xlproxy.engine.layout import LANES, PAIRS, Array
from xlproxy.engine.vector import exp, exp_both_ways
from xlproxy.scenarios.antithetic import draw_normals, lognormal_pair, normal_pair
from xlproxy.scenarios.block import (
    BOND_FUND_TERM,
    LONG_RATE_TERM,
    BlockPaths,
    BondPrice,
    MarketYear,
    Needs,
    ScenarioBlocks,
)
from xlproxy.scenarios.hull_white import central_path
from xlproxy.scenarios.hull_white.dynamics import Dynamics, OtherIndices
from xlproxy.scenarios.hull_white.layout import CentralYear, Pairs, Parameters, Start, Workspace

# The four normals of each group, as rows of `Pairs.normals` and `Pairs.other_normals`.
_MAIN_GROUP, _OTHER_GROUP = range(2)
_EQUITY, _RATE, _RATE_RESIDUAL = range(3)
_TYPE2, _PROPERTY, _CURRENCY = range(3)


@stage
def _restart(pairs: Pairs, today: MarketYear) -> None:
    for i in range(LANES):
        pairs.factor[i] = 0.0
        today.deflator[i] = 1.0


@stage
def _step(
    pairs: Pairs, before: MarketYear, now: MarketYear, central: CentralYear, start: Start, dynamics: Dynamics
) -> None:
    """Move the factor, the bank account and equity through a year, exactly (Cherchali, section 4.3.3)."""
    for i in range(PAIRS):
        equity = pairs.normals[_EQUITY, i]
        residual = pairs.normals[_RATE_RESIDUAL, i]
        increment = dynamics.correlation * equity + dynamics.independence * pairs.normals[_RATE, i]
        in_factor = dynamics.factor_on_increment * increment + dynamics.factor_on_residual * residual
        in_integral = dynamics.integral_on_increment * increment + dynamics.integral_on_residual * residual
        rate_innovation = start.rate_vol[i] * in_factor
        cash_innovation = start.rate_vol[i] * in_integral
        integral = dynamics.factor_on_increment * pairs.factor[i] + cash_innovation
        lognormal_pair(now.cash_growth, i, central.cash_growth[i], integral)
        pairs.factor[i] = dynamics.decay * pairs.factor[i] + rate_innovation
        pairs.rate_innovation[i] = rate_innovation
        pairs.cash_innovation[i] = cash_innovation
    for i in range(PAIRS):
        lognormal_pair(now.equity_excess, i, start.equity_drift[i], start.equity_vol[i] * pairs.normals[_EQUITY, i])
    for i in range(LANES):
        now.deflator[i] = before.deflator[i] / now.cash_growth[i]


@stage
def _grow_bond_fund(pairs: Pairs, now: MarketYear, start: Start, dynamics: Dynamics) -> None:
    """Against the bank account, the fund's bond loses when rates rise."""
    duration = dynamics.duration[BOND_FUND_TERM - 1]
    for i in range(PAIRS):
        innovation = -duration * pairs.rate_innovation[i] - pairs.cash_innovation[i]
        lognormal_pair(now.bond_fund_excess, i, start.bond_fund_drift[i], innovation)


@inlined
def _correlated(correlation: float, common: float, independent: float) -> float:
    return correlation * common + sqrt(1.0 - correlation * correlation) * independent


@stage
def _grow_other_indices(pairs: Pairs, now: MarketYear, start: Start, others: OtherIndices) -> None:
    """Type 2 equity and property are correlated with type 1 equity. The exchange rate is independent."""
    for i in range(PAIRS):
        equity = pairs.normals[_EQUITY, i]
        type2_normal = _correlated(others.type2_correlation, equity, pairs.other_normals[_TYPE2, i])
        property_normal = _correlated(others.property_correlation, equity, pairs.other_normals[_PROPERTY, i])
        currency_normal = pairs.other_normals[_CURRENCY, i]
        lognormal_pair(now.type2_excess, i, start.type2_drift[i], others.type2_vol * type2_normal)
        lognormal_pair(now.property_excess, i, start.property_drift[i], others.property_vol * property_normal)
        lognormal_pair(now.currency_growth, i, start.currency_drift[i], others.currency_vol * currency_normal)


@stage
def _record_innovations(pairs: Pairs, now: MarketYear) -> None:
    for i in range(PAIRS):
        normal_pair(now.rate_innovation, i, 0.0, pairs.rate_innovation[i])
        normal_pair(now.cash_innovation, i, 0.0, pairs.cash_innovation[i])


@stage
def _observe_rates(pairs: Pairs, now: MarketYear, central: CentralYear, dynamics: Dynamics, needs: Needs) -> None:
    """The short rate follows the factor in full, and the long rate by its duration over its term."""
    if needs.short_rate:
        for i in range(PAIRS):
            normal_pair(now.short_rate, i, central.short_rate[i], pairs.factor[i])
    if needs.long_rate:
        on_factor = dynamics.duration[LONG_RATE_TERM] / LONG_RATE_TERM
        for i in range(PAIRS):
            up, down = exp_both_ways(on_factor * pairs.factor[i])
            long_growth = central.long_growth[i]
            now.long_rate[i] = long_growth * up - 1.0
            now.long_rate[i + PAIRS] = long_growth * down - 1.0


@stage
def _price_bonds(
    bonds: Array[BondPrice], pairs: Pairs, central: Array[CentralYear], dynamics: Dynamics, year: int
) -> None:
    """A bond's log price is the central path's, less its duration times the factor."""
    for i in range(PAIRS):
        pairs.per_bond_level[i] = 1.0 / central[year].bond_level[i]
    for term in range(1, len(bonds) + 1):
        level = central[year + term].bond_level
        convexity = central[term].convexity
        duration = dynamics.duration[term]
        price = bonds[term - 1].price
        for i in range(PAIRS):
            lognormal_pair(price, i, level[i] * pairs.per_bond_level[i] * convexity[i], -duration * pairs.factor[i])


@stage
def _add_risk_premia(bonds: Array[BondPrice], start: Start, dynamics: Dynamics, year: int) -> None:
    """The drift that they give the short rate raises the factor's mean, and so lowers every price."""
    for term in range(1, len(bonds) + 1):
        on_drift = dynamics.duration[year] * dynamics.duration[term]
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
            central_path.load_moments(blocks.moments[block, 0], start, dynamics)
        _restart(pairs, market[0])
        for year in range(len(market)):
            now = market[year]
            if year > 0:
                drawn = parameters.years_drawn + year
                draw_normals(pairs.normals, paths, parameters.key, drawn, _MAIN_GROUP)
                _step(pairs, market[year - 1], now, work.central[year], start, dynamics)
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
