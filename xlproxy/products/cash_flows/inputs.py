"""The table of entered cash flows."""

from xlproxy.scenarios.stress import LIFE_SHOCKS
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable

_ANY_AMOUNT = (Unit.MONEY, -1e15, 1e15)

CASH_FLOWS = InputTable(
    "Entered cash flows",
    "Business that no product models: its expected net outgo, and that after each life shock. It must have no option.",
    (
        Field("line", str, "The name of the line of business."),
        Field("year", float, "The time of payment, in years from the valuation date.", Unit.YEARS, 0, 140),
        Field("amount", float, "Benefits and expenses less premiums.", *_ANY_AMOUNT),
        *(
            Field(
                shock,
                float,
                f"The amount after the shock {shock}. Empty in all rows of a line: it has no such risk.",
                *_ANY_AMOUNT,
                when_blank=None,
            )
            for shock in LIFE_SHOCKS
        ),
    ),
    may_be_empty=True,
)


class CashFlowSettings(Section):
    title = "Entered cash flows"

    entered_capital_at_risk: float = setting(
        0.0, "The capital at risk of the entered cash flows' business, for the MCR.", Unit.MONEY, 0, 1e15
    )
