"""The records that the fund's kernel reads and writes. Amounts are in money, and each field has one meaning."""

from typing import Annotated, NamedTuple

from xlproxy.arrays import Floats, Records
from xlproxy.assets.inputs import LONGEST_LADDER
from xlproxy.engine.layout import LANES, Array, Lanes, Record
from xlproxy.products.life_stresses import LifePolicy, LifeTotals

CONTROLS = 16
LARGEST_ANNUITY = 1e9
"""When rates are far below zero, a bond's price is the difference of two such numbers, and is lost to rounding."""
NO_COMPETITOR = -1e3
"""A competitor rate so low that nobody leaves for it."""
TINY = 1e-30
"""Keeps a fund that has run dry from dividing zero by zero."""


# What is the same on every path.


class Contract(Record):
    guaranteed_rate: float
    structural_lapse: float
    cohort: int
    """Its row of `Rules.mortality`."""
    non_retail: int
    matures: int
    """In years from the valuation date."""
    premium: float
    """A year's, for each unit in force."""


class Rules(NamedTuple):
    """Most are the settings of the same name."""

    contracts: Records
    """Of `Contract`, in ascending order of guarantee."""
    mortality: Floats
    risky_weight: Floats
    """The target at each year since the valuation date."""
    rung_shares: Floats
    renewed_shares: Floats
    """Both by year and rung: see `shares_by_year`."""
    amortises: bool
    """Whether a maturing bond's book value leaves the books, rather than its nominal."""
    years: int
    mean_guarantee: float
    participation_rate: float
    smoothing: float
    dynamic_lapse_max: float
    lapse_trigger: float
    dynamic_lapse_saturation: float
    has_memory: bool
    competitor_memory: float
    reserve_charge: float
    leavers_interest: float
    """The share of a year's guaranteed interest that leavers get."""
    fixed_expense_share: float
    ladder_years: int
    single_bond: bool
    at_market_value: bool
    type2_share: float
    property_share: float
    foreign_share: float
    has_other_indices: bool
    """Whether any of those three is held."""


# The state at a starting point.


class Totals(LifeTotals):
    """`Balances` and `Assumptions` explain the fields that they share with it."""

    risky_value: float
    risky_book: float
    bond_nominal: float
    bond_book: float
    profit_sharing: float
    capitalisation: float
    capitalisation_yield: float
    crediting_rate: float
    competitor_rate: float
    competitor_floor: float
    pending_equity_gain: float
    pending_bond_gain: float
    spread: float
    weight_shift: float
    # Shares of the risky assets. They drift under a shock, until the next rebalancing.
    type2_held: float
    property_held: float
    foreign_held: float
    # Worked out from the rest just before a projection, for the first year's control variates.
    market_value: float
    par_coupon: float
    surrender_shortfall: float
    """The part of a mass lapse that the assets could not pay, and shareholders must."""
    coupons: Annotated[Floats, "f8", (LONGEST_LADDER,)]
    """By years left, from 1."""


class Policy(LifePolicy):
    """A model point. Its units in force are today's reserve of those who are left, or their premium if that is more."""

    reserve: float
    mass_lapse: float
    """The share that leaves at the year's end, under the paper's timing."""
    surrendered: float
    """What a mass lapse pays at once."""


# One block of paths.


class Balances(Record):
    """What is carried from one year to the next."""

    risky_value: Lanes
    risky_book: Lanes
    """Equity and property, at market and at book value."""
    bond_nominal: Lanes
    bond_book: Lanes
    market_value: Lanes
    """Of all those assets, at the last year end."""
    par_coupon: Lanes
    """Of the longest bond, at the last year end."""
    reserve: Lanes
    """The mathematical reserves of all model points."""
    profit_sharing: Lanes
    """The reserve that is owed to policyholders but not yet credited."""
    capitalisation: Lanes
    """The reserve of realised gains on bonds. It is held apart, in a one-year bond."""
    capitalisation_yield: Lanes
    crediting_rate: Lanes
    """The common rate last credited. A model point gets its guarantee if that is higher."""
    competitor_rate: Lanes
    competitor_floor: Lanes
    """What policyholders remember of the crediting rate before the last."""
    pending_equity_gain: Lanes
    pending_bond_gain: Lanes
    """Realised by a mass lapse, and still to go through the year's accounts."""
    expense_rate: Lanes
    mortality_index: Lanes
    """What the trend has made of death rates since the start."""


class Assumptions(Record):
    """What a starting point fixes for all years."""

    spread: Lanes
    bond_survival: Lanes
    """The share of the bonds that does not default in a year."""
    weight_shift: Lanes
    """Added to the target weight of risky assets."""
    expense_growth: Lanes
    mortality_growth: Lanes
    lapse_fall_limit: Lanes


class BondValues(Record):
    """For a unit of nominal, at the year's end."""

    kept_value: Lanes
    """The market value of the bonds that have not matured."""
    mean_coupon: Lanes
    annuity: Lanes
    """The value of 1 a year for the longest bond's term."""


class Flows(Record):
    """The year's accounts."""

    risky_excess: Lanes
    """The growth of the risky assets, divided by that of the bank account."""
    cash: Lanes
    """Received and not yet invested. Negative if assets must be sold."""
    income: Lanes
    """At book value, before the result on risky assets."""
    exits: Lanes
    """The reserves of those who leave."""
    reserve_of_stayers: Lanes
    benefits: Lanes
    guaranteed_benefits: Lanes
    """What the benefits would be had only guaranteed interest ever been credited."""
    expenses: Lanes
    premiums: Lanes
    advance: Lanes
    """From shareholders, when the assets cannot pay the benefits."""
    equity_gain: Lanes
    """Realised by sales."""
    newly_bought: Lanes
    """The share of the bonds' nominal."""
    capitalisation_change: Lanes
    capitalisation_interest: Lanes
    owed_before_interest: Lanes
    """The reserves of those who stay, with the profit-sharing reserve."""
    owed_over_reserves: Lanes
    guaranteed_interest: Lanes
    target_interest: Lanes
    credited_interest: Lanes
    case: Lanes
    """How the crediting rate was met: see `year_end`."""
    margin: Lanes
    """Shareholders' part of the book result, with the charges."""
    profit: Lanes
    """All that shareholders receive, after expenses."""


class RunningSums(Record):
    """Over the rungs or model points so far. They mean nothing outside the loop that builds them."""

    annuity: Lanes
    reserve: Lanes
    interest: Lanes


class PresentValues(Record):
    own_funds: Lanes
    bel: Lanes
    guaranteed: Lanes
    control_variates: Annotated[Floats, "f8", (CONTROLS, LANES)]


class Fund(Record):
    balances: Balances
    assumptions: Assumptions
    bonds: BondValues
    flows: Flows
    sums: RunningSums
    values: PresentValues


class Rung(Record):
    """The bonds of one term. Rung k matures in k + 1 years."""

    coupon: Lanes
    spread_discount: Lanes
    """The share of a payment at that term that is expected to be made."""


class ModelPoint(Record):
    """`Policy` explains the fields that it shares."""

    reserve: Lanes
    guaranteed_reserve: Lanes
    """Had only guaranteed interest been credited."""
    in_force: Lanes
    unshocked_in_force: Lanes
    lapse_multiplier: Lanes
    lapse_shock: Lanes
    mortality_multiplier: Lanes
    catastrophe: Lanes
    mass_lapse: Lanes
    bel: Lanes


class Workspace(NamedTuple):
    fund: Array[Fund]
    rungs: Array[Rung]
    model_points: Array[ModelPoint]


class StartingPoints(NamedTuple):
    year: int
    """Since the valuation date."""
    totals: Array[Totals]
    policies: Array[Policy]


# Results.


class YearlySums(Record):
    """Over all paths. The names are the columns of the Projection sheet."""

    short_rate: float
    crediting_rate: float
    exit_rate: float
    mean_coupon: float
    reserve: float
    profit_sharing: float
    capitalisation: float
    market_value: float
    benefits: float
    expenses: float
    profit: float
    case_a: float
    case_b: float
    case_c: float
    case_d: float
    premiums: float


class Results(NamedTuple):
    """The first four have a last axis over pairs. An array that is empty is not worked out."""

    own_funds: Floats
    bel: Floats
    guaranteed: Floats
    control_variates: Floats
    by_policy: Floats
    by_year: Records
