"""The standard formula's parameters. A figure marked † was not checked against the Official Journal."""

from datetime import date
from typing import Literal

import pandas as pd

from xlproxy.market.inputs import REFORM_DATE, CurveSettings
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.matrix import correlation_table
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable

Regime = Literal["2015", "2027", "paper-2012", "paper-2018"]
LEGAL: tuple[Regime, Regime] = ("2015", "2027")
_AMOUNT = (Unit.MONEY, 0, 1e15)


class RegimeSettings(Section):
    title = "Law"

    regime: Literal["by-date", Regime] = setting(
        "by-date",
        "by-date: the law in force on the valuation date. 2015: the law until 29 January 2027. 2027: the law from "
        "then. paper-2012 and paper-2018: Cherchali's conventions, with equity and interest rate risk alone.",
    )


def law_on(day: date) -> Regime:
    return "2027" if day >= REFORM_DATE else "2015"


def law_after(inputs: Inputs, years: int) -> Regime:
    """In force on that anniversary of the valuation date."""
    return law_on((pd.Timestamp(inputs[CurveSettings].valuation_date) + pd.DateOffset(years=years)).date())


def regime_of(inputs: Inputs) -> Regime:
    chosen = inputs[RegimeSettings].regime
    return law_on(inputs[CurveSettings].valuation_date) if chosen == "by-date" else chosen


class ShockSettings(Section):
    title = "Shocks"

    minimum_rate_rise: float = setting(0.01, "Until 2027 (article 166).", Unit.RATE, 0, 0.05)
    ufr_shock: float = setting(0.0015, "From 2027, up and down. †", Unit.RATE, 0, 0.02)
    type1_shock: float = setting(0.39, "Fall in type 1 equity (169).", Unit.RATE, 0, 0.85)
    type2_shock: float = setting(0.49, "Fall in type 2 equity (169).", Unit.RATE, 0, 0.85)
    symmetric_adjustment: float | None = setting(
        0.0, "Added to both (172). Empty: worked out from the equity history.", Unit.RATE, -0.14, 0.14
    )
    adjustment_limit: float = setting(0.1, "Its bound until 2027.", Unit.RATE, 0, 0.14)
    adjustment_limit_2027: float = setting(0.13, "Its bound from 2027.", Unit.RATE, 0, 0.14)
    property_shock: float = setting(0.25, "Fall in property (174).", Unit.RATE, 0, 0.99)
    currency_shock: float = setting(0.25, "Up and down (188).", Unit.RATE, 0, 0.99)
    mortality_shock: float = setting(0.15, "Rise in death rates (137).", Unit.RATE, 0, 1)
    longevity_shock: float = setting(0.2, "Fall in death rates (138).", Unit.RATE, 0, 1)
    catastrophe_shock: float = setting(0.0015, "Added to one year's death rates (143).", Unit.RATE, 0, 0.1)
    expense_shock: float = setting(0.1, "Rise in expenses (140).", Unit.RATE, 0, 1)
    inflation_shock: float = setting(0.01, "Added to their inflation (140).", Unit.RATE, 0, 0.1)
    lapse_shock: float = setting(0.5, "Rise and fall in lapse rates (142).", Unit.RATE, 0, 1)
    lapse_fall_limit: float = setting(0.2, "The most that a lapse rate falls (142).", Unit.RATE, 0, 1)
    mass_lapse_shock: float = setting(0.4, "Share that leaves at once (142).", Unit.RATE, 0, 1)
    non_retail_lapse_shock: float = setting(
        0.7, "Share of the policies marked non_retail that leaves at once (142).", Unit.RATE, 0, 1
    )


class AggregationSettings(Section):
    title = "Aggregation"

    equity_type_correlation: float = setting(0.75, "Between the two types of equity (168).", Unit.FACTOR, 0, 1)
    rates_down_correlation: float = setting(
        0.5, "Of rates with equity, property and spread when the fall in rates bites (164).", Unit.FACTOR, 0, 1
    )
    rates_down_spread_2027: float = setting(0.25, "The same for spread, from 2027.", Unit.FACTOR, 0, 1)
    operational_cap: float = setting(0.3, "Of the basic SCR (204).", Unit.RATE, 0, 1)
    operational_premiums: float = setting(0.04, "Of earned premiums, and of their growth.", Unit.RATE, 0, 0.5)
    operational_growth: float = setting(0.2, "Growth in premiums that is not charged twice.", Unit.RATE, 0, 1)
    operational_provisions: float = setting(0.0045, "Of provisions outside unit-linked.", Unit.RATE, 0, 0.1)
    operational_expenses: float = setting(0.25, "Of unit-linked expenses.", Unit.RATE, 0, 1)
    mcr_guaranteed: float = setting(0.037, "Of guaranteed benefits (251).", Unit.RATE, 0, 0.2)
    mcr_discretionary: float = setting(0.052, "Of discretionary benefits, deducted.", Unit.RATE, 0, 0.2)
    mcr_unit_linked: float = setting(0.007, "Of unit-linked provisions.", Unit.RATE, 0, 0.2)
    mcr_other: float = setting(0.021, "Of other life provisions.", Unit.RATE, 0, 0.2)
    mcr_capital_at_risk: float = setting(0.0007, "Of the capital at risk.", Unit.RATE, 0, 0.01)
    mcr_floor: float = setting(0.25, "Of the SCR (248).", Unit.RATE, 0, 1)
    mcr_cap: float = setting(0.45, "Of the SCR (248).", Unit.RATE, 0, 1)
    mcr_minimum: float = setting(4e6, "The absolute floor. †", *_AMOUNT)
    tier2_and_3_limit: float = setting(0.5, "The share of the SCR that tiers 2 and 3 may cover (82).", Unit.RATE, 0, 1)
    tier3_limit: float = setting(0.15, "The share of the SCR that tier 3 may cover (82).", Unit.RATE, 0, 1)
    restricted_tier1_limit: float = setting(0.2, "The share of tier 1 that may be restricted (82).", Unit.RATE, 0, 0.9)
    mcr_tier2_limit: float = setting(0.2, "The share of the MCR that tier 2 may cover (82).", Unit.RATE, 0, 1)
    cost_of_capital: float = setting(0.06, "Until 2027 (39).", Unit.RATE, 0, 0.2)
    cost_of_capital_2027: float = setting(0.0475, "From 2027.", Unit.RATE, 0, 0.2)
    margin_decay: float = setting(0.96, "From 2027 the SCR of year t is weighted by this to the t. †", Unit.RATE, 0, 1)
    margin_decay_floor: float = setting(0.5, "The least such weight.", Unit.RATE, 0, 1)


class EnteredSettings(Section):
    title = "Not modelled"

    concentration_risk: float = setting(0.0, "Capital for market risk concentrations.", *_AMOUNT)
    default_risk: float = setting(0.0, "Capital for counterparty default.", *_AMOUNT)
    unavoidable_default_share: float = setting(
        1.0,
        "The share of default_risk that is on reinsurers, intermediaries and policyholders. "
        "Only that enters the risk margin (38); the share on banks does not.",
        Unit.RATE,
        0,
        1,
    )
    disability_risk: float = setting(0.0, "Capital for disability and morbidity.", *_AMOUNT)
    revision_risk: float = setting(0.0, "Capital for revision risk.", *_AMOUNT)
    health_risk: float = setting(0.0, "Capital for health underwriting.", *_AMOUNT)
    non_life_risk: float = setting(0.0, "Capital for non-life underwriting.", *_AMOUNT)
    intangible_risk: float = setting(0.0, "Capital for intangible assets.", *_AMOUNT)
    capital_add_on: float = setting(0.0, "Set by the supervisor.", *_AMOUNT)
    earned_premium: float = setting(0.0, "Last twelve months, outside unit-linked.", *_AMOUNT)
    prior_earned_premium: float = setting(0.0, "The twelve months before.", *_AMOUNT)
    other_provisions: float = setting(0.0, "Life provisions not modelled here, matched by other assets.", *_AMOUNT)
    subordinated_debt: float = setting(0.0, "Tier 2 own funds. Its proceeds are not in shareholder_funds.", *_AMOUNT)
    restricted_tier1: float = setting(
        0.0, "Preference shares and tier 1 debt. Their proceeds are not in shareholder_funds.", *_AMOUNT
    )
    tier3_debt: float = setting(0.0, "Tier 3 own funds. Its proceeds are not in shareholder_funds.", *_AMOUNT)
    deferred_tax_asset: float = setting(
        0.0, "From outside the model. It is set against the modelled liability, and any excess is tier 3.", *_AMOUNT
    )
    foreseeable_dividends: float = setting(0.0, "Dividends and charges that are deducted from tier 1 (70).", *_AMOUNT)
    tax_rate: float = setting(0.0, "On the value of future profits.", Unit.RATE, 0, 0.6)
    recoverable_tax: float = setting(0.0, "Tax on future new business that a loss could be set against.", *_AMOUNT)


_MATURITY = Field("maturity", float, "Years. Linear between rows, flat beyond.", Unit.YEARS, 0, 200)

RATE_SHOCKS = InputTable(
    "Rate shocks until 2027",
    "Relative changes (articles 166 and 167). Also Cherchali's 2012 convention.",
    (_MATURITY, Field("up", float, "Rise.", Unit.RATE, 0, 2), Field("down", float, "Fall.", Unit.RATE, 0, 1)),
    key=("maturity",),
)

RATE_SHOCKS_2027 = InputTable(
    "Rate shocks from 2027",
    "Up: r(1 + s) + b. Down: r(1 - s) - b, floored. Empty cells are interpolated. †",
    (
        _MATURITY,
        Field("s_up", float, "Relative rise.", Unit.RATE, 0, 2, when_blank=None),
        Field("b_up", float, "Absolute rise.", Unit.RATE, 0, 0.1, when_blank=None),
        Field("s_down", float, "Relative fall.", Unit.RATE, 0, 1, when_blank=None),
        Field("b_down", float, "Absolute fall.", Unit.RATE, 0, 0.1, when_blank=None),
        Field("floor", float, "Lowest shocked rate.", Unit.FINE_RATE, -0.1, 0.1, when_blank=None),
    ),
    key=("maturity",),
)

SPREAD_SHOCKS = InputTable(
    "Spread shocks",
    "A bond loses a + b x (duration - from) (article 176).",
    (
        Field("rating", str, "Credit quality step.", choices=("0", "1", "2", "3", "4", "5", "6", "unrated")),
        Field("duration_from", float, "Years.", Unit.YEARS, 0, 100),
        Field("a", float, "The loss at that duration.", Unit.RATE, 0, 1),
        Field("b", float, "For each further year.", Unit.RATE, 0, 0.2),
    ),
    key=("rating", "duration_from"),
)

MARKET_CORRELATIONS = correlation_table("Market correlations", "When the rise in rates bites (article 164).", "risk")
LIFE_CORRELATIONS = correlation_table("Life correlations", "Article 136.", "risk")
BASIC_CORRELATIONS = correlation_table("Basic SCR correlations", "Annex IV of Directive 2009/138/EC.", "risk")
