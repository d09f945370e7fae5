"""Worksheet functions for curves and mortality. They check their arguments as a workbook's inputs are checked."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.assumptions import mortality
from xlproxy.assumptions.mortality import MORTALITY
from xlproxy.capital.standard_formula.rate_shocks import rate_shocks
from xlproxy.errors import InputError
from xlproxy.market import curve as curves
from xlproxy.market.inputs import CURVE
from xlproxy.market.term_structure import term_structure
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.table import InputTable
from xlproxy.schema.values import Unreadable, label
from xlproxy.workbook.templates import template_named
from xlproxy_addin.functions import cells
from xlproxy_addin.functions.registry import function

_TEMPLATE = template_named("quarter-end")
_OLDEST = 150
_MATURITIES = cells.vector, "Maturities in years."
_REGIME = (
    cells.word,
    "The regime: 2015 (the default) for the law until 29 January 2027, or 2027 for the law after that.",
)


@function(
    maturities=(cells.vector, "The liquid maturities in years, up to the last liquid or first smoothing point."),
    rates=(cells.vector, "The annually compounded rates at the liquid maturities, after the credit risk adjustment."),
    at=(cells.vector, "The maturities at which to return rates, up to 150 years."),
    ufr=(cells.number, "The ultimate forward rate."),
    regime=(cells.word, "The regime: 2015 (the default) for Smith-Wilson, or 2027 for the new extrapolation."),
    quotes=(cells.word, "The type of the rates: zero (the default) or par-swap."),
    last_liquid_point=(cells.number, "The maturity where extrapolation starts. Default: the longest, at most 20."),
)
def curve(
    maturities: Floats,
    rates: Floats,
    at: Floats,
    ufr: float,
    regime: str = "2015",
    quotes: str = "zero",
    last_liquid_point: float | None = None,
) -> Floats:
    """Annually compounded zero rates of the curve extrapolated to the ultimate forward rate."""
    last = min(maturities.max(), 20) // 1 if last_liquid_point is None else last_liquid_point
    inputs = _inputs(
        maturities, rates, ufr=ufr, regime=regime, curve_quotes=quotes, extrapolation="regime", last_liquid_point=last
    )
    return _rates_at(term_structure(inputs, inputs.settings["regime"] == "2027").basic, at)


@function(
    maturities=_MATURITIES,
    rates=(cells.vector, "The basic risk-free zero rates, annually compounded."),
    direction=(cells.word, "The direction of the shock: up or down."),
    regime=_REGIME,
    ufr=(cells.number, "The ultimate forward rate, needed under the 2027 regime, which extrapolates from 20 years."),
)
def shock(maturities: Floats, rates: Floats, direction: str, regime: str = "2015", ufr: float | None = None) -> Floats:
    """The rates after the standard formula's interest rate shock."""
    if direction.lower() not in ("up", "down"):
        raise InputError(f'The direction is "{direction}". Give up or down.')
    if regime == "2027" and ufr is None:
        raise InputError("The 2027 shocks extrapolate the curve again. Give the ufr.")
    chosen = {"extrapolation": "published", "ufr": ufr} if regime == "2027" else {"extrapolation": "none"}
    inputs = _inputs(maturities, rates, regime=regime, **chosen)
    structure = term_structure(inputs, regime == "2027")
    shocked = rate_shocks(inputs, inputs.settings["regime"], structure)[f"rate_{direction.lower()}"]
    return _rates_at(curves.from_rates(shocked(curves.rates(structure.basic))), maturities)


@function(
    ages=(cells.vector, "The ages of the mortality table, without gaps."),
    qx=(cells.vector, "The death probability at each age. Nobody survives the year after the last age."),
    age=(cells.number, "The current age of the life."),
    years=(cells.vector, "The survival periods, in whole years."),
)
def survival(ages: Floats, qx: Floats, age: float, years: Floats) -> Floats:
    """The probability that a life is alive after each number of years."""
    wanted = np.append(years, age)
    if (wanted % 1).any() or wanted.min() < 0 or wanted.max() > _OLDEST:
        raise InputError(f"The age and the years must be whole numbers from 0 to {_OLDEST}.")
    table = mortality.Mortality.of(Inputs({}, {MORTALITY.title: _table(MORTALITY, age=ages, qx=qx)}))
    try:
        q = table.yearly(mortality.Life("", int(age), 0), int(years.max()))
    except LookupError as lack:
        raise InputError(f"The table has {lack}.") from None
    return np.append(1.0, mortality.survival(q))[years.astype(int)]


def _inputs(maturities: Floats, rates: Floats, **settings: Any) -> Inputs:
    if label(settings["regime"]) == label("by-date"):
        raise InputError("A worksheet function has no valuation date to go by. Give the regime 2015 or 2027.")
    parsed = {}
    for name, raw in settings.items():
        try:
            parsed[name] = _TEMPLATE.fields[name].parse(raw)
        except Unreadable as fault:
            raise InputError(f"The {name} {fault}") from None
    tables = _law() | {CURVE.title: _table(CURVE, maturity=maturities, rate=rates)}
    return Inputs(parsed | {"credit_risk_adjustment": 0.0}, tables)


@cache
def _law() -> dict[str, pd.DataFrame]:
    """The regulation's tables, as in a new book."""
    return {table.title: frame for table, frame in _TEMPLATE.tables().items()}


def _table(table: InputTable, **columns: Floats) -> pd.DataFrame:
    (key, keys), (other, values) = columns.items()
    if len(keys) != len(values) or len(set(keys)) < len(keys):
        raise InputError(f"Give each {key} once, and one {other} for each.")
    parsed = {}
    for name, numbers in columns.items():
        try:
            parsed[name] = [table.column(name).parse(number) for number in numbers.tolist()]
        except Unreadable as fault:
            raise InputError(f"One {name} {fault}") from None
    return table.complete(pd.DataFrame(parsed))


def _rates_at(curve: Floats, maturities: Floats) -> Floats:
    if maturities.min() <= 0 or maturities.max() > curves.LONGEST_MATURITY:
        raise InputError(f"Maturities must be above 0 and at most {curves.LONGEST_MATURITY} years.")
    return np.expm1(-curves.interpolate(curves.maturities(len(curve) - 1), curve[1:], maturities) / maturities)
