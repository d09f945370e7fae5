"""The records that the annuity kernel reads and writes."""

from typing import NamedTuple

from xlproxy.arrays import Floats, Records
from xlproxy.engine.layout import fields, lanes

GMAB, GMWB, GMDB, GMIB = range(4)
LONG_RATE_YEARS = 10
CONTROLS = 9

CONTRACT = fields(
    "equity_share",
    "fee",
    "roll_up",
    "income_rate",
    # `duration` is at the valuation date; `line` and `cohort` are rows of the results and of the mortality.
    integers=("benefit", "line", "cohort", "duration", "term", "deferral", "ratchet", "non_retail"),
)


class Book(NamedTuple):
    """What is the same on every path."""

    contracts: Records
    mortality: Floats
    """By cohort and year since the valuation date."""
    expectancy: Floats
    """Curtate life expectancy, likewise."""
    lapses: Floats
    """By benefit and policy year, from 0."""
    dynamic: bool
    lapse_floor: float
    lapse_slope: float
    lapse_cap: float
    gmwb_lapse_offset: float
    gmwb_lapse_scale: float
    gmwb_lapse_cap: float
    fixed_expense_share: float


# The state at a starting point.
TOTALS = fields("expense", "expense_inflation")
POLICY = fields(
    "in_force",
    "unshocked_in_force",
    "account",
    "base",
    "equity_held",
    "lapse",
    "lapse_shock",
    "mortality",
    "catastrophe",
)

# One block of paths.
YEAR = lanes(
    "deflator",
    "interest",
    "equity_excess",
    "bond_excess",
    "factor",
    "long_growth",  # 1 + the ten-year rate
    "expected_long_growth",  # the same on a path without surprises
    "expense",
    "mortality_trend",
    "outgo",  # deflated, of all policies together
)
LIFE = lanes(
    "in_force",
    "unshocked_in_force",  # had there been no lapse shock
    "account",
    "base",
    "lapse",
    "lapse_shock",
    "lapse_fall_limit",
    "mortality",
    "catastrophe",
    "claims",
    "fees",
    "expenses",
    # Scratch for the income benefit.
    "survivors",
    "annuity",
    # Yearly second moments of the surprises.
    "equity_variance",
    "bond_variance",
    "covariance",
    "fund_variance",
    "precision",
)
LINE = lanes("claims", "fees", "expenses", controls=CONTROLS)


class Workspace(NamedTuple):
    market: Records
    curve: Records
    years: Records
    life: Records
    lines: Records


class Results(NamedTuple):
    """The first four have a row for each line of business, and a last axis over pairs."""

    claims: Floats
    fees: Floats
    expenses: Floats
    controls: Floats
    by_policy: Floats
    outgo: Floats
    greatest_loss: Floats
