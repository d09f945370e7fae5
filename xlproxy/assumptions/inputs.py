"""Assumptions that all products share."""

from xlproxy.schema.field import Field, Unit
from xlproxy.schema.settings import Section, setting

NON_RETAIL = Field(
    "non_retail",
    bool,
    "Whether this is the management of a group pension fund, with the higher mass lapse of article 142(6)(a).",
    when_blank=False,
)


class ExpenseSettings(Section):
    title = "Expenses"

    fixed_expense_share: float = setting(
        0.0, "The share of expenses that does not change when a lapse shock changes the policies.", Unit.RATE, 0, 1
    )
