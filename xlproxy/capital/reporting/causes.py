"""Which cause of change each input belongs to."""

from xlproxy.assets.holdings import HoldingSettings
from xlproxy.assumptions.inputs import ExpenseSettings
from xlproxy.assumptions.mortality import MORTALITY
from xlproxy.capital.standard_formula.holding_inputs import HOLDING_LAW_TABLES, CreditSettings
from xlproxy.capital.standard_formula.inputs import (
    LAW_TABLES,
    AggregationSettings,
    EnteredSettings,
    RegimeSettings,
    ShockSettings,
)
from xlproxy.capital.standard_formula.risk_margin import RiskMarginSettings
from xlproxy.company.inputs import CompanySettings, LargeTableSettings, SeedSettings, SimulationSettings
from xlproxy.market.indicators import INDICATORS
from xlproxy.market.inputs import CURVE, FORWARD_WEIGHTS, HISTORY, CurveSettings, MarketSettings
from xlproxy.market.quotes import EQUITY_OPTIONS, SWAPTIONS
from xlproxy.products.catalogue import PRODUCTS
from xlproxy.scenarios.inputs import MODEL_SECTIONS, OtherIndexSettings, ShortRateSettings
from xlproxy.schema.settings import Section

TIME, CURVE_MOVE, MARKETS, ASSUMPTIONS, PORTFOLIO, RULES = CAUSES = (
    "time",
    "curve",
    "other_markets",
    "assumptions",
    "portfolio",
    "rules",
)
METHOD = "method"
"""Paths and seeds. They explain nothing."""


def cause_of_inputs() -> dict[str, str]:
    """By the name of a setting or the title of a table. Inputs that are not listed cannot change the ratio."""
    causes: dict[str, str] = {}
    for product in PRODUCTS:
        causes |= _all_of(ASSUMPTIONS, *product.sections)
        causes |= {table.title: ASSUMPTIONS for sheet in product.sheets for table in sheet.tables}
    # Products share sheets, so the exceptions come after all of those.
    for product in PRODUCTS:
        causes |= {table.title: PORTFOLIO for table in (product.policies, *product.further_tables)}
        causes |= dict.fromkeys(product.portfolio_inputs, PORTFOLIO) | dict.fromkeys(product.market_inputs, MARKETS)
    return {
        **causes,
        **_all_of(METHOD, SeedSettings, SimulationSettings, RiskMarginSettings, LargeTableSettings),
        **_all_of(CURVE_MOVE, CurveSettings),
        **dict.fromkeys([CURVE.title, FORWARD_WEIGHTS.title], CURVE_MOVE),
        **_all_of(MARKETS, MarketSettings, ShortRateSettings, OtherIndexSettings, *MODEL_SECTIONS),
        **dict.fromkeys([SWAPTIONS.title, EQUITY_OPTIONS.title], MARKETS),
        **_all_of(PORTFOLIO, CompanySettings, EnteredSettings, HoldingSettings),
        **_all_of(RULES, RegimeSettings, ShockSettings, AggregationSettings, CreditSettings),
        **dict.fromkeys([*(table.title for table in (*LAW_TABLES, *HOLDING_LAW_TABLES)), "strategic_shock"], RULES),
        **dict.fromkeys([HISTORY.title, INDICATORS.title, "symmetric_adjustment"], MARKETS),
        **dict.fromkeys([MORTALITY.title, *ExpenseSettings.fields(), "tax_rate", "recoverable_tax"], ASSUMPTIONS),
        "valuation_date": TIME,
    }


def _all_of(cause: str, *sections: type[Section]) -> dict[str, str]:
    return {name: cause for section in sections for name in section.fields()}
