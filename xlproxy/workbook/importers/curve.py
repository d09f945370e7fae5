"""Risk-free curves: EIOPA's monthly workbook, or a table of maturities and rates."""

import re
from typing import Any

import numpy as np
import pandas as pd

from xlproxy import files
from xlproxy.capital.standard_formula.inputs import RegimeSettings, law_on
from xlproxy.errors import InputError
from xlproxy.market.inputs import CURVE, REFORM_DATE, CurveSettings
from xlproxy.schema import values
from xlproxy.schema.inputs import Inputs, Origin
from xlproxy.schema.values import label
from xlproxy.workbook.checking import checked
from xlproxy.workbook.importers import curve_quantity, eiopa, periods, regulation
from xlproxy.workbook.importers.headings import Wanted, columns_named, mapped_columns, require_one_table, words_of
from xlproxy.workbook.importers.loading import load
from xlproxy.workbook.importers.report import Imported, Report
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.rows import has_keyed_numbers, is_fraction
from xlproxy.workbook.importers.selectors import OF_ANY_TABLE
from xlproxy.workbook.importers.spreadsheets import open_spreadsheet
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import SHARE, TIME, without_units
from xlproxy.workbook.importers.units import Units, in_heading, interest_rates, question
from xlproxy.workbook.xlsx.package import is_workbook

_MATURITY = Wanted(
    "maturity",
    (
        "term",
        "tenor",
        "time",
        "t",
        "laufzeit",
        "restlaufzeit",
        "maturité",
        "échéance",
        "duration",
        "ttm",
        "years_to_maturity",
        "to_maturity",
    ),
)
_RATE = Wanted("rate", ("spot", "spot_rate", "zero", "zero_rate", "yield", "zins", "taux"))
_SHORTEST_MATURITY = 0.01
_LONGEST_MATURITY = 150
_FINISHED_BEYOND = 60


def read(request: Request) -> Imported:
    path = request.path
    selectors = request.selectors
    report = request.new_report()
    content = files.read_bytes(path)
    if is_workbook(content) and eiopa.recognises(reader := open_spreadsheet(content, path.name)):
        selectors.allow_only("EIOPA's workbook", "country", "with_va")
        return _published(eiopa.curve(reader, selectors), request.inputs, report)
    table = load(path, selectors, has_keyed_numbers)
    if table.named("llp") and table.named("date"):
        selectors.allow_only("a table of EIOPA's monthly curves", "year", "sheet", "decimal", "dates")
        return _published(eiopa.curve_of_a_month(table), request.inputs, report)
    selectors.allow_only("a table of maturities and rates", *OF_ANY_TABLE, "column", "quantity")
    regulation.refuse_its_tables(table)
    return _plain(table, request.inputs, report)


def _plain(table: Tabular, inputs: Inputs, report: Report) -> Imported:
    _require_a_row_a_maturity(table)
    _require_one_part(table)
    mapped = mapped_columns(table, ["maturity", "rate"])
    maturity = mapped["maturity"] if "maturity" in mapped else _maturity_column(table, mapped.get("rate"))
    rate = _rate_column(table, maturity, mapped.get("rate"))
    units = Units(table.selectors)
    maturities, period = _maturities(table, maturity, units)
    require_one_table(table, maturities.to_frame(), set(table.columns) - {maturity, rate})
    quantity = curve_quantity.quantity_of(table, rate, maturities)
    if quantity == "forward" and table.numbers(rate)[maturities == 0].any():
        table = table.noting("a rate for year 0 shows that each forward rate starts at its maturity.")
        maturities += 1
    too_short = maturities.between(0, _SHORTEST_MATURITY, inclusive="left")
    if too_short.any() and not too_short.all():
        table = table.where(~too_short).noting("maturities of 0 or of a few days are left out.")
        maturities = maturities[~too_short]
    if re.search(r"(with|incl\w*|\+|mit|avec)[ _]*(va|volatility adj\w+)\b", table.described(rate), re.IGNORECASE):
        report.doubt(
            f"{table.name}: {table.quoted(rate)} includes the volatility adjustment, which the book adds itself.",
            "Import the rates without it.",
        )
    rates, unit = _annual_rates(table, rate, maturities, quantity, units)
    units.require_all_applied()
    raw = pd.DataFrame({"maturity": maturities, "rate": rates})
    frame = checked(CURVE, raw, table.origin({"maturity": maturity, "rate": rate})).sort_values("maturity")
    report.say(f"{table.name}: {_described(frame)}, read as {curve_quantity.QUANTITIES[quantity]}{unit}.")
    report.account_for(table, {maturity: f"maturity in {period}", rate: "rate"})
    return Imported({CURVE: frame}, report, _settings(frame, quantity == "par-swap", inputs))


def _require_a_row_a_maturity(table: Tabular) -> None:
    headings = [table.heading(column) for column in table.columns]
    tenors = [heading for heading in headings if periods.tenor(heading) or re.fullmatch(r"\d{1,3}", heading)]
    if len(tenors) > 2 and not table.is_numeric(table.columns[0]) and not _holds_tenors(table, table.columns[0]):
        raise InputError(
            f"{table.name}: has its maturities across the top. Transpose it to the columns maturity and rate, "
            "or import several dates as a history."
        )


def _require_one_part(table: Tabular) -> None:
    """Choosing one of the parts would lose the other's maturities."""
    named = columns_named(table, _MATURITY, table.columns)
    parts = [set(table.body[column].dropna()) for column in named]
    if len({table.described(column) for column in named}) == 1 and len(named) > 1 and not set.intersection(*parts):
        raise InputError(f"{table.name}: has its maturities in parts side by side. Put the parts one below the other.")


def _maturity_column(table: Tabular, rate: int | None) -> int:
    """By its heading, else by its cells."""
    rates = [rate] if rate is not None else columns_named(table, _RATE, table.columns)
    rates = [*rates, *(column for column in table.columns if SHARE.stated_in(*table.headings(column)))]
    others = [column for column in table.columns if column not in rates]
    headings = {column: table.heading(column) for column in others}
    found = (
        columns_named(table, _MATURITY, others)
        or [column for column in others if set(words_of(headings[column])) & _MATURITY.spellings - {"t"}]
        or [column for column in others if TIME.stated_in(headings[column]) and not without_units(headings[column])]
        or [column for column in others if _holds_tenors(table, column)]
        or [
            column
            for column in others
            if TIME.stated_in(headings[column]) or _MATURITY.is_suggested_by(headings[column])
        ]
        or _unnamed_maturities(table, others, has_rates=bool(rates))
    )
    if len(found) > 1 and _are_the_same_maturities(table, found):
        return found[0]
    if len(found) != 1:
        raise table.choose("has no column maturity", found or table.columns, "--map maturity=")
    return found[0]


def _holds_tenors(table: Tabular, column: int) -> bool:
    cells = table.body[column].dropna().iloc[:20]
    return len(cells) > 0 and all(periods.tenor(cell) is not None for cell in cells)


def _unnamed_maturities(table: Tabular, columns: list[int], has_rates: bool) -> list[int]:
    """Without any headings they come first. Otherwise they are the whole numbers, if the rates are not."""
    numeric = [column for column in columns if table.is_numeric(column)]
    if not table.header or not numeric:
        return columns[:1]
    whole = [column for column in numeric if not any(map(is_fraction, table.body[column].dropna()))]
    return whole if not has_rates and whole == numeric[:1] else numeric


def _are_the_same_maturities(table: Tabular, columns: list[int]) -> bool:
    first, *others = (table.years(column, in_heading(table, column, "maturity", TIME) or "years") for column in columns)
    return all(np.allclose(first, other, rtol=0.02) for other in others)


def _rate_column(table: Tabular, maturity: int, mapped: int | None) -> int:
    others = [column for column in table.columns if column != maturity and table.is_numeric(column)]
    chosen = [table.chosen(wanted, others) for wanted in table.selectors.column] + ([] if mapped is None else [mapped])
    if len(chosen) > 1:
        raise InputError(f"{table.name}: a curve is one column. Give one --column.")
    named = [column for column in columns_named(table, _RATE, table.columns) if column != maturity]
    # Beside "rate", a "rate with VA" could be the one wanted. A discount factor or forward rate only repeats it.
    rivals = [
        column
        for column in others
        if set(words_of(table.heading(column))) & _RATE.spellings
        and not curve_quantity.named_in(table.heading(column)) & {"discount-factors", "forward"}
    ]
    found = chosen or (sorted({*named, *rivals}) if named else others)
    if len(found) > 1:
        raise table.choose("has several columns that could be the rates", found)
    if not found:
        raise InputError(f"{table.name}: needs the columns maturity and rate.")
    return found[0]


def _maturities(table: Tabular, column: int, units: Units) -> tuple[pd.Series, str]:
    """In years, and the unit of those that do not have their own."""
    if unit := units.stated(table, column, "maturity", TIME):
        maturities = table.years(column, unit)
    else:
        unit = "years"
        maturities = table.years(column, unit)
        plain = maturities[table.body[column].map(values.looks_numeric)].dropna()
        if len(plain) and plain.min() < 1_900:
            _require_years(table, column, plain)
    if maturities.min() >= 1_900:
        raise InputError(f"{table.name}: {table.quoted(column)} holds dates or calendar years. Give years from today.")
    return maturities, unit


def _require_years(table: Tabular, column: int, maturities: pd.Series) -> None:
    are_possible = maturities.max() <= _LONGEST_MATURITY
    titled = re.search(r"\bin (months|days)\b", " ".join(table.captions), re.IGNORECASE)
    counts_periods = re.fullmatch("period|step|index|n", label(table.heading(column))) and maturities.max() % 12 == 0
    if titled or counts_periods or not are_possible or periods.look_like_months(maturities):
        likely = titled[1].lower() if titled else "days" if maturities.max() > 12 * _LONGEST_MATURITY else "months"
        finding = f"the maturities of {table.quoted(column)}, up to {maturities.max():g}, look like {likely}"
        raise question(table, finding, "maturity", [likely, "years"] if are_possible else [likely])


def _annual_rates(
    table: Tabular, column: int, maturities: pd.Series, quantity: str, units: Units
) -> tuple[pd.Series, str]:
    """As the book holds them, and in words the unit that they were in."""
    if quantity == "discount-factors":
        return curve_quantity.from_discount_factors(table, column, maturities), ""
    frame, unit = interest_rates(table, {column: "rate"}, units)
    rates = frame[column]
    if quantity == "continuous":
        rates = np.expm1(rates.clip(upper=100))
    if quantity == "forward":
        rates = curve_quantity.from_forward_rates(table, maturities, rates)
    return rates, f" in {unit}"


def _settings(frame: pd.DataFrame, are_swaps: bool, inputs: Inputs) -> dict[str, Any]:
    settings: dict[str, Any] = {"curve_source": "table", "curve_quotes": "par-swap" if are_swaps else "zero"}
    if not are_swaps:
        settings["credit_risk_adjustment"] = 0.0
    if inputs[CurveSettings].extrapolation != "none":
        is_extrapolated = frame["maturity"].max() >= _FINISHED_BEYOND and not are_swaps
        settings["extrapolation"] = "published" if is_extrapolated else "regime"
    return settings


def _published(curve: eiopa.Curve, inputs: Inputs, report: Report) -> Imported:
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
    report.say(f"{curve.source}: {curve.country} on {curve.date}, {adjustment}; {_described(frame)}, read as decimals.")
    return Imported({CURVE: frame}, report, settings)


def _described(frame: pd.DataFrame) -> str:
    maturities = frame["maturity"]
    rates = frame["rate"]
    return (
        f"{len(frame)} maturities from {maturities.min():g} to {maturities.max():g} years, "
        f"rates from {rates.min():.3%} to {rates.max():.3%}"
    )
