"""The variable annuities' settings and tables."""

from xlproxy.assets.inputs import Rating
from xlproxy.assumptions.inputs import NON_RETAIL
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable

BENEFITS = ("GMAB", "GMWB", "GMDB", "GMIB")


class AnnuitySettings(Section):
    title = "Variable annuities"

    policy_expense: float = setting(40.0, "The coming year's expense for each annuity in force.", Unit.MONEY, 0, 1e9)
    expense_inflation: float = setting(0.025, "The yearly inflation of the annuities' expenses.", Unit.RATE, -0.05, 0.2)
    dynamic_lapses: bool = setting(True, "Whether the annuities' lapses respond to the value of the guarantee.")
    lapse_floor: float = setting(0.02, "The lowest dynamic lapse rate of a GMAB, GMDB or GMIB.", Unit.RATE, 0, 0.5)
    lapse_slope: float = setting(
        2.0,
        "The dynamic lapse multiplier of a GMAB, GMDB or GMIB is 1 + this x (account / benefit base - 1).",
        Unit.FACTOR,
        0,
        50,
    )
    lapse_cap: float = setting(1.4, "The highest dynamic lapse multiplier of a GMAB, GMDB or GMIB.", Unit.FACTOR, 0, 10)
    gmwb_lapse_offset: float = setting(
        0.02,
        "A GMWB's dynamic lapse multiplier is (10-year rate - withdrawal / account + this) / gmwb_lapse_scale.",
        Unit.RATE,
        -0.2,
        0.2,
    )
    gmwb_lapse_scale: float = setting(
        0.03,
        "A GMWB's dynamic lapse multiplier is (10-year rate - withdrawal / account + gmwb_lapse_offset) / this.",
        Unit.RATE,
        0.001,
        0.5,
    )
    gmwb_lapse_cap: float = setting(2.0, "The highest dynamic lapse multiplier of a GMWB.", Unit.FACTOR, 0, 10)
    bond_fund_corporate_share: float | None = setting(
        None,
        "The share of the annuities' bond fund that is corporate bonds; the rest are government bonds. "
        "Empty: the setting corporate_share, or none in a book without it.",
        Unit.RATE,
        0,
        1,
    )
    bond_fund_rating: Rating = setting("2", "The credit quality step of corporate bonds in the annuities' bond fund.")
    model_points: int = setting(
        0, "Group the annuities into about this many model points by clustering. 0 keeps all.", Unit.COUNT, 0, 20_000
    )


POLICIES = InputTable(
    "Policies",
    "One row a variable annuity, or a group of like ones. Amounts are for one policy.",
    (
        Field(
            "product",
            str,
            "The guaranteed minimum benefit: on accumulation and death (GMAB), withdrawal (GMWB), death (GMDB) "
            "or income (GMIB).",
            choices=BENEFITS,
        ),
        Field("count", float, "The number of policies in this row.", Unit.COUNT, 0, 1e9, when_blank=1.0),
        Field("sex", str, "The sex. Empty if mortality is unisex.", choices=("male", "female"), when_blank=""),
        Field("age", int, "The age at the valuation date.", Unit.YEARS, 0, 120),
        Field("duration", int, "The whole years since issue.", Unit.YEARS, 0, 100, when_blank=0),
        Field("term", int, "The years from issue to expiry, or to a GMIB's option date.", Unit.YEARS, 1, 100),
        Field("premium", float, "The single premium.", Unit.MONEY, 0.01, 1e12),
        Field("account", float, "Today's account value. Empty: the premium.", Unit.MONEY, 0, 1e12, when_blank=None),
        Field(
            "benefit_base",
            float,
            "The amount on which the guarantee is calculated. Empty: the premium.",
            Unit.MONEY,
            0.01,
            1e12,
            when_blank=None,
        ),
        Field("equity_share", float, "The account's share in equity. The rest is in the bond fund.", Unit.RATE, 0, 1),
        Field("fund_fee", float, "The yearly management fee, as a share of the account.", Unit.RATE, 0, 0.1),
        Field(
            "guarantee_fee", float, "The yearly fee for the guarantee, as a share of the account.", Unit.RATE, 0, 0.1
        ),
        Field("ratchet", bool, "Whether the benefit base rises to the account value each year.", when_blank=False),
        Field(
            "deferral",
            int,
            "The years from issue in which the benefit base rolls up and no withdrawal is made.",
            Unit.YEARS,
            0,
            100,
            when_blank=0,
        ),
        Field(
            "roll_up",
            float,
            "The yearly growth of the benefit base in the deferral.",
            Unit.RATE,
            0,
            0.15,
            when_blank=0.0,
        ),
        Field(
            "income_rate",
            float,
            "A GMWB's or GMIB's yearly income, as a share of the benefit base.",
            Unit.RATE,
            0,
            0.3,
            when_blank=0.0,
        ),
        NON_RETAIL,
    ),
    may_be_empty=True,
)

LAPSES = InputTable(
    "Base lapses",
    "The annuities' lapse rates by policy year. A rate holds until the next year that is listed.",
    (
        Field("policy_year", int, "The policy year, counted from 1.", Unit.YEARS, 1, 100),
        *(
            Field(name.lower(), float, f"The yearly base lapse rate of a {name}.", Unit.RATE, 0, 0.99)
            for name in BENEFITS
        ),
    ),
    key=("policy_year",),
    may_be_empty=True,
)
