"""The fund's inputs that are allowed, but that whoever signs the results should know of."""

from xlproxy.assets.holdings import HOLDINGS, WITH_PROFIT, HoldingSettings
from xlproxy.assets.inputs import BondSettings
from xlproxy.market.inputs import CurveSettings
from xlproxy.products.with_profits.inputs import (
    MODEL_POINTS,
    PAPER_TIMING,
    AssetSettings,
    FundSettings,
    OpeningBalanceSettings,
)
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.report import Check, in_words

_PAPER_CONVENTIONS = PAPER_TIMING | {"distribution_basis": "book"}
_COVER = 0.8


def fund_warnings(inputs: Inputs, under_the_law: bool) -> list[str]:
    of_any_regime = [*_assets_beside_the_holdings(inputs), *_last_crediting_rate(inputs)]
    if not under_the_law:
        return of_any_regime
    return [*_paper_conventions(inputs), *of_any_regime, *_bonds_beyond_the_liquid_curve(inputs)]


def fund_checks(inputs: Inputs) -> list[Check]:
    """Holdings that would cover the fund's reserve may well be its own."""
    could_cover = inputs.table(HOLDINGS)["market_value"].sum() >= _COVER * inputs.table(MODEL_POINTS)["reserve"].sum()
    if not (could_cover and _assets_beside_the_holdings(inputs)):
        return []
    detail = "no holding backs the fund. Give its holdings the portfolio with-profit, or set fund_assets to apart"
    return [Check("The fund's assets count once", False, detail)]


def _assets_beside_the_holdings(inputs: Inputs) -> list[str]:
    holdings = inputs.table(HOLDINGS)
    if holdings.empty or (holdings["portfolio"] == WITH_PROFIT).any() or inputs[HoldingSettings].fund_assets == "apart":
        return []
    return [
        f"{inputs.at(HOLDINGS)}: no row has the portfolio {WITH_PROFIT}. So the fund has assets for its reserve of "
        f"{in_words(inputs.table(MODEL_POINTS)['reserve'].sum())} on top of these, as the sheet Fund describes them. "
        "Mark its holdings, or set fund_assets to apart if that is meant."
    ]


def _paper_conventions(inputs: Inputs) -> list[str]:
    chosen = inputs[FundSettings].model_dump() | inputs[AssetSettings].model_dump()
    legal = FundSettings.defaults() | AssetSettings.defaults()
    changes = [f"{name} to {legal[name]}" for name, value in _PAPER_CONVENTIONS.items() if chosen[name] == value]
    if not changes:
        return []
    return [f"The fund follows Cherchali's conventions, not the law. For figures to report, set {', '.join(changes)}."]


def _last_crediting_rate(inputs: Inputs) -> list[str]:
    settings = inputs[FundSettings]
    matters = settings.lapse_response == "immediate" and settings.dynamic_lapse_max
    if not matters or inputs[OpeningBalanceSettings].last_crediting_rate:
        return []
    return [
        f"{inputs.at_setting('last_crediting_rate')}: is 0, so the first year's dynamic lapses assume that "
        "policyholders got only their guarantee last year. Enter the rate that was credited."
    ]


def _bonds_beyond_the_liquid_curve(inputs: Inputs) -> list[str]:
    curve = inputs[CurveSettings]
    if curve.extrapolation == "none" or inputs[BondSettings].bond_ladder_years <= curve.last_liquid_point:
        return []
    return [
        f"{inputs.at_setting('bond_ladder_years')}: reaches beyond the last liquid point. Those bonds are priced "
        "on the extrapolated curve, so their value moves with the UFR and the regime, as a market value would not."
    ]
