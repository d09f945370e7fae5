"""The savings fund's settings and tables. The defaults are Cherchali's Tables 2.8 and 2.9."""

from typing import Literal

from xlproxy.company.inputs import NON_RETAIL, Rating
from xlproxy.scenarios.hull_white.dynamics import RateModel
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable

LONGEST_LADDER = 50
PAPER_TIMING = {"lapse_response": "lagged", "exit_timing": "half-year"}
"""Where Cherchali's timing departs from the law."""


class FundSettings(Section):
    title = "Savings fund: policies"

    fund_years: int = setting(30, "Until the fund is wound up and everyone is paid.", Unit.YEARS, 1, 90)
    guaranteed_rate: float = setting(0.015, "For model points that give none.", Unit.RATE, -0.02, 0.1)
    participation_rate: float = setting(0.9, "The policyholders' share of the income.", Unit.RATE, 0, 1)
    smoothing: float = setting(
        0.5, "The share of the profit-sharing reserve and of equity gains paid out a year.", Unit.RATE, 0.01, 1
    )
    structural_lapse: float = setting(0.05, "For model points that give none.", Unit.RATE, 0, 0.9)
    dynamic_lapse_max: float = setting(0.3, "Extra lapses when crediting lags far behind.", Unit.RATE, 0, 0.9)
    lapse_trigger: float = setting(
        -0.01, "Crediting less the competitor rate at which extra lapses start.", Unit.RATE, -0.2, 0.1
    )
    mass_lapse_trigger: float = setting(-0.05, "And at which they reach their maximum.", Unit.RATE, -0.3, 0.1)
    competitor_memory: float | None = setting(
        None, "The competitor rate is the short rate, or this x the last crediting rate if higher.", Unit.RATE, 0, 1
    )
    rate_model: RateModel = setting("shifted-vasicek", "How that short rate is fitted to the curve.")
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
    fund_mortality: bool = setting(False, "Whether deaths from the Mortality sheet add to the exits.")
    reserve_charge: float = setting(0.0, "Taken from the reserve each year.", Unit.RATE, 0, 0.05)
    fund_expense: float = setting(0.0, "A year, on today's reserve of those still in force.", Unit.RATE, 0, 0.05)
    fund_expense_inflation: float = setting(0.02, "Yearly growth of that expense.", Unit.RATE, -0.05, 0.2)


class AssetSettings(Section):
    title = "Savings fund: assets"

    equity_weight: float = setting(0.05, "Of all risky assets, until the Allocation table starts.", Unit.RATE, 0, 0.95)
    type2_share: float = setting(0.0, "Type 2 equity within the risky assets.", Unit.RATE, 0, 1)
    property_share: float = setting(0.0, "Property within the risky assets.", Unit.RATE, 0, 1)
    foreign_share: float = setting(0.0, "The part of the risky assets in foreign currency.", Unit.RATE, 0, 1)
    type2_vol: float = setting(0.25, "Volatility of type 2 equity.", Unit.RATE, 0, 0.99)
    type2_correlation: float = setting(0.75, "With type 1 equity.", Unit.FACTOR, -1, 1)
    property_vol: float = setting(0.1, "Volatility of property.", Unit.RATE, 0, 0.99)
    property_correlation: float = setting(0.5, "With type 1 equity.", Unit.FACTOR, -1, 1)
    currency_vol: float = setting(0.1, "Volatility of the exchange rate.", Unit.RATE, 0, 0.99)
    bond_ladder_years: int = setting(20, "The longest bond of the ladder.", Unit.YEARS, 1, LONGEST_LADDER)
    bond_strategy: Literal["ladder", "single-bond"] = setting(
        "ladder", "single-bond holds one bond of half that term, and so matches no cash flows."
    )
    corporate_share: float = setting(0.0, "Corporate bonds within the bonds.", Unit.RATE, 0, 1)
    corporate_rating: Rating = setting("2", "Their credit quality step.")
    corporate_spread: float = setting(0.0, "Over the curve; that share defaults each year.", Unit.RATE, -0.01, 0.15)
    sovereign_spread: float = setting(0.0, "Likewise for the other bonds.", Unit.RATE, -0.01, 0.15)
    distribution_basis: Literal["market", "book"] = setting(
        "market", "The value at which shareholders take assets. book follows Cherchali, and leaks."
    )


class BackBookSettings(Section):
    title = "Savings fund: opening balance"

    profit_sharing_reserve: float = setting(0.0, "Owed to policyholders, not yet credited.", Unit.MONEY, 0, 1e15)
    capitalisation_reserve: float = setting(0.0, "Past gains on bonds, held apart.", Unit.MONEY, 0, 1e15)
    unrealised_gain: float = setting(0.0, "Risky assets' market over book value, less 1.", Unit.RATE, -0.9, 3)
    last_crediting_rate: float = setting(
        0.0, "The rate credited last year. The first year's dynamic lapses depend on it.", Unit.RATE, -0.02, 0.2
    )


MODEL_POINTS = InputTable(
    "Savings policies",
    "One row a model point. Each is credited the higher of its guarantee and the common rate.",
    (
        Field("reserve", float, "The mathematical reserve of the whole row.", Unit.MONEY, 0, 1e15),
        Field("age", int, "At the valuation date.", Unit.YEARS, 0, 120),
        Field("sex", str, "Empty if mortality is unisex.", choices=("male", "female"), when_blank=""),
        Field("duration", int, "Years since issue, for select mortality.", Unit.YEARS, 0, 100, when_blank=100),
        Field("guaranteed_rate", float, "Empty: the setting.", Unit.RATE, -0.02, 0.1, when_blank=None),
        Field("structural_lapse", float, "Empty: the setting.", Unit.RATE, 0, 0.9, when_blank=None),
        NON_RETAIL,
    ),
)

ALLOCATION = InputTable(
    "Allocation",
    "Optional. The weight of risky assets from each year listed; year 0 is today.",
    (
        Field("year", int, "Since the valuation date.", Unit.YEARS, 0, 90),
        Field("equity_weight", float, "Of all risky assets.", Unit.RATE, 0, 0.95),
    ),
    key=("year",),
    may_be_empty=True,
)

COUPONS = InputTable(
    "Opening coupons",
    "Optional. The bonds held today, at a book value of par; linear between rows. Empty: bought today.",
    (
        Field("maturity", int, "Years left.", Unit.YEARS, 1, LONGEST_LADDER),
        Field("coupon", float, "Yearly.", Unit.RATE, -0.02, 0.2),
    ),
    key=("maturity",),
    may_be_empty=True,
)
