"""The records that the Hull-White kernel works in."""

from typing import Annotated, NamedTuple

from xlproxy.arrays import Floats, Singles
from xlproxy.engine.layout import LANES, PAIRS, Array, Lanes, Record
from xlproxy.scenarios.economy import Levels
from xlproxy.scenarios.hull_white.dynamics import Dynamics, OtherIndices

SinglePairs = Annotated[Singles, "f4", (PAIRS,)]


class Start(Record):
    """What each lane's starting point fixes for all years."""

    equity_vol: Lanes
    rate_vol: Lanes
    equity_premium: Lanes
    rate_drift: Lanes
    """What the risk premia add to the short rate's drift."""
    # Each index's excess growth over a year without innovations.
    bond_fund_drift: Lanes
    type2_drift: Lanes
    property_drift: Lanes
    currency_drift: Lanes


class CentralYear(Record):
    """A year of the path on which every innovation is zero."""

    log_discount: Lanes
    """On the starting curve."""
    cash_growth: Lanes
    equity_vol: SinglePairs
    equity_excess: Lanes
    short_rate: Lanes
    long_growth: Lanes
    """1 + the long rate."""
    bond_level: Lanes
    convexity: Lanes
    """Without risk premia, P(t, t + m) = bond_level(t + m) / bond_level(t) x convexity(m)."""


class Pairs(Record):
    """Where the first path of each pair stands. Its twin mirrors it."""

    rate_vol: SinglePairs
    slow: SinglePairs
    fast: SinglePairs
    last_slow: SinglePairs
    last_fast: SinglePairs
    rate_innovation: SinglePairs
    cash_innovation: SinglePairs
    factors: Annotated[Singles, "f4", (LANES,)]
    """Of the series in hand, on both paths: what its central value is multiplied by."""
    cash_factors: Annotated[Singles, "f4", (LANES,)]
    per_bond_level: Lanes
    """1 over this year's `CentralYear.bond_level`."""
    normals: Annotated[Singles, "f4", (4, PAIRS)]
    other_normals: Annotated[Singles, "f4", (4, PAIRS)]


class Workspace(NamedTuple):
    start: Array[Start]
    central: Array[CentralYear]
    pairs: Array[Pairs]


class Parameters(NamedTuple):
    """What is the same in every block of a projection."""

    dynamics: Dynamics
    other_indices: OtherIndices
    equity_shape: Floats
    """By year: equity's volatility over a starting point's level."""
    curves: Floats
    levels: Array[Levels]
    """These two have one row a starting point."""
    key: tuple[int, int]
    years_drawn: int
    prices_bonds: bool
    has_risk_premia: bool
    has_constant_moments: bool
