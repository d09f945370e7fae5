"""Inputs that are allowed, but that whoever signs the results should know of."""

from xlproxy.capital.standard_formula.inputs import (
    LEGAL,
    EnteredSettings,
    RegimeSettings,
    ShockSettings,
    law_on,
    regime_of,
)
from xlproxy.capital.standard_formula.rules import adjustment_limit
from xlproxy.market.inputs import CurveSettings
from xlproxy.products.with_profits.inputs import (
    MODEL_POINTS,
    PAPER_TIMING,
    AssetSettings,
    BackBookSettings,
    FundSettings,
)
from xlproxy.schema.inputs import Inputs


def about(inputs: Inputs) -> list[str]:
    if RegimeSettings not in inputs:
        return []
    warnings = _regime_against_the_date(inputs) + (_about_the_fund(inputs) if MODEL_POINTS in inputs else [])
    entered, limit = inputs[ShockSettings].symmetric_adjustment, adjustment_limit(inputs, regime_of(inputs))
    if entered is not None and abs(entered) > limit:
        place = inputs.at_setting("symmetric_adjustment")
        warnings.append(f"{place}: is beyond its bound of {limit:.0%} either way, which applies instead.")
    if inputs[EnteredSettings].non_life_risk:
        warnings.append(
            f"{inputs.at_setting('non_life_risk')}: enters the SCR, but operational risk and the MCR are a life "
            "insurer's. Their non-life terms (articles 204 and 250) are left out."
        )
    return warnings


def _regime_against_the_date(inputs: Inputs) -> list[str]:
    regime, day = regime_of(inputs), inputs[CurveSettings].valuation_date
    if regime not in LEGAL or regime == law_on(day):
        return []
    return [
        f"{inputs.at_setting('regime')}: is {regime}, but on the valuation date {day:%Y-%m-%d} the regime in force is "
        f"{law_on(day)}. These are not the figures to report. Set it to {law_on(day)} or by-date for those."
    ]


def _about_the_fund(inputs: Inputs) -> list[str]:
    fund, warnings = inputs[FundSettings], []
    chosen = fund.model_dump() | inputs[AssetSettings].model_dump()
    papers = [name for name, value in (PAPER_TIMING | {"distribution_basis": "book"}).items() if chosen[name] == value]
    if papers and regime_of(inputs) in LEGAL:
        remedy = ", ".join(f"{name} to {(FundSettings.defaults() | AssetSettings.defaults())[name]}" for name in papers)
        warnings.append(f"The fund follows Cherchali's conventions, not the law. For figures to report, set {remedy}.")
    if (
        fund.lapse_response == "immediate"
        and fund.dynamic_lapse_max
        and not inputs[BackBookSettings].last_crediting_rate
    ):
        warnings.append(
            f"{inputs.at_setting('last_crediting_rate')}: is 0, so the first year's dynamic lapses assume that "
            "policyholders got only their guarantee last year. Enter the rate that was credited."
        )
    curve = inputs[CurveSettings]
    if (
        regime_of(inputs) in LEGAL
        and curve.extrapolation != "none"
        and chosen["bond_ladder_years"] > curve.last_liquid_point
    ):
        warnings.append(
            f"{inputs.at_setting('bond_ladder_years')}: reaches beyond the last liquid point. Those bonds are priced "
            "on the extrapolated curve, so their value moves with the UFR and the regime, as a market value would not."
        )
    return warnings
