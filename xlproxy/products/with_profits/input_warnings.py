"""The fund's inputs that are allowed, but that whoever signs the results should know of."""

from xlproxy.assets.inputs import BondSettings
from xlproxy.market.inputs import CurveSettings
from xlproxy.products.with_profits.inputs import PAPER_TIMING, AssetSettings, FundSettings, OpeningBalanceSettings
from xlproxy.schema.inputs import Inputs

_PAPER_CONVENTIONS = PAPER_TIMING | {"distribution_basis": "book"}


def fund_warnings(inputs: Inputs, under_the_law: bool) -> list[str]:
    if not under_the_law:
        return _last_crediting_rate(inputs)
    return [*_paper_conventions(inputs), *_last_crediting_rate(inputs), *_bonds_beyond_the_liquid_curve(inputs)]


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
