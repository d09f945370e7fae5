"""Risk-free curves: EIOPA's monthly workbook, or a table of maturities and rates."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from xlproxy import files
from xlproxy.capital.standard_formula.inputs import RegimeSettings, law_on
from xlproxy.errors import InputError
from xlproxy.market.inputs import CURVE, REFORM_DATE, CurveSettings
from xlproxy.schema import values
from xlproxy.schema.inputs import Inputs, Origin
from xlproxy.workbook.checking import checked
from xlproxy.workbook.importers import eiopa, regulation, tabular, units
from xlproxy.workbook.importers.selectors import Imported, Selectors
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.xlsx.cells import CellReader
from xlproxy.workbook.xlsx.package import is_workbook

_MATURITY = ("maturity", "term", "tenor", "laufzeit", "maturité", "duration", "years", "months", "year", "t")
_RATE = ("rate", "spot", "spot_rate", "zero", "zero_rate", "yield", "zins", "taux")
_NO_ZERO_RATE = re.compile(r"discount.?factor|^discount$|^df$|price|forward|fwd", re.IGNORECASE)
_FINISHED_BEYOND = 60


def read(path: Path, selectors: Selectors, inputs: Inputs) -> Imported:
    content = files.read_bytes(path)
    if is_workbook(content) and eiopa.recognises(reader := CellReader(content, path.name)):
        selectors.allow_only("EIOPA's workbook", "country", "with_va")
        return _published(eiopa.curve(reader, selectors), inputs)
    table = tabular.load(path, selectors, content=content)
    if table.named("llp") and table.named("date"):
        selectors.allow_only("a table of EIOPA's monthly curves", "year", "sheet", "decimal", "dates")
        return _published(eiopa.curve_of_a_month(table), inputs)
    selectors.allow_only("a table of maturities and rates", "sheet", "column", "unit", "decimal")
    regulation.refuse_its_tables(table)
    return _plain(table, inputs)


def _years(raw: Any, table: Tabular, in_months: bool) -> float:
    """A maturity such as 10, "10Y" or "6 months"."""
    if term := re.fullmatch(r"(.*\d) ?(y|years?|m|months?)", values.text(raw), re.IGNORECASE):
        raw = term[1]
        in_months = term[2][0] in "mM"
    return table.number(raw) / (12 if in_months else 1)


def _rate_column(table: Tabular, maturity: int) -> int:
    others = [column for column in table.columns if column != maturity and table.is_numeric(column)]
    named = [column for column in table.named(*_RATE) if column != maturity]
    if table.selectors.column:
        return table.chosen(table.selectors.column[0], others)
    if len(named) == 1:
        return named[0]
    if len(others) == 1:
        return others[0]
    if others:
        raise table.choose("has several columns that could be the rates", others)
    raise InputError(f"{table.name}: needs the columns maturity and rate.")


def _plain(table: Tabular, inputs: Inputs) -> Imported:
    maturity = table.key_column(_MATURITY, _RATE)
    rate = _rate_column(table, maturity)
    heading = " ".join(table.headings(rate))
    if _NO_ZERO_RATE.search(table.heading(rate)):
        raise InputError(
            f'{table.name}: the column "{table.heading(rate)}" holds neither zero rates nor par swap rates. '
            "Convert it to zero rates, under the heading rate."
        )
    rates, unit = units.interest_rates(table, [rate])
    in_months = "month" in " ".join(table.headings(maturity)).casefold()
    continuous = "continuous" in heading.casefold()
    raw = pd.DataFrame(
        {
            "maturity": table.parsed(maturity, lambda cell: _years(cell, table, in_months)),
            "rate": np.expm1(rates[rate].clip(upper=100)) if continuous else rates[rate],
        }
    )
    frame = checked(CURVE, raw, table.origin({"maturity": maturity, "rate": rate})).sort_values("maturity")
    swaps = bool(re.search(r"swap|\bpar\b", heading.replace("_", " "), re.IGNORECASE))
    settings: dict[str, Any] = {"curve_source": "table", "curve_quotes": "par-swap" if swaps else "zero"}
    if not swaps:
        settings["credit_risk_adjustment"] = 0.0
    if inputs[CurveSettings].extrapolation != "none":
        is_extrapolated = frame["maturity"].max() >= _FINISHED_BEYOND and not swaps
        settings["extrapolation"] = "published" if is_extrapolated else "regime"
    compounding = "continuously" if continuous else "annually"
    kind = "annual par swap rates" if swaps else f"{compounding} compounded zero rates"
    return Imported({CURVE: frame}, [f"{table.name}: {_described(frame)}, read as {kind} in {unit}."], settings)


def _published(curve: eiopa.Curve, inputs: Inputs) -> Imported:
    if not len(curve.maturities) or len(curve.rates) != len(curve.rates_with_va):
        raise InputError(f"{curve.source}: lacks some or all of its maturities. Use EIOPA's file as published.")
    raw = pd.DataFrame(
        {"maturity": curve.maturities, "rate": curve.rates, "rate_with_va": curve.rates_with_va if curve.va else np.nan}
    )
    frame = checked(CURVE, raw, Origin(curve.source))
    settings: dict[str, Any] = {
        "curve_source": "table",
        "curve_quotes": "zero",
        "extrapolation": "published",
        "valuation_date": curve.date,
        "last_liquid_point": curve.last_liquid_point,
        "convergence_years": curve.convergence_years,
        "ufr": curve.ufr,
        "credit_risk_adjustment": 0.0,
        "volatility_adjustment": curve.va,
    }
    if inputs[RegimeSettings].regime == law_on(inputs[CurveSettings].valuation_date):
        # It agreed with the old date, and so was not chosen against the calendar.
        settings["regime"] = law_on(curve.date)
    if curve.date >= REFORM_DATE:
        settings["volatility_adjustment_2027"] = None
    adjustment = (
        f"with a volatility adjustment of {1e4 * curve.va:g} bp" if curve.va else "without a volatility adjustment"
    )
    return Imported(
        {CURVE: frame},
        [f"{curve.source}: {curve.country} on {curve.date}, {adjustment}; {_described(frame)}, read as decimals."],
        settings,
    )


def _described(frame: pd.DataFrame) -> str:
    maturities = frame["maturity"]
    rates = frame["rate"]
    return (
        f"{len(frame)} maturities from {maturities.min():g} to {maturities.max():g} years, "
        f"rates from {rates.min():.3%} to {rates.max():.3%}"
    )
