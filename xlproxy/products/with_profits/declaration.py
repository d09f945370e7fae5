"""The savings fund, as the catalogue lists it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.assets.inputs import BondSettings
from xlproxy.products.declaration import ProductDeclaration
from xlproxy.products.with_profits import report
from xlproxy.products.with_profits.examples import NO_FUND, PAPER_FUND, REALISTIC_FUND
from xlproxy.products.with_profits.input_warnings import fund_checks, fund_warnings
from xlproxy.products.with_profits.inputs import (
    ALLOCATION,
    COUPONS,
    MODEL_POINTS,
    PAPER_TIMING,
    AssetSettings,
    FundSettings,
    OpeningBalanceSettings,
)
from xlproxy.products.with_profits.product import WithProfits
from xlproxy.scenarios.inputs import OtherIndexSettings, ShortRateSettings
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.sheet import InputSheet


def _earlier_settings(under_the_law: bool) -> Mapping[str, Any]:
    return {name: FundSettings.defaults()[name] for name in PAPER_TIMING} if under_the_law else PAPER_TIMING


def _regular_premiums(inputs: Inputs, years: int) -> Floats:
    """Before any lapses."""
    points = inputs.table(MODEL_POINTS)
    maturities = points["maturity"].fillna(inputs[FundSettings].fund_years)
    return np.array([points["annual_premium"][maturities > year + 1].sum() for year in range(years)])


WITH_PROFITS = ProductDeclaration(
    product=WithProfits,
    policies=MODEL_POINTS,
    size_column="reserve",
    sheets=[
        InputSheet(
            "Fund",
            "The savings fund's rules, assets and opening balance.",
            sections=[FundSettings, AssetSettings, BondSettings, OpeningBalanceSettings],
        ),
        InputSheet("Savings policies", "The savings fund's model points.", tables=[MODEL_POINTS]),
        InputSheet(
            "Fund assets", "The fund's allocation by year, and its opening coupons.", tables=[ALLOCATION, COUPONS]
        ),
    ],
    examples={"savings-fund": PAPER_FUND, "quarter-end": REALISTIC_FUND, "company": NO_FUND},
    main_settings=[ShortRateSettings, OtherIndexSettings],
    identifying_columns=["reserve", "age"],
    plan_premium=Field(
        "savings_premium", float, "The year's new premiums in the savings fund.", Unit.MONEY, 0, 1e15, when_blank=0.0
    ),
    market_inputs=["corporate_spread", "sovereign_spread", "unrealised_gain"],
    portfolio_inputs=[
        *("profit_sharing_reserve", "capitalisation_reserve", "last_crediting_rate", COUPONS.title, "equity_weight"),
        *("type2_share", "property_share", "foreign_share", "corporate_share", "corporate_rating"),
    ],
    net_outgo=lambda by_year, _: {"fund": by_year["benefits"] + by_year["expenses"] - by_year["premiums"]},
    report=report.yearly_report,
    report_sheets=[report.SHEET],
    still_zero=lambda inputs: [name for name in NO_FUND.settings if not inputs.settings[name]],
    warnings=fund_warnings,
    checks=fund_checks,
    regular_premiums=_regular_premiums,
    earlier_settings=_earlier_settings,
)
