"""The table of unit-linked policies, and the fund that they invest in."""

from xlproxy.assets.inputs import Rating
from xlproxy.assumptions.inputs import NON_RETAIL
from xlproxy.products.policy_rows import LIFE_COLUMNS, POLICY, PREMIUM_COLUMNS, amount
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable

UNIT_LINKED = "unit-linked"

POLICIES = InputTable(
    "Unit-linked policies",
    "One row a policy without a guarantee, or a group of like ones. Amounts are today's, for one policy.",
    (
        POLICY,
        Field("product", str, "The kind of policy.", choices=(UNIT_LINKED,), when_blank=UNIT_LINKED),
        *LIFE_COLUMNS,
        Field("account", float, "The value of the policy's units.", Unit.MONEY, 0, 1e13),
        Field("annual_premium", float, "A year's premiums. Enter 0 for a policy that is paid up.", Unit.MONEY, 0, 1e13),
        Field(
            "fund_fee", float, "The yearly charge that the insurer keeps, as a share of the account.", Unit.RATE, 0, 0.1
        ),
        Field(
            "premium_charge", float, "The share of each premium that buys no units.", Unit.RATE, 0, 1, when_blank=0.0
        ),
        amount("sum_assured", "Paid on death on top of the account."),
        *PREMIUM_COLUMNS,
        NON_RETAIL,
    ),
    may_be_empty=True,
)


class LinkedFundSettings(Section):
    title = "Unit-linked fund"

    linked_equity_share: float | None = setting(
        None, "The share of the unit-linked accounts that is in type 1 equity. It may be 0.", Unit.RATE, 0, 1
    )
    linked_property_share: float = setting(
        0.0, "The share of the unit-linked accounts that is in property. The rest is in bonds.", Unit.RATE, 0, 1
    )
    linked_foreign_share: float = setting(
        0.0, "The share of the unit-linked accounts that is in foreign currency.", Unit.RATE, 0, 1
    )
    linked_corporate_share: float = setting(
        0.0, "The share of the unit-linked accounts' bonds that are corporate bonds.", Unit.RATE, 0, 1
    )
    linked_rating: Rating = setting("2", "The credit quality step of the unit-linked accounts' corporate bonds.")
