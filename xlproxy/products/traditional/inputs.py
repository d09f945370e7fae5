"""The table of traditional policies."""

from xlproxy.assumptions.inputs import NON_RETAIL
from xlproxy.products.policy_rows import LIFE_COLUMNS, POLICY, PREMIUM_COLUMNS, amount
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.table import InputTable

TERM = "term"
ENDOWMENT = "endowment"
WHOLE_LIFE = "whole-life"
ANNUITY = "payout-annuity"
KINDS = (TERM, ENDOWMENT, WHOLE_LIFE, ANNUITY)

POLICIES = InputTable(
    "Traditional policies",
    "One row a policy, or a group of like ones. Amounts are today's, for one policy. Years count in whole months.",
    (
        POLICY,
        Field("product", str, "The kind of policy.", choices=KINDS),
        *LIFE_COLUMNS,
        amount("sum_assured", "Paid on death, and at an endowment's maturity. For an annuity, on death in deferral."),
        amount("annual_premium", "A year's premiums. Enter 0 for a policy that is paid up."),
        amount("annual_annuity", "A year's annuity payments."),
        *PREMIUM_COLUMNS,
        Field(
            "escalation",
            float,
            "The rise at each anniversary in the sum assured, or in an annuity once it is in payment.",
            Unit.RATE,
            -0.5,
            0.3,
            when_blank=0.0,
        ),
        amount(
            "surrender_value",
            "Today's. It moves in a line to what is due at maturity, or for an annuity rises by the premiums. "
            "Empty: see Policy years.",
        ),
        Field("deferral", float, "The years from issue until an annuity starts.", Unit.YEARS, 0, 100, when_blank=0.0),
        Field(
            "guarantee_period",
            float,
            "The years from its start for which an annuity is paid even after death.",
            Unit.YEARS,
            0,
            50,
            when_blank=0.0,
        ),
        Field("annuity_frequency", int, "The annuity's payments a year. Empty: 12.", Unit.COUNT, 1, 12, when_blank=12),
        Field("in_arrears", bool, "Whether the annuity is paid in arrears. Empty: in advance.", when_blank=False),
        NON_RETAIL,
    ),
    may_be_empty=True,
)
