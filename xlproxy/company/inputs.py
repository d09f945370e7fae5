"""Settings of the company as a whole."""

from typing import Literal

from xlproxy.schema.field import Field, Unit
from xlproxy.schema.settings import Section, setting

Rating = Literal["0", "1", "2", "3", "4", "5", "6", "unrated"]

NON_RETAIL = Field(
    "non_retail",
    bool,
    "Whether this is the management of a group pension fund, with the higher mass lapse of article 142(6)(a).",
    when_blank=False,
)


class CompanySettings(Section):
    title = "Company"

    shareholder_funds: float = setting(0.0, "Held in cash, outside the products.", Unit.MONEY, 0, 1e15)
    fixed_expense_share: float = setting(
        0.0, "The share of expenses that does not change when a lapse shock changes the policies.", Unit.RATE, 0, 1
    )


class RealWorldSettings(Section):
    title = "Real-world paths"

    equity_premium: float = setting(
        0.0, "Market price of equity risk: a risky asset's excess return over its volatility.", Unit.FACTOR, -1, 1
    )
    rate_premium: float = setting(0.0, "Market price of rate risk; positive raises future rates.", Unit.FACTOR, -1, 1)
