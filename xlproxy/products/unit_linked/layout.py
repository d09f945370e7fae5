"""What the kernel reads and writes. Times are in months, and amounts are for one policy.

Units are told apart by when they were bought, and counted at their price of that time. Number 0 is today's account,
and number n holds the premiums of year n.
"""

from typing import Annotated, NamedTuple

from xlproxy.arrays import Floats
from xlproxy.assumptions.lives import Life, Months, Movements
from xlproxy.engine.layout import Record
from xlproxy.market.curve import LONGEST_MATURITY

ByPurchase = Annotated[Floats, "f8", (LONGEST_MATURITY,)]


class Contract(Record):
    life: Life
    account: float
    monthly_fee: float
    sum_assured: float
    premium: float
    """One instalment."""
    premium_interval: int
    premium_end: int
    """From the valuation date."""
    premium_escalation: float
    premium_charge: float


class Rules(NamedTuple):
    commission: Floats
    surrender_penalty: Floats
    """These two are by policy year."""
    monthly_expense: float
    initial_expense: Floats
    """By month, in today's money."""
    claim_delay: float


class CashFlows(Record):
    in_force: Months
    new_policies: Months
    premiums: Months
    commission: Months
    death_claims: Months
    """Beyond the account."""
    premium_charges: Months
    """All that will ever be charged on the month's premiums, as valued when they are paid."""


class Workspace(Record):
    movements: Movements
    flows: CashFlows
    premium: Months
    """Of one policy."""
    charges_on_premium: Months
    charges_on_account: Months
    """For the row in force, the value of all later charges on a unit that each policy pays in, or already holds."""
    units: ByPurchase
