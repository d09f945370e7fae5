"""The annuity book's settings and tables."""

from xlproxy.company.inputs import NON_RETAIL, Rating
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable

BENEFITS = ("GMAB", "GMWB", "GMDB", "GMIB")


class AnnuitySettings(Section):
    title = "Variable annuities"

    policy_expense: float = setting(40.0, "For each policy in force, in the coming year.", Unit.MONEY, 0, 1e9)
    expense_inflation: float = setting(0.025, "Yearly growth of that expense.", Unit.RATE, -0.05, 0.2)
    dynamic_lapses: bool = setting(True, "Whether lapses respond to the value of the guarantee.")
    lapse_floor: float = setting(0.02, "Lowest dynamic lapse rate, except for a GMWB.", Unit.RATE, 0, 0.5)
    lapse_slope: float = setting(
        2.0, "The dynamic factor is 1 + this x (account / base - 1), except for a GMWB.", Unit.FACTOR, 0, 50
    )
    lapse_cap: float = setting(1.4, "Highest value of that factor.", Unit.FACTOR, 0, 10)
    gmwb_lapse_offset: float = setting(
        0.02, "A GMWB's factor is (10-year rate - withdrawal / account + this) / scale.", Unit.RATE, -0.2, 0.2
    )
    gmwb_lapse_scale: float = setting(0.03, "The scale in that formula.", Unit.RATE, 0.001, 0.5)
    gmwb_lapse_cap: float = setting(2.0, "Highest value of a GMWB's factor.", Unit.FACTOR, 0, 10)
    bond_fund_corporate_share: float | None = setting(
        None,
        "Corporate bonds within the annuities' bond fund; the rest are government bonds. "
        "Empty: as in the savings fund, or none in a book without one.",
        Unit.RATE,
        0,
        1,
    )
    bond_fund_rating: Rating = setting("2", "The credit quality step of corporate bonds in the annuities' bond fund.")
    model_points: int = setting(
        0, "Compress the policies to about this many by clustering. 0 keeps all.", Unit.COUNT, 0, 20_000
    )


POLICIES = InputTable(
    "Policies",
    "One row a policy, or a group of like policies. Amounts are for one policy.",
    (
        Field("product", str, "The guarantee. A GMAB includes a death benefit.", choices=BENEFITS),
        Field("count", float, "Policies in this row.", Unit.COUNT, 0, 1e9, when_blank=1.0),
        Field("sex", str, "Empty if mortality is unisex.", choices=("male", "female"), when_blank=""),
        Field("age", int, "At the valuation date.", Unit.YEARS, 0, 120),
        Field("duration", int, "Whole years since issue.", Unit.YEARS, 0, 100, when_blank=0),
        Field("term", int, "Years from issue to expiry, or to a GMIB's option date.", Unit.YEARS, 1, 100),
        Field("premium", float, "The single premium.", Unit.MONEY, 0.01, 1e12),
        Field("account", float, "Today's value. Empty: the premium.", Unit.MONEY, 0, 1e12, when_blank=None),
        Field("benefit_base", float, "Empty: the premium.", Unit.MONEY, 0.01, 1e12, when_blank=None),
        Field("equity_share", float, "The rest is in the bond fund.", Unit.RATE, 0, 1),
        Field("fund_fee", float, "Yearly, on the account.", Unit.RATE, 0, 0.1),
        Field("guarantee_fee", float, "Yearly, on the account.", Unit.RATE, 0, 0.1),
        Field("ratchet", bool, "Whether the base rises to the account each year.", when_blank=False),
        Field("deferral", int, "Years of roll-up, and before withdrawals.", Unit.YEARS, 0, 100, when_blank=0),
        Field("roll_up", float, "Yearly growth of the base in the deferral.", Unit.RATE, 0, 0.15, when_blank=0.0),
        Field("income_rate", float, "A GMWB's or GMIB's share of the base.", Unit.RATE, 0, 0.3, when_blank=0.0),
        NON_RETAIL,
    ),
)

LAPSES = InputTable(
    "Base lapses",
    "By policy year. A rate holds until the next year that is listed.",
    (
        Field("policy_year", int, "From 1.", Unit.YEARS, 1, 100),
        *(Field(name.lower(), float, f"For a {name}.", Unit.RATE, 0, 0.99) for name in BENEFITS),
    ),
    key=("policy_year",),
)
