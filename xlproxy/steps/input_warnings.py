"""Inputs that are allowed, but that whoever signs the results should know of."""

from xlproxy.capital.standard_formula.equity_adjustment import adjustment_limit
from xlproxy.capital.standard_formula.inputs import (
    LEGAL,
    EnteredSettings,
    RegimeSettings,
    ShockSettings,
    law_on,
    regime_of,
)
from xlproxy.market.inputs import CurveSettings
from xlproxy.products.catalogue import products_in
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.report import Check


def about(inputs: Inputs) -> list[str]:
    if RegimeSettings not in inputs:
        return []
    under_the_law = regime_of(inputs) in LEGAL
    of_products = [warning for product in products_in(inputs) for warning in product.warnings(inputs, under_the_law)]
    return [*_regime_against_the_date(inputs), *of_products, *_adjustment_beyond_its_bound(inputs), *_non_life(inputs)]


def checks(inputs: Inputs) -> list[Check]:
    return [check for product in products_in(inputs) for check in product.checks(inputs)]


def _regime_against_the_date(inputs: Inputs) -> list[str]:
    regime = regime_of(inputs)
    day = inputs[CurveSettings].valuation_date
    if regime not in LEGAL or regime == law_on(day):
        return []
    return [
        f"{inputs.at_setting('regime')}: is {regime}, but on the valuation date {day:%Y-%m-%d} the regime in force is "
        f"{law_on(day)}. These are not the figures to report. Set it to {law_on(day)} or by-date for those."
    ]


def _adjustment_beyond_its_bound(inputs: Inputs) -> list[str]:
    entered = inputs[ShockSettings].symmetric_adjustment
    limit = adjustment_limit(inputs, regime_of(inputs))
    if entered is None or abs(entered) <= limit:
        return []
    place = inputs.at_setting("symmetric_adjustment")
    return [f"{place}: is beyond its bound of {limit:.0%} either way, which applies instead."]


def _non_life(inputs: Inputs) -> list[str]:
    if not inputs[EnteredSettings].non_life_risk:
        return []
    return [
        f"{inputs.at_setting('non_life_risk')}: enters the SCR, but operational risk and the MCR are a life "
        "insurer's. Their non-life terms (articles 204 and 250) are left out."
    ]
