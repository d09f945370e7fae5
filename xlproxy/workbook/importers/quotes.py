"""The market's volatilities of swaptions and equity options, as a list or a grid."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from xlproxy.errors import InputError
from xlproxy.market.inputs import CurveSettings
from xlproxy.market.quotes import EQUITY_OPTIONS, SWAPTIONS
from xlproxy.proxy.runs import some
from xlproxy.schema import values
from xlproxy.schema.inputs import Origin
from xlproxy.workbook.checking import checked
from xlproxy.workbook.importers import periods, quote_units, units
from xlproxy.workbook.importers.headings import (
    Wanted,
    ask_about,
    map_headings,
    near_misses,
    require_one_table,
    words_of,
)
from xlproxy.workbook.importers.loading import load
from xlproxy.workbook.importers.product_tables import doubt_another_date
from xlproxy.workbook.importers.quote_grids import axes_named, grid_columns, has_tenors_down, period_columns
from xlproxy.workbook.importers.report import Imported, Report
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.rows import has_keyed_numbers, is_date
from xlproxy.workbook.importers.selectors import OF_ANY_TABLE, option
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import TIME
from xlproxy.workbook.importers.units import Units

_EXPIRIES = ("expiration", "option expiry", "option term", "option tenor", "option maturity", "expiry date")
_ANY_VOL = Wanted(
    "vol",
    ("volatility", "implied vol", "implied volatility", "atm vol", "atm", "iv", "volatilität"),
    ("quote", "value", "mid"),
)
_OF_SWAPTIONS = (
    Wanted("expiry", _EXPIRIES, ("maturity", "term", "option")),
    Wanted("tenor", ("swap tenor", "swap term", "swap length", "underlying tenor"), ("term", "swap", "maturity")),
    Wanted("normal_vol", ("normal volatility", "bachelier vol", "nvol", "normal", "implied normal vol")),
    Wanted(
        "black_vol",
        (
            "black volatility",
            "lognormal vol",
            "lognormal volatility",
            "lnvol",
            "black",
            "lognormal",
            "shifted lognormal vol",
            "shifted black vol",
        ),
    ),
    Wanted("shift", ("displacement",)),
    _ANY_VOL,
)
_OF_EQUITY_OPTIONS = (Wanted("expiry", (*_EXPIRIES, "maturity", "term", "tenor")), _ANY_VOL)
_AT_THE_MONEY = r"(?i)atmf?|0|1(\.0+)?|100([.,]0+)? ?%?"
_STRIKE_WORDS = {"strike", "moneyness", "offset", "delta"}
_OTHER_QUANTITIES = re.compile(
    r"\b(prices?|premiums?|variances?|caps?|caplets?|historical|realised|realized)\b", re.IGNORECASE
)
_LONGEST_EXPIRY = 60
_DAYS_A_YEAR = 365.25


def is_data(row: Sequence[Any]) -> bool:
    """A grid's heading has tenors or strikes, but starts with a word for the expiry."""
    corner = values.text(row[0]) if row else ""
    if _OF_EQUITY_OPTIONS[0].is_named_by(corner) or len(set(axes_named(corner))) == 2:
        return False
    has_a_key = has_keyed_numbers(row) or any(periods.tenor(cell) for cell in row if isinstance(cell, str))
    return has_a_key and any(map(values.looks_numeric, row))


def read_swaptions(request: Request) -> Imported:
    request.selectors.allow_only("swaptions", *OF_ANY_TABLE, "quantity", "shift", "dates")
    source = load(request.path, request.selectors, is_data)
    report = request.new_report()
    options = Units(request.selectors)
    grid = grid_columns(source)
    frame, origin = _from_grid(source, grid, options, report) if grid else _from_list(source, request, options, report)
    options.require_all_applied()
    is_yearly = frame["tenor"].round(6) % 1 == 0
    if not is_yearly.all():
        tenors = some([f"{tenor:.3g}" for tenor in frame["tenor"][~is_yearly].dropna().unique()])
        if frame["tenor"].isna().any():
            raise InputError(f"{origin.of(frame.index[frame['tenor'].isna()][0], 'tenor')}: is empty. Enter the tenor.")
        report.warn(f"{(~is_yearly).sum()} swaptions are left out, as their tenors of {tenors} are not whole years.")
    frame = checked(SWAPTIONS, frame[is_yearly].round({"tenor": 0}), origin)
    if frame.empty:
        raise InputError(f"{source.name}: has no swaption on a swap of whole years. Check the unit of its tenors.")
    kind = "normal_vol" if frame["normal_vol"].notna().any() else "black_vol"
    tenors = f"tenors of {frame['tenor'].min()} to {frame['tenor'].max()} years, and "
    report.lines.insert(0, f"{source.name}: {len(frame)} swaptions, with {tenors}{_ranges(frame, kind)}.")
    return _finished(source, request, Imported({SWAPTIONS: frame}, report))


def read_equity_options(request: Request) -> Imported:
    request.selectors.allow_only("equity options", *OF_ANY_TABLE, "dates")
    source = _at_the_money(load(request.path, request.selectors, is_data))
    report = request.new_report()
    options = Units(request.selectors)
    if not any(map(_OF_EQUITY_OPTIONS[0].is_named_by, map(source.heading, source.columns))) and grid_columns(source):
        raise InputError(
            f"{source.name}: has its expiries across the top. Transpose it, so that they run down a column."
        )
    columns = _columns(source, _OF_EQUITY_OPTIONS, ["expiry", "vol"])
    vols = quote_units.volatilities(source, [columns["vol"]], "vol", options, report)
    frame = pd.DataFrame(
        {"expiry": _expiries(source, columns["expiry"], request, options), "vol": vols.squeeze(axis=1)}
    )
    options.require_all_applied()
    require_one_table(source, frame[["expiry"]], set(source.columns) - set(columns.values()))
    frame = checked(EQUITY_OPTIONS, frame, source.origin(columns))
    report.say(f"{source.name}: {len(frame)} equity options, with {_ranges(frame, 'vol')}.")
    report.account_for(source, {column: name for name, column in columns.items()})
    return _finished(source, request, Imported({EQUITY_OPTIONS: frame}, report))


def _at_the_money(surface: Tabular) -> Tabular:
    """Where strikes head the columns, that of 100% holds the volatility."""
    strikes = [column for column in surface.columns if values.looks_numeric(surface.heading(column))]
    chosen = [column for column in strikes if re.fullmatch(_AT_THE_MONEY, surface.heading(column))]
    if len(chosen) != 1 or surface.selectors.map or _are_years(surface, strikes):
        return surface
    header = [
        *surface.header[:-1],
        ["vol" if column in chosen else text for column, text in enumerate(surface.header[-1])],
    ]
    note = f"the strike {surface.quoted(chosen[0])} is read as at the money."
    return replace(surface, header=header, given_layout=tuple(surface.layout)).noting(note)


def _are_years(table: Tabular, columns: Sequence[int]) -> bool:
    return all(
        table.heading(column).isdecimal() and int(table.heading(column)) <= _LONGEST_EXPIRY for column in columns
    )


def _finished(source: Tabular, request: Request, imported: Imported) -> Imported:
    for heading, _, value in (pair.partition("=") for pair in request.selectors.where):
        if _STRIKE_WORDS & set(words_of(heading)) and not re.fullmatch(_AT_THE_MONEY, value.strip()):
            imported.report.doubt(f"--where {heading}={value}: may not be at the money.", "Choose the strike that is.")
    if found := _OTHER_QUANTITIES.search(" ".join(source.captions)):
        imported.report.doubt(f'{source.name}: speaks of "{found[0]}".', "Give implied volatilities, at the money.")
    doubt_another_date(source, request, imported.report)
    imported.switches["calibrate-market"] = True
    return imported


def _ranges(frame: pd.DataFrame, vol: str) -> str:
    expiries = f"expiries of {frame['expiry'].min():.3g} to {frame['expiry'].max():.3g} years"
    return f"{expiries}. The {vol} runs from {frame[vol].min():.3%} to {frame[vol].max():.3%}"


def _columns(source: Tabular, wanted: Sequence[Wanted], required: Sequence[str]) -> dict[str, int]:
    columns = map_headings(source, wanted)
    unused = sorted(set(source.columns) - set(columns.values()))
    has_vols = any(name.endswith("vol") for name in columns)
    absent = [field for field in wanted if field.name not in columns and not (has_vols and field.name.endswith("vol"))]
    ask_about(source, near_misses(source, absent, unused))
    for name in required:
        if name not in columns and not (name.endswith("vol") and has_vols):
            raise source.choose(f"has no column {name}", unused or source.columns, f"--map {name}=")
    for column in unused:
        cells = source.body[column].dropna().map(values.text)
        if _STRIKE_WORDS & set(words_of(source.heading(column))) and not cells.str.fullmatch(_AT_THE_MONEY).all():
            reference = source.reference(column)
            raise InputError(
                f"{source.name}: has the column {source.quoted(column)}, and only options at the money can be used. "
                f"Choose those with --where HEADING=VALUE, or if all are, give {option('ignore', reference)}."
            )
    return columns


def _from_list(source: Tabular, request: Request, options: Units, report: Report) -> tuple[pd.DataFrame, Origin]:
    columns = _columns(source, _OF_SWAPTIONS, ["expiry", "tenor", "normal_vol"])
    unused = set(source.columns) - set(columns.values())
    if "vol" in columns:
        column = columns.pop("vol")
        if {"normal_vol", "black_vol"} & set(columns):
            raise source.choose("has several columns of volatilities", [column], "--ignore ")
        columns[quote_units.kind_of(source, [column], options, source.row_labels(unused))] = column
    frame = pd.DataFrame({"expiry": _expiries(source, columns["expiry"], request, options)})
    frame["tenor"] = _years(source, columns["tenor"], "tenor", options)
    require_one_table(source, frame, unused)
    for kind in ("normal_vol", "black_vol"):
        if kind in columns:
            frame[kind] = quote_units.volatilities(source, [columns[kind]], kind, options, report).squeeze(axis=1)
    if "normal_vol" in frame and "black_vol" in frame and frame[["normal_vol", "black_vol"]].notna().all(axis=1).any():
        frame["black_vol"] = frame["black_vol"].where(frame["normal_vol"].isna())
        report.say(f"{source.name}: where a swaption has both volatilities, the normal one is used.")
    if "black_vol" in frame:
        frame["shift"] = quote_units.shifts(source, columns.get("shift"), options, report)
    else:
        quote_units.require_no_shift(source)
        columns.pop("shift", None)
    report.account_for(source, {column: name for name, column in columns.items()})
    return _quoted(source, frame, report), source.origin(columns)


def _quoted(source: Tabular, frame: pd.DataFrame, report: Report) -> pd.DataFrame:
    is_quoted = frame.filter(like="_vol").notna().any(axis=1)
    if not is_quoted.all():
        report.warn(f"{source.name}: {(~is_quoted).sum()} swaptions have no volatility, and are left out.")
    return frame[is_quoted]


def _from_grid(source: Tabular, grid: Mapping[int, str], options: Units, report: Report) -> tuple[pd.DataFrame, Origin]:
    (first,) = period_columns(source, grid)
    down, across = ("tenor", "expiry") if has_tenors_down(source, first, grid) else ("expiry", "tenor")
    kind = quote_units.kind_of(source, list(grid), options, [source.described(column) for column in source.columns])
    vols = quote_units.volatilities(source, list(grid), kind, options, report)
    unit = options.given(TIME.per_book_unit, across)
    periods_across = pd.Series(
        {
            column: periods.tenor(text) or source.number(text) / TIME.per_book_unit[unit or "years"]
            for column, text in grid.items()
        }
    )
    if not unit and all(map(values.looks_numeric, grid.values())):
        _require_no_months(source, periods_across, across)
    periods_down = _years(source, first, down, options)
    frame = pd.concat(
        pd.DataFrame({down: periods_down, across: periods_across[column], kind: vols[column]}).rename(
            index=lambda row, column=column: source.place(row, column)
        )
        for column in grid
    )
    if kind == "black_vol":
        frame["shift"] = quote_units.shifts(source, None, options, report)
    else:
        quote_units.require_no_shift(source)
    report.say(f"{source.name}: a grid with the {down} down the first column, and the {across} across the top.")
    report.account_for(source, {first: down} | dict(grid))
    return _quoted(source, frame, report), Origin(source.name, {kind: "{row}"})


def _expiries(source: Tabular, column: int, request: Request, options: Units) -> pd.Series:
    cells = source.body[column].dropna()
    if cells.empty or not cells.map(is_date).all():
        return _years(source, column, "expiry", options)
    if "valuation_date" in request.unreadable:
        raise InputError(
            f"{request.inputs.at_setting('valuation_date')}: is needed for expiries that are dates. Enter it."
        )
    today = pd.Timestamp(request.inputs[CurveSettings].valuation_date)
    return (pd.to_datetime(source.dates(column)) - today).dt.days / _DAYS_A_YEAR


def _years(source: Tabular, column: int, field: str, options: Units) -> pd.Series:
    unit = options.stated(source, column, field, TIME)
    years = source.years(column, unit or "years")
    if not unit and source.is_numeric(column):
        _require_no_months(source, years.dropna(), field)
    return years


def _require_no_months(source: Tabular, terms: pd.Series, field: str) -> None:
    if periods.look_like_months(terms) or terms.max() > SWAPTIONS.column(field).high:
        raise units.question(source, f"each {field} looks like a number of months", field, ["months", "years", "days"])
