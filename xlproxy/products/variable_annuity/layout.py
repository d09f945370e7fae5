"""The records that the annuity kernel reads and writes."""

from typing import Annotated, NamedTuple

from xlproxy.arrays import Floats, Records
from xlproxy.engine.layout import LANES, Array, Lanes, Record
from xlproxy.products.life_stresses import LifePolicy, LifeTotals

GMAB, GMWB, GMDB, GMIB = range(4)
CONTROLS = 17


# What is the same on every path.


class Contract(Record):
    """Most fields are the columns of the same name."""

    equity_share: float
    fee: float
    roll_up: float
    income_rate: float
    benefit: int
    line: int
    """Its row of the results."""
    cohort: int
    """Its row of `Rules.mortality`."""
    duration: int
    """At the valuation date. Negative for a policy that is still to be sold."""
    term: int
    deferral: int
    ratchet: int
    non_retail: int
    annuity_years: int
    """How long a GMIB's annuity can be paid."""


class Rules(NamedTuple):
    """The scalars are the settings of the same name."""

    contracts: Records
    mortality: Floats
    """By cohort and year since the valuation date."""
    expectancy: Floats
    """Curtate life expectancy, likewise."""
    lapses: Floats
    """By benefit and policy year, from 0."""
    dynamic_lapses: bool
    lapse_floor: float
    lapse_slope: float
    lapse_cap: float
    gmwb_lapse_offset: float
    gmwb_lapse_scale: float
    gmwb_lapse_cap: float
    fixed_expense_share: float


# The state at a starting point.


class Policy(LifePolicy):
    """Amounts are for one policy in force."""

    account: float
    benefit_base: float
    equity_held: float
    """The account's share in equity. It drifts under a shock, until the next rebalancing."""


class StartingPoints(NamedTuple):
    year: int
    """Since the valuation date."""
    totals: Array[LifeTotals]
    policies: Array[Policy]


# One block of paths.


class ProjectionYear(Record):
    """What all policies share in a year."""

    expense: Lanes
    """For each policy."""
    mortality_index: Lanes
    """What the trend has made of death rates since the start."""
    net_outgo: Lanes
    """Deflated claims and expenses less fees, of all policies together."""


class Life(Record):
    """The policy that is being projected. `Policy` explains the fields that it shares."""

    in_force: Lanes
    unshocked_in_force: Lanes
    account: Lanes
    benefit_base: Lanes
    lapse_multiplier: Lanes
    lapse_shock: Lanes
    lapse_fall_limit: Lanes
    mortality_multiplier: Lanes
    catastrophe: Lanes
    expense_growth: Lanes
    mortality_growth: Lanes
    # Present values so far.
    claims: Lanes
    fees: Lanes
    expenses: Lanes
    recorded: Lanes
    """What of the claims and expenses less fees is in the years' `net_outgo` already."""
    # Running sums for a GMIB's annuity.
    survivors: Lanes
    annuity: Lanes
    volatility: Lanes
    precision: Lanes
    """For control variates: the standard deviation of the account's yearly return, and 1 over it."""
    is_lapse_shocked: int
    """On any path. If not, `unshocked_in_force` would equal `in_force`, and is not kept up."""


class LineValues(Record):
    """Present values of all policies of a line of business."""

    claims: Lanes
    fees: Lanes
    expenses: Lanes
    control_variates: Annotated[Floats, "f8", (CONTROLS, LANES)]


class Workspace(NamedTuple):
    years: Array[ProjectionYear]
    life: Array[Life]
    lines: Array[LineValues]


class Results(NamedTuple):
    """The first four have a row for each line and a last axis over pairs. An array that is empty is not worked out."""

    claims: Floats
    fees: Floats
    expenses: Floats
    control_variates: Floats
    by_policy: Floats
    net_outgo: Floats
    greatest_loss: Floats
