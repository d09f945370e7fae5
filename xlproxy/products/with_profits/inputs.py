"""The savings fund's settings and tables. The defaults are Cherchali's Tables 2.8 and 2.9."""

from typing import Literal

from xlproxy.assets.inputs import LONGEST_LADDER
from xlproxy.assumptions.inputs import NON_RETAIL
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable

PAPER_TIMING = {"lapse_response": "lagged", "exit_timing": "half-year"}
"""Where Cherchali's timing departs from the law."""


class FundSettings(Section):
    title = "Savings fund: policies"

    fund_years: int = setting(30, "The years until the fund is wound up and all policies are paid.", Unit.YEARS, 1, 90)
    guaranteed_rate: float = setting(
        0.015, "The guaranteed crediting rate of model points that give none.", Unit.RATE, -0.02, 0.1
    )
    participation_rate: float = setting(0.9, "The policyholders' share of the fund's income.", Unit.RATE, 0, 1)
    smoothing: float = setting(
        0.5, "The share of the profit-sharing reserve and of equity gains that is paid out a year.", Unit.RATE, 0.01, 1
    )
    structural_lapse: float = setting(
        0.05, "The yearly lapse rate, before dynamic lapses, of model points that give none.", Unit.RATE, 0, 0.9
    )
    dynamic_lapse_max: float = setting(
        0.3, "The highest dynamic lapse rate, which is added to the structural one.", Unit.RATE, 0, 0.9
    )
    lapse_trigger: float = setting(
        -0.01, "The crediting rate less the competitor rate at which dynamic lapses start.", Unit.RATE, -0.2, 0.1
    )
    dynamic_lapse_saturation: float = setting(
        -0.05,
        "The crediting rate less the competitor rate at which dynamic lapses reach their maximum.",
        Unit.RATE,
        -0.3,
        0.1,
        former_names=("mass_lapse_trigger",),
    )
    competitor_memory: float | None = setting(
        None,
        "The competitor rate is at least this share of last year's crediting rate. Empty: it is the short rate.",
        Unit.RATE,
        0,
        1,
    )
    lapse_response: Literal["immediate", "lagged"] = setting(
        "immediate",
        "immediate: dynamic lapses follow today's rates, and any shock to them (article 83). "
        "lagged follows Cherchali: there are none in the first year, and a shock acts a year late.",
    )
    exit_timing: Literal["year-end", "half-year"] = setting(
        "year-end",
        "year-end: leavers get a year's guaranteed interest, and a mass lapse is paid at once (article 142). "
        "half-year follows Cherchali: both get half a year's interest, but are paid at the year's end.",
    )
    fund_mortality: bool = setting(False, "Whether deaths from the Mortality sheet are added to the fund's lapses.")
    reserve_charge: float = setting(0.0, "The yearly charge on each policy's reserve.", Unit.RATE, 0, 0.05)
    fund_expense: float = setting(
        0.0, "The fund's yearly expenses, as a share of today's reserve of the policies in force.", Unit.RATE, 0, 0.05
    )
    fund_expense_inflation: float = setting(0.02, "The yearly inflation of the fund's expenses.", Unit.RATE, -0.05, 0.2)


class AssetSettings(Section):
    title = "Savings fund: assets"

    equity_weight: float = setting(
        0.05, "The weight of risky assets (equity and property), until the Allocation table starts.", Unit.RATE, 0, 0.95
    )
    type2_share: float = setting(0.0, "The share of the risky assets that is type 2 equity.", Unit.RATE, 0, 1)
    property_share: float = setting(0.0, "The share of the risky assets that is property.", Unit.RATE, 0, 1)
    foreign_share: float = setting(0.0, "The share of the risky assets that is in foreign currency.", Unit.RATE, 0, 1)
    distribution_basis: Literal["market", "book"] = setting(
        "market",
        "The value at which shareholders take assets out of the fund. book follows Cherchali, and leaks value.",
    )


class OpeningBalanceSettings(Section):
    title = "Savings fund: opening balance"

    profit_sharing_reserve: float = setting(
        0.0, "Profits that are owed to policyholders but not yet credited.", Unit.MONEY, 0, 1e15
    )
    capitalisation_reserve: float = setting(
        0.0, "Past realised gains on bonds, held apart to absorb future losses on bonds.", Unit.MONEY, 0, 1e15
    )
    unrealised_gain: float = setting(
        0.0, "The unrealised gain on the risky assets, as a share of their book value.", Unit.RATE, -0.9, 3
    )
    last_crediting_rate: float = setting(
        0.0, "The rate credited last year. The first year's dynamic lapses depend on it.", Unit.RATE, -0.02, 0.2
    )


MODEL_POINTS = InputTable(
    "Savings policies",
    "One row a model point. Each is credited the higher of its guarantee and the fund's common rate.",
    (
        Field("reserve", float, "The mathematical reserve of the whole row.", Unit.MONEY, 0, 1e15),
        Field("age", int, "The age at the valuation date.", Unit.YEARS, 0, 120),
        Field("sex", str, "The sex. Empty if mortality is unisex.", choices=("male", "female"), when_blank=""),
        Field("duration", int, "The years since issue, for select mortality.", Unit.YEARS, 0, 100, when_blank=100),
        Field(
            "guaranteed_rate",
            float,
            "The guaranteed crediting rate. Empty: the setting guaranteed_rate.",
            Unit.RATE,
            -0.02,
            0.1,
            when_blank=None,
        ),
        Field(
            "structural_lapse",
            float,
            "The yearly lapse rate before dynamic lapses. Empty: the setting structural_lapse.",
            Unit.RATE,
            0,
            0.9,
            when_blank=None,
        ),
        NON_RETAIL,
        Field(
            "annual_premium",
            float,
            "The whole row's premium, due at the end of each year before its maturity. Empty: none.",
            Unit.MONEY,
            0,
            1e15,
            when_blank=0.0,
            may_be_absent=True,
        ),
        Field(
            "maturity",
            int,
            "The years from the valuation date until the reserve is paid out. Empty: the setting fund_years.",
            Unit.YEARS,
            1,
            90,
            when_blank=None,
            may_be_absent=True,
        ),
    ),
    may_be_empty=True,
)

ALLOCATION = InputTable(
    "Allocation",
    "Optional. The weight of risky assets from each year listed; year 0 is today.",
    (
        Field("year", int, "The years since the valuation date.", Unit.YEARS, 0, 90),
        Field("equity_weight", float, "The weight of risky assets (equity and property).", Unit.RATE, 0, 0.95),
    ),
    key=("year",),
    may_be_empty=True,
)

COUPONS = InputTable(
    "Opening coupons",
    "Optional. The bonds held today, at a book value of par; linear between rows. Empty: all were bought today.",
    (
        Field("maturity", int, "The years to maturity.", Unit.YEARS, 1, LONGEST_LADDER),
        Field("coupon", float, "The annual coupon rate.", Unit.RATE, -0.02, 0.2),
    ),
    key=("maturity",),
    may_be_empty=True,
)
