"""The records that the fund's kernel reads and writes."""

from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats, Records
from xlproxy.engine.layout import fields, lanes
from xlproxy.products.with_profits.inputs import LONGEST_LADDER

CONTROLS = 16
LARGEST_ANNUITY = 1e9
"""When rates are far below zero, a bond's price is the difference of two such numbers, and is lost to rounding."""
NO_COMPETITOR = -1e3
"""A competitor rate so low that nobody leaves for it."""
TINY = 1e-30
"""Keeps a fund that has run dry from dividing zero by zero."""

CONTRACT = fields("guaranteed_rate", "structural_lapse", integers=("cohort", "non_retail"))


class Rules(NamedTuple):
    """What is the same on every path."""

    contracts: Records
    """In ascending order of guarantee."""
    mortality: Floats
    risky_weight: Floats
    """The target at each year since the valuation date."""
    years: int
    mean_guarantee: float
    participation: float
    smoothing: float
    dynamic_lapse_max: float
    lapse_trigger: float
    mass_lapse_trigger: float
    has_memory: bool
    competitor_memory: float
    charge: float
    leavers_interest: float
    """The share of a year's guaranteed interest that leavers get."""
    fixed_expense_share: float
    ladder_years: int
    single_bond: bool
    at_market_value: bool
    type2_share: float
    property_share: float
    foreign_share: float
    type2_vol: float
    type2_correlation: float
    property_vol: float
    property_correlation: float
    currency_vol: float


_BALANCE = (
    "risky",  # market value
    "risky_book",
    "bond_units",  # nominal
    "bond_book",
    "profit_sharing",
    "capitalisation",
    "capitalisation_yield",
    "spread",
    "crediting_rate",
    "competitor_rate",
    "competitor_floor",  # what is remembered of the crediting rate before the last
    "expense",
    "expense_inflation",
    "weight_shift",
    # Realised by a mass lapse, and still to go through the year's accounts.
    "pending_equity_gain",
    "pending_bond_gain",
)
_POINT = (
    "reserve",
    "in_force",  # today's reserve of those who are left, on which expenses are charged
    "unshocked_in_force",  # the same, had there been no lapse shock
    "lapse",
    "lapse_shock",
    "mortality",
    "catastrophe",
    "mass_lapse",  # the share that leaves at the year's end, under the paper's timing
)
_HELD = ("type2_held", "property_held", "foreign_held")
"""Shares of the risky assets. They drift under a shock, until the next rebalancing."""
_MARKED = ("market_value", "long_coupon")
"""Derived from the rest, for the first year's control variates."""

# The state at a starting point.
TOTALS = np.dtype(
    [(name, "f8") for name in (*_BALANCE, *_HELD, *_MARKED, "surrender_shortfall")]
    + [("coupons", "f8", (LONGEST_LADDER,))],
    align=True,
)
POLICY = fields(*_POINT, "surrendered")
"""`surrendered` is what a mass lapse pays now; `surrender_shortfall` is the part that shareholders must find."""

YEARLY = (
    "short_rate",
    "crediting_rate",
    "exit_rate",
    "mean_coupon",
    "reserve",
    "profit_sharing",
    "capitalisation",
    "market_value",
    "benefits",
    "expenses",
    "profit",
    "case_a",
    "case_b",
    "case_c",
    "case_d",
)

# One block of paths.
FUND = lanes(
    *_BALANCE,
    "lapse_fall_limit",
    "mortality_trend",
    "yearly_trend",
    "short_rate",
    "short_rate_gap",
    "survival",  # the share of bonds that does not default in a year
    "spread_discount",  # the same for the coming year
    "equity_normal",
    "type2_excess",
    "property_excess",
    "currency",
    "risky_excess",
    # The year's accounts.
    "per_level",
    "annuity",
    "kept_value",  # of a unit of the bonds that remain
    "mean_coupon",
    "long_coupon",
    "renewal",  # the share of the bonds that is newly bought
    "cash",
    "income",
    "bailout",
    "market_value",
    "equity_gain",
    "capitalisation_change",
    "capitalisation_interest",
    "reserve",
    "exit_rate",
    "owed_before",  # to those who stay, before interest
    "gearing",  # all that is owed to policyholders, over their reserves
    "guaranteed_interest",
    "target_interest",
    "credited",
    "margin",
    "case",
    "cheaper_reserve",
    "cheaper_interest",
    "benefits",
    "guaranteed_benefits",
    "expenses",
    "profit",
    # Present values.
    "bof",
    "bel",
    "guaranteed",
    controls=CONTROLS,
)
KNOWN = lanes("level", "convexity")
RUNG = lanes("coupon")
PRICE = lanes("discount")
POINT = lanes(*_POINT, "guaranteed", "bel")


class Workspace(NamedTuple):
    market: Records
    curve: Records
    fund: Records
    rungs: Records
    known: Records
    prices: Records
    points: Records


class Results(NamedTuple):
    """The first four have a last axis over pairs."""

    bof: Floats
    bel: Floats
    guaranteed: Floats
    controls: Floats
    by_policy: Floats
    by_year: Records
