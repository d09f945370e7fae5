"""What the kernel reads and writes. Times are in months, and amounts are for one policy."""

from typing import NamedTuple

from xlproxy.arrays import Floats
from xlproxy.assumptions.lives import Life, Months, Movements
from xlproxy.engine.layout import Record


class Contract(Record):
    life: Life
    death_benefit: float
    cover_end: int
    """From the valuation date."""
    maturity_benefit: float
    escalation: float
    """Of those two."""

    premium: float
    """One instalment."""
    premium_interval: int
    premium_end: int
    """From the valuation date."""
    premium_escalation: float

    annuity: float
    """One instalment."""
    annuity_interval: int
    annuity_start: int
    """From the valuation date."""
    in_arrears: int
    guarantee_end: int
    """From the valuation date."""
    annuity_escalation: float

    surrender_value: float
    surrender_growth: float
    """A month."""
    surrender_cap: float
    uses_surrender_table: int


class Rules(NamedTuple):
    commission: Floats
    surrender_value: Floats
    surrender_penalty: Floats
    """These three are by policy year."""
    monthly_expense: float
    initial_expense: Floats
    """By month, in today's money."""
    claim_delay: float
    ceded_benefits: float
    ceded_premiums: float
    """After the reinsurer's commission. Both shares are net of the expected loss to default."""


class CashFlows(Record):
    """By the month in which each arises."""

    # At the month's start.
    in_force: Months
    new_policies: Months
    premiums: Months
    commission: Months
    annuities_in_advance: Months
    due_at_once: Months
    """In a mass lapse, or at a maturity on the valuation date."""

    # After the claim delay.
    death_claims: Months
    surrenders: Months

    # At the month's end.
    annuities_in_arrears: Months
    maturities: Months


class Workspace(Record):
    movements: Movements
    flows: CashFlows
