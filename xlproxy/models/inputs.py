"""Settings of the company as a whole."""

from xlproxy.schema.field import Unit
from xlproxy.schema.settings import Section, setting


class CompanySettings(Section):
    title = "Company"

    shareholder_funds: float = setting(0.0, "Held in cash, outside the products.", Unit.MONEY, 0, 1e15)


class RealWorldSettings(Section):
    title = "Real-world paths"

    equity_premium: float = setting(
        0.0, "Market price of equity risk: a risky asset's excess return over its volatility.", Unit.FACTOR, -1, 1
    )
    rate_premium: float = setting(0.0, "Market price of rate risk; positive raises future rates.", Unit.FACTOR, -1, 1)
