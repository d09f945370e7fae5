"""Risk-free curves: EIOPA's monthly workbook, or a table of maturities and rates."""

import re
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from xlproxy import files
from xlproxy.errors import InputError
from xlproxy.market.inputs import CURVE, CurveSettings
from xlproxy.schema import values
from xlproxy.schema.inputs import Inputs, Origin
from xlproxy.workbook.checking import checked
from xlproxy.workbook.importers import eiopa, tabular, units
from xlproxy.workbook.importers.selectors import Imported, Selectors
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.xlsx.cells import CellReader
from xlproxy.workbook.xlsx.package import is_workbook

_MATURITY = ("maturity", "term", "tenor", "year", "years", "t", "duration", "laufzeit", "maturité")
_RATE = ("rate", "spot", "spot_rate", "zero", "zero_rate", "yield", "zins", "taux")
_REFORM = date(2027, 1, 30)
_FINISHED_BEYOND = 60


def read(path: Path, selectors: Selectors, inputs: Inputs) -> Imported:
    content = files.read_bytes(path)
    if is_workbook(content) and eiopa.recognises(reader := CellReader(content, path.name)):
        return _published(eiopa.curve(reader, selectors))
    table = tabular.load(path, selectors, content=content)
    if table.named("llp") and table.named("date"):
        return _published(eiopa.curve_of_a_month(table))
    return _plain(table, inputs)


def years(raw: Any, table: Tabular) -> float:
    """A maturity such as 10, "10Y" or "6 months"."""
    term = re.fullmatch(r"(.*\d) ?(y|years?|m|months?)", values.text(raw), re.IGNORECASE)
    return table.number(term[1]) / (12 if term[2][0] in "mM" else 1) if term else table.number(raw)


def _plain(table: Tabular, inputs: Inputs) -> Imported:
    if table.selectors.country or table.selectors.with_va:
        raise InputError(
            f"{table.name}: is not EIOPA's workbook, so --country and --with-va do not apply. "
            "Use --column to choose a rate."
        )
    maturity = (table.named(*_MATURITY) or table.columns)[0]
    others = [column for column in table.columns if column != maturity and table.is_numeric(column)]
    named = [column for column in table.named(*_RATE) if column != maturity]
    if table.selectors.column:
        rate = table.chosen(table.selectors.column[0], others)
    elif len(named) == 1 or len(others) == 1:
        rate = (named if len(named) == 1 else others)[0]
    else:
        raise (
            table.choose("has several columns that could be the rates", others)
            if others
            else InputError(f"{table.name}: needs the columns maturity and rate.")
        )
    rates, unit = units.interest_rates(table, [rate])
    raw = pd.DataFrame({"maturity": table.parsed(maturity, lambda cell: years(cell, table)), "rate": rates[rate]})
    if re.search("month", " ".join(table.headings(maturity)), re.IGNORECASE):
        raw["maturity"] = raw["maturity"].astype(float) / 12
    frame = checked(CURVE, raw, table.origin({"maturity": maturity, "rate": rate})).sort_values("maturity")
    swaps = bool(re.search(r"swap|\bpar\b", " ".join(table.headings(rate)).replace("_", " "), re.IGNORECASE))
    settings: dict[str, Any] = {"curve_source": "table", "curve_quotes": "par-swap" if swaps else "zero"}
    if not swaps:
        settings["credit_risk_adjustment"] = 0.0
    if inputs[CurveSettings].extrapolation != "none":
        settings["extrapolation"] = (
            "published" if frame["maturity"].max() >= _FINISHED_BEYOND and not swaps else "regime"
        )
    kind = "annual par swap rates" if swaps else "annually compounded zero rates"
    return Imported({CURVE: frame}, [f"{table.name}: {_described(frame)}, read as {kind} in {unit}."], settings)


def _published(curve: eiopa.Curve) -> Imported:
    raw = pd.DataFrame(
        {"maturity": curve.maturities, "rate": curve.rates, "rate_with_va": curve.rates_with_va if curve.va else np.nan}
    )
    frame = checked(CURVE, raw, Origin(curve.source))
    settings = {
        "curve_source": "table",
        "curve_quotes": "zero",
        "extrapolation": "published" if curve.date < _REFORM else "regime",
        "valuation_date": curve.date,
        "last_liquid_point": curve.last_liquid_point,
        "convergence_years": curve.convergence_years,
        "ufr": curve.ufr,
        "credit_risk_adjustment": 0.0,
        "volatility_adjustment": curve.va,
    }
    adjustment = (
        f"with a volatility adjustment of {1e4 * curve.va:g} bp" if curve.va else "without a volatility adjustment"
    )
    return Imported(
        {CURVE: frame},
        [f"{curve.source}: {curve.country} on {curve.date}, {adjustment}; {_described(frame)}, read as decimals."],
        settings,
    )


def _described(frame: pd.DataFrame) -> str:
    maturities, rates = frame["maturity"], frame["rate"]
    return f"{len(frame)} maturities from {maturities.min():g} to {maturities.max():g} years, rates from {rates.min():.3%} to {rates.max():.3%}"
