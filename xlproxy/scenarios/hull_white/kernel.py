"""Market scenarios for one block of paths, generated a year at a time inside the kernels."""

from xlproxy.arrays import Floats, Records
from xlproxy.engine.jit import Record, inlined, kernel, stage
from xlproxy.engine.layout import LANES, PAIRS, lanes
from xlproxy.engine.normals import box_muller, radius, uniforms
from xlproxy.engine.streams import Draws
from xlproxy.engine.vector import exp, exp_both_ways
from xlproxy.scenarios.hull_white.dynamics import TAIL_BOND_YEARS, Dynamics

MARKET = lanes(
    "equity_vol",
    "rate_vol",
    "equity_premium",
    "rate_premium",  # on the short rate's own Brownian motion
    "in_use",  # 0 in the lanes that only fill up the last block
    # Surprises: with mean zero, and opposite on the two paths of a pair.
    "factor",
    "factor_shock",
    "interest_shock",
    "deflator",
    "interest",  # growth of the bank account over the year
    "equity_excess",  # growth of equity over that of the bank account
    "bond_excess",
    "equity_drift",  # what is left of those two without the surprise
    "bond_drift",
    integers=("row", "point", "pair"),
    normals=4,
)
CURVE = lanes("log_discount", "interest")
"""By year. `interest` is the growth of the bank account on a path without surprises."""

EQUITY, RATE, RATE_OWN = range(3)


@inlined
def blocks_in(draws: Draws) -> int:
    return (len(draws.points) * draws.pairs + PAIRS - 1) // PAIRS


@stage
def assign_lanes(market: Record, draws: Draws, block: int) -> bool:
    """Give each lane its starting point and pair. Says whether any lane's point differs from before."""
    last = len(draws.points) * draws.pairs - 1
    row, pair = divmod(block * PAIRS, draws.pairs)
    changed = block == 0
    for i in range(PAIRS):
        changed |= market.row[i] != row
        market.row[i] = market.row[i + PAIRS] = row
        market.point[i] = draws.points[row]
        market.pair[i] = draws.first_pair + pair
        market.in_use[i] = market.in_use[i + PAIRS] = block * PAIRS + i <= last
        if block * PAIRS + i < last:
            row, pair = (row + 1, 0) if pair + 1 == draws.pairs else (row, pair + 1)
    return changed


@stage
def load_market(market: Record, curve: Records, curves: Floats, levels: Records, dynamics: Dynamics) -> None:
    """Load each lane's starting point, and work out all that does not depend on the path."""
    for i in range(LANES):
        level = levels[market.row[i]]
        market.equity_vol[i], market.rate_vol[i] = level.equity_vol, level.rate_vol
        market.equity_premium[i] = level.equity_premium
        market.rate_premium[i] = (
            dynamics.correlation * level.equity_premium + dynamics.independence * level.rate_premium
        )
        for year in range(len(curve)):
            curve[year].log_discount[i] = curves[market.row[i], year]
    variance, loading = bond_fund_variance(dynamics), bond_fund_loading(dynamics)
    for i in range(LANES):
        market.equity_drift[i] = lognormal(market.equity_vol[i], market.equity_premium[i])
        market.bond_drift[i] = exp(expected_log_price(market, i, 0.0, -0.5 * variance, loading))
    for year in range(1, len(curve)):
        start, end = curve[year - 1], curve[year]
        convexity = 0.5 * (dynamics.variance[year] - dynamics.variance[year - 1])
        drift = dynamics.duration[1] * dynamics.duration[year - 1] + dynamics.integral_common
        for i in range(LANES):
            volatility = market.rate_vol[i]
            forward = start.log_discount[i] - end.log_discount[i]
            end.interest[i] = exp(forward + volatility * (volatility * convexity + market.rate_premium[i] * drift))


@stage
def restart(market: Record) -> None:
    for i in range(LANES):
        market.factor[i], market.deflator[i] = 0.0, 1.0


@stage
def draw(market: Record, key: tuple[int, int], year: int, group: int) -> None:
    """Four normals a pair, in its first lane."""
    normals = market.normals
    for i in range(PAIRS):
        counter = (market.pair[i], market.point[i], year, group)
        normals[0, i], normals[1, i], normals[2, i], normals[3, i] = uniforms(counter, key)
    # Several short loops overlap better in the processor than one long one.
    for row in (0, 2):
        for i in range(PAIRS):
            normals[row, i] = radius(normals[row, i])
    for row in (0, 2):
        for i in range(PAIRS):
            normals[row, i], normals[row + 1, i] = box_muller(normals[row, i], normals[row + 1, i])


@stage
def step(market: Record, curve: Records, dynamics: Dynamics, key: tuple[int, int], year: int) -> None:
    """Move every path from the start to the end of `year`, which counts from 1."""
    draw(market, key, year, 0)
    expected, duration = curve[year].interest, dynamics.duration[1]
    for i in range(PAIRS):
        equity, own, volatility = market.normals[EQUITY, i], market.normals[RATE_OWN, i], market.rate_vol[i]
        increment = dynamics.correlation * equity + dynamics.independence * market.normals[RATE, i]
        factor_shock = volatility * (duration * increment + dynamics.factor_own * own)
        interest_shock = volatility * (dynamics.integral_common * increment + dynamics.integral_own * own)
        grow_pair(market.interest, i, expected[i], duration * market.factor[i] + interest_shock)
        mirror(market.factor, i, dynamics.decay * market.factor[i] + factor_shock)
        mirror(market.factor_shock, i, factor_shock)
        mirror(market.interest_shock, i, interest_shock)
    for i in range(PAIRS):
        grow_pair(market.equity_excess, i, market.equity_drift[i], market.equity_vol[i] * market.normals[EQUITY, i])
    for i in range(LANES):
        market.deflator[i] /= market.interest[i]


@inlined
def mirror(field: Floats, i: int, surprise: float) -> None:
    field[i], field[i + PAIRS] = surprise, -surprise


@inlined
def grow_pair(field: Floats, i: int, drift: float, surprise: float) -> None:
    """`drift` x exp(`surprise`) on lane `i`, and with the opposite surprise on its twin."""
    up, down = exp_both_ways(surprise)
    field[i], field[i + PAIRS] = drift * up, drift * down


@inlined
def lognormal(volatility: float, normal: float) -> float:
    """Growth with a mean of one."""
    return exp(volatility * (normal - 0.5 * volatility))


@inlined
def bond_convexity(dynamics: Dynamics, year: int, term: int) -> float:
    variance = dynamics.variance
    return 0.5 * (variance[term] - variance[year + term] + variance[year])


@inlined
def expected_log_price(market: Record, i: int, forward: float, convexity: float, exposure: float) -> float:
    """ln P(t, t + m) on a path without surprises. `forward` is what today's curve implies for it, and
    `exposure` is g(t) g(m). A path's own price is lower by g(m) x its factor."""
    return forward + market.rate_vol[i] * (convexity * market.rate_vol[i] - exposure * market.rate_premium[i])


@inlined
def bond_fund_variance(dynamics: Dynamics) -> float:
    """Of the bond fund's yearly log excess return, for a unit rate volatility."""
    return dynamics.variance[TAIL_BOND_YEARS + 1] - dynamics.variance[TAIL_BOND_YEARS]


@inlined
def bond_fund_loading(dynamics: Dynamics) -> float:
    """The fall in that return for each unit of the short rate's Brownian increment."""
    return dynamics.duration[TAIL_BOND_YEARS] * dynamics.duration[1] + dynamics.integral_common


@stage
def grow_bond_fund(market: Record, dynamics: Dynamics) -> None:
    """The year's growth of the bond fund over that of the bank account."""
    duration = dynamics.duration[TAIL_BOND_YEARS]
    for i in range(PAIRS):
        surprise = -duration * market.factor_shock[i] - market.interest_shock[i]
        grow_pair(market.bond_excess, i, market.bond_drift[i], surprise)


@kernel
def sample_indices(
    market_block: Records,
    curve: Records,
    curves: Floats,
    levels: Records,
    dynamics: Dynamics,
    draws: Draws,
    out: Records,
) -> None:
    """Fill `out[block, year]` with the deflator and the deflated equity and bond fund indices."""
    market = market_block[0]
    for block in range(blocks_in(draws)):
        if assign_lanes(market, draws, block):
            load_market(market, curve, curves, levels, dynamics)
        restart(market)
        first = out[block, 0]
        for i in range(LANES):
            first.deflator[i] = first.equity[i] = first.bond_fund[i] = 1.0
        for year in range(1, out.shape[1]):
            step(market, curve, dynamics, draws.key, year)
            grow_bond_fund(market, dynamics)
            before, now = out[block, year - 1], out[block, year]
            for i in range(LANES):
                now.deflator[i] = market.deflator[i]
                now.equity[i] = before.equity[i] * market.equity_excess[i]
                now.bond_fund[i] = before.bond_fund[i] * market.bond_excess[i]
