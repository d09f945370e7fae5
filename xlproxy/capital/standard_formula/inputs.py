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

    minimum_rate_rise: float = setting(
        0.01,
        "The least rise in any rate under the upward interest rate shock, until 2027 (article 166).",
        Unit.RATE,
        0,
        0.05,
    )
    ufr_shock: float = setting(
        0.0015, "The rise or fall in the UFR under the interest rate shocks, from 2027. †", Unit.RATE, 0, 0.02
    )
    type1_shock: float = setting(
        0.39, "The fall in type 1 equity, before the symmetric adjustment (article 169).", Unit.RATE, 0, 0.85
    )
    type2_shock: float = setting(
        0.49, "The fall in type 2 equity, before the symmetric adjustment (article 169).", Unit.RATE, 0, 0.85
    )
    symmetric_adjustment: float | None = setting(
        0.0,
        "The symmetric adjustment of both equity shocks (article 172). Empty: worked out from the equity history.",
        Unit.RATE,
        -0.14,
        0.14,
    )
    adjustment_limit: float = setting(
        0.1, "The bound on the symmetric adjustment, up or down, until 2027.", Unit.RATE, 0, 0.14
    )
    adjustment_limit_2027: float = setting(
        0.13, "The bound on the symmetric adjustment, up or down, from 2027.", Unit.RATE, 0, 0.14
    )
    property_shock: float = setting(0.25, "The fall in the value of property (article 174).", Unit.RATE, 0, 0.99)
    currency_shock: float = setting(
        0.25, "The rise or fall in the value of foreign currency (article 188).", Unit.RATE, 0, 0.99
    )
    mortality_shock: float = setting(
        0.15, "The relative rise in death rates under the mortality shock (article 137).", Unit.RATE, 0, 1
    )
    longevity_shock: float = setting(
        0.2, "The relative fall in death rates under the longevity shock (article 138).", Unit.RATE, 0, 1
    )
    catastrophe_shock: float = setting(
        0.0015,
        "The addition to the coming year's death rates under the catastrophe shock (article 143).",
        Unit.RATE,
        0,
        0.1,
    )
    expense_shock: float = setting(
        0.1, "The relative rise in expenses under the expense shock (article 140).", Unit.RATE, 0, 1
    )
    inflation_shock: float = setting(
        0.01, "The addition to expense inflation under the expense shock (article 140).", Unit.RATE, 0, 0.1
    )
    lapse_shock: float = setting(
        0.5, "The relative rise or fall in lapse rates under the lapse shocks (article 142).", Unit.RATE, 0, 1
    )
    lapse_fall_limit: float = setting(
        0.2, "The most that the downward lapse shock takes off a lapse rate (article 142).", Unit.RATE, 0, 1
    )
    mass_lapse_shock: float = setting(
        0.4, "The share of policies that is surrendered at once in a mass lapse (article 142).", Unit.RATE, 0, 1
    )
    non_retail_lapse_shock: float = setting(
        0.7,
        "The share of the policies marked non_retail that is surrendered in a mass lapse (article 142).",
        Unit.RATE,
        0,
        1,
    )


class AggregationSettings(Section):
    title = "Aggregation"

    equity_type_correlation: float = setting(
        0.75, "The correlation between type 1 and type 2 equity risk (article 168).", Unit.FACTOR, 0, 1
    )
    rates_down_correlation: float = setting(
        0.5,
        "The correlation of interest rate risk with equity, property and spread risk when the fall in rates bites "
        "(article 164).",
        Unit.FACTOR,
        0,
        1,
    )
    rates_down_spread_2027: float = setting(
        0.25,
        "The correlation of interest rate risk with spread risk when the fall in rates bites, from 2027.",
        Unit.FACTOR,
        0,
        1,
    )
    operational_cap: float = setting(
        0.3,
        "The cap on operational risk outside unit-linked business, as a share of the basic SCR (article 204).",
        Unit.RATE,
        0,
        1,
    )
    operational_premiums: float = setting(
        0.04, "The operational risk charge on earned premiums, and on their growth (article 204).", Unit.RATE, 0, 0.5
    )
    operational_growth: float = setting(
        0.2,
        "The growth in earned premiums above which operational risk is charged again (article 204).",
        Unit.RATE,
        0,
        1,
    )
    operational_provisions: float = setting(
        0.0045,
        "The operational risk charge on provisions outside unit-linked business (article 204).",
        Unit.RATE,
        0,
        0.1,
    )
    operational_expenses: float = setting(
        0.25, "The operational risk charge on a year's expenses of unit-linked business (article 204).", Unit.RATE, 0, 1
    )
    mcr_guaranteed: float = setting(
        0.037, "The linear MCR's factor on guaranteed with-profit benefits (article 251).", Unit.RATE, 0, 0.2
    )
    mcr_discretionary: float = setting(
        0.052, "The linear MCR's deduction for future discretionary benefits (article 251).", Unit.RATE, 0, 0.2
    )
    mcr_unit_linked: float = setting(
        0.007, "The linear MCR's factor on unit-linked provisions (article 251).", Unit.RATE, 0, 0.2
    )
    mcr_other: float = setting(
        0.021, "The linear MCR's factor on other life provisions (article 251).", Unit.RATE, 0, 0.2
    )
    mcr_capital_at_risk: float = setting(
        0.0007, "The linear MCR's factor on the capital at risk (article 251).", Unit.RATE, 0, 0.01
    )
    mcr_floor: float = setting(0.25, "The lowest MCR, as a share of the SCR (article 248).", Unit.RATE, 0, 1)
    mcr_cap: float = setting(0.45, "The highest MCR, as a share of the SCR (article 248).", Unit.RATE, 0, 1)
    mcr_minimum: float = setting(4e6, "The absolute floor of the MCR. †", *_AMOUNT)
    tier2_and_3_limit: float = setting(
        0.5, "The share of the SCR that tiers 2 and 3 together may cover (article 82).", Unit.RATE, 0, 1
    )
    tier3_limit: float = setting(0.15, "The share of the SCR that tier 3 may cover (article 82).", Unit.RATE, 0, 1)
    restricted_tier1_limit: float = setting(
        0.2, "The share of tier 1 that may be restricted (article 82).", Unit.RATE, 0, 0.9
    )
    mcr_tier2_limit: float = setting(0.2, "The share of the MCR that tier 2 may cover (article 82).", Unit.RATE, 0, 1)
    cost_of_capital: float = setting(
        0.06, "The risk margin's cost-of-capital rate, until 2027 (article 39).", Unit.RATE, 0, 0.2
    )
    cost_of_capital_2027: float = setting(
        0.0475, "The risk margin's cost-of-capital rate, from 2027.", Unit.RATE, 0, 0.2
    )
    margin_decay: float = setting(
        0.96, "From 2027 the risk margin weights the SCR of year t by this factor to the power t. †", Unit.RATE, 0, 1
    )
    margin_decay_floor: float = setting(
        0.5, "The least weight of any year's SCR in the risk margin, from 2027.", Unit.RATE, 0, 1
    )


class EnteredSettings(Section):
    title = "Not modelled"

    concentration_risk: float = setting(0.0, "The capital requirement for market risk concentrations.", *_AMOUNT)
    default_risk: float = setting(0.0, "The capital requirement for counterparty default risk.", *_AMOUNT)
    unavoidable_default_share: float = setting(
        1.0,
        "The share of default_risk that is on reinsurers, intermediaries and policyholders. Only that share enters "
        "the risk margin (article 38); the share on banks does not.",
        Unit.RATE,
        0,
        1,
    )
    disability_risk: float = setting(0.0, "The capital requirement for disability and morbidity risk.", *_AMOUNT)
    revision_risk: float = setting(0.0, "The capital requirement for revision risk.", *_AMOUNT)
    health_risk: float = setting(0.0, "The capital requirement for health underwriting risk.", *_AMOUNT)
    non_life_risk: float = setting(0.0, "The capital requirement for non-life underwriting risk.", *_AMOUNT)
    intangible_risk: float = setting(0.0, "The capital requirement for intangible asset risk.", *_AMOUNT)
    capital_add_on: float = setting(0.0, "The capital add-on that the supervisor has set.", *_AMOUNT)
    earned_premium: float = setting(
        0.0, "The premiums earned in the last twelve months, outside unit-linked business.", *_AMOUNT
    )
    prior_earned_premium: float = setting(
        0.0, "The premiums earned from 24 to 12 months ago, outside unit-linked business.", *_AMOUNT
    )
    other_provisions: float = setting(
        0.0, "Life provisions that are not modelled here, and are matched by other assets.", *_AMOUNT
    )
    subordinated_debt: float = setting(
        0.0, "Subordinated debt that counts as tier 2 own funds. Its proceeds are not in shareholder_funds.", *_AMOUNT
    )
    restricted_tier1: float = setting(
        0.0, "Preference shares and tier 1 debt. Their proceeds are not in shareholder_funds.", *_AMOUNT
    )
    tier3_debt: float = setting(
        0.0, "Debt that counts as tier 3 own funds. Its proceeds are not in shareholder_funds.", *_AMOUNT
    )
    deferred_tax_asset: float = setting(
        0.0,
        "A deferred tax asset from outside the model. It is set against the modelled deferred tax liability, and "
        "any excess is tier 3.",
        *_AMOUNT,
    )
    foreseeable_dividends: float = setting(
        0.0, "Foreseeable dividends and charges, which are deducted from tier 1 (article 70).", *_AMOUNT
    )
    tax_rate: float = setting(0.0, "The rate of tax on profits, which gives the deferred tax.", Unit.RATE, 0, 0.6)
    recoverable_tax: float = setting(
        0.0, "The tax on profits of future new business, against which a loss could be set.", *_AMOUNT
    )


_MATURITY = Field(
    "maturity",
    float,
    "The maturity in years. Shocks are linear between rows, and flat beyond them.",
    Unit.YEARS,
    0,
    200,
)

RATE_SHOCKS = InputTable(
    "Rate shocks until 2027",
    "Relative changes in the rates (articles 166 and 167). The regime paper-2012 uses them too.",
    (
        _MATURITY,
        Field("up", float, "The relative rise in the rate.", Unit.RATE, 0, 2),
        Field("down", float, "The relative fall in the rate.", Unit.RATE, 0, 1),
    ),
    key=("maturity",),
)

RATE_SHOCKS_2027 = InputTable(
    "Rate shocks from 2027",
    "A rate r rises to r(1 + s) + b, or falls to r(1 - s) - b but not below the floor. Empty cells are interpolated. †",
    (
        _MATURITY,
        Field("s_up", float, "The relative rise in the rate, s.", Unit.RATE, 0, 2, when_blank=None),
        Field("b_up", float, "The absolute rise in the rate, b.", Unit.RATE, 0, 0.1, when_blank=None),
        Field("s_down", float, "The relative fall in the rate, s.", Unit.RATE, 0, 1, when_blank=None),
        Field("b_down", float, "The absolute fall in the rate, b.", Unit.RATE, 0, 0.1, when_blank=None),
        Field("floor", float, "The lowest rate after the downward shock.", Unit.FINE_RATE, -0.1, 0.1, when_blank=None),
    ),
    key=("maturity",),
)

SPREAD_SHOCKS = InputTable(
    "Spread shocks",
    "A bond loses the share a + b x (duration - duration_from) of its value (article 176).",
    (
        Field("rating", str, "The credit quality step.", choices=("0", "1", "2", "3", "4", "5", "6", "unrated")),
        Field(
            "duration_from", float, "The modified duration, in years, from which this row applies.", Unit.YEARS, 0, 100
        ),
        Field("a", float, "The share of a bond's value that is lost at duration_from.", Unit.RATE, 0, 1),
        Field(
            "b",
            float,
            "The further share of a bond's value that is lost for each year beyond duration_from.",
            Unit.RATE,
            0,
            0.2,
        ),
    ),
    key=("rating", "duration_from"),
)

MARKET_CORRELATIONS = correlation_table(
    "Market correlations", "The correlations of market risks when the rise in rates bites (article 164).", "risk"
)
LIFE_CORRELATIONS = correlation_table(
    "Life correlations", "The correlations of life underwriting risks (article 136).", "risk"
)
BASIC_CORRELATIONS = correlation_table(
    "Basic SCR correlations", "The correlations of the risk modules (annex IV of Directive 2009/138/EC).", "risk"
)


LAW_TABLES = (RATE_SHOCKS, RATE_SHOCKS_2027, SPREAD_SHOCKS, MARKET_CORRELATIONS, LIFE_CORRELATIONS, BASIC_CORRELATIONS)
