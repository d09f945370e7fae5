"""What the imports of policies, holdings and cash flows share: the units of their columns, and where their rows go."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.market.inputs import CurveSettings
from xlproxy.products.declaration import ProductDeclaration
from xlproxy.schema import values
from xlproxy.schema.field import DateOrYears, Field, Unit
from xlproxy.schema.inputs import Origin
from xlproxy.schema.table import InputTable
from xlproxy.schema.values import label
from xlproxy.workbook import large_tables
from xlproxy.workbook.checking import checked
from xlproxy.workbook.importers import periods
from xlproxy.workbook.importers.mortality_headings import sexes_in
from xlproxy.workbook.importers.report import Imported, Report
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import AMOUNT, SHARE, TIME
from xlproxy.workbook.importers.units import Units, in_captions, in_heading, question

_DIMENSIONS = {Unit.RATE: SHARE, Unit.YEARS: TIME, Unit.MONEY: AMOUNT}
_PERIODS = ("term", "duration", "deferral", "premium_term", "guarantee_period")
_AS_AT = re.compile(
    r"\b(?:as (?:at|of)|(?:valuation|reporting) date|stichtag|per)\W+(\d{1,4}[ ./-]+\w{1,9}[ ./-]+\d{2,4})",
    re.IGNORECASE,
)
_TIMES_A_YEAR = {
    **dict.fromkeys(["annual", "annually", "yearly"], 1),
    **dict.fromkeys(["half_yearly", "semi_annual", "semi_annually", "semiannual", "semiannually"], 2),
    "quarterly": 4,
    "monthly": 12,
}
_IS_IN_ARREARS = {
    **dict.fromkeys(["arrears", "in_arrears", "arrear"], True),
    **dict.fromkeys(["advance", "in_advance"], False),
}


def read_table(
    source: Tabular, table: InputTable, columns: Mapping[str, int], options: Units, report: Report
) -> pd.DataFrame:
    """The mapped columns in the book's units, checked and accounted for."""
    source = _with_words_read(source, columns)
    units = {name: _unit(source, column, table.column(name), options) for name, column in columns.items()}
    _require_alike_periods(source, columns, units)
    cells = {name: _cells(source, column, table.column(name), units[name]) for name, column in columns.items()}
    frame = checked(table, pd.DataFrame(cells), source.origin(dict(columns)))
    report.account_for(
        source, {column: f"{name} in {units[name]}" if units[name] else name for name, column in columns.items()}
    )
    for row, remark in source.remarks.items():
        if below := int((source.body.index > row).sum()):
            report.warn(f'the rows below the remark "{remark[:60]}" in row {row} are imported too: {below:,}.')
            break
    return frame


def renamed(source: Tabular, column: int) -> Tabular:
    """With the book's names for the file's products or kinds. Next quarter's file may lack some of the words."""
    names = {label(word): name.strip() for word, _, name in (pair.rpartition("=") for pair in source.selectors.rename)}
    cells = source.body[column]
    found = {cell: names[label(cell)] for cell in cells.dropna().unique() if label(cell) in names}
    if not found:
        return source
    meanings = ", ".join(f'"{values.text(cell)}" as {name}' for cell, name in found.items())
    return source.with_cells(column, cells.astype(object).replace(found)).noting(f"read {meanings}.")


def doubt_another_date(source: Tabular, request: Request, report: Report) -> None:
    today = request.inputs[CurveSettings].valuation_date
    for found in filter(None, map(_AS_AT.search, source.captions)):
        days = set()
        for order in ("dmy", "mdy"):
            with suppress(values.Unreadable):
                days.add(values.day(found[1], order))
        if days and today not in days and "valuation_date" not in request.unreadable:
            report.warn(f'{source.name} says "{found[0]}", but the book\'s valuation date is {today}.')


def require_consistent(request: Request, product: ProductDeclaration, frame: pd.DataFrame, origin: Origin) -> None:
    inputs = request.inputs.with_table(product.policies, frame)
    product.require_consistent(replace(inputs, origins={**inputs.origins, product.policies.title: origin}))


def doubt_a_total(source: Tabular, sizes: pd.Series, column: int, report: Report) -> None:
    if len(sizes) > 3 and sizes.iloc[-1] > sizes.iloc[:-1].max() and np.isclose(sizes.iloc[-1], sizes.iloc[:-1].sum()):
        place = source.place(sizes.index[-1], column)
        report.doubt(f"{place}: is the sum of the rows above it.", "If it is a row of totals, remove it.")


def store(imported: Imported, request: Request, product: ProductDeclaration, frame: pd.DataFrame) -> None:
    """In its sheet, or if it is long in a file beside the book."""
    table = product.policies
    imported.tables[table] = frame
    if not product.file_setting:
        return
    imported.settings[product.file_setting] = ""
    if len(frame) > large_tables.MOST_IN_A_SHEET and request.book:
        path, imported.files[path] = large_tables.as_file(request.book, table, frame)
        imported.tables[table] = table.rows([])
        imported.settings[product.file_setting] = path.name
        imported.report.say(f"The {len(frame):,} rows of {table.title} stay in a file. Keep it with the book.")


def _with_words_read(source: Tabular, columns: Mapping[str, int]) -> Tabular:
    """The frequency and timing of payments are often given in words."""
    for name, column in columns.items():
        meanings = _TIMES_A_YEAR if name.endswith("_frequency") else _IS_IN_ARREARS if name == "in_arrears" else {}
        if meanings:
            cells = source.body[column].astype(object)
            meant = cells.map({cell: meanings.get(label(cell)) for cell in cells.dropna().unique()})
            source = source.with_cells(column, cells.where(meant.isna(), meant))
    return source


def _unit(source: Tabular, column: int, field: Field, options: Units) -> str | None:
    """None where nothing is stated, and nothing speaks against the book's own."""
    dimension = _DIMENSIONS.get(field.unit)
    if dimension is None:
        return None
    # A plain --unit months is for the policy's periods. Ages are seldom in months, and say so themselves.
    is_named = any(
        label(typed).startswith(("age=", f"{label(source.heading(column))}=")) for typed in source.selectors.unit
    )
    if (field.name != "age" or is_named) and (chosen := options.chosen(source, column, field.name, dimension)):
        return chosen
    stated = in_heading(source, column, field.name, dimension)
    if field.kind is DateOrYears:
        return stated
    numbers = _numbers(source, column, field).dropna()
    if not numbers.any():
        return stated
    captioned = None if field.name == "age" else in_captions(source, dimension)
    if captioned and not stated:
        finding = f"its title speaks of {captioned}, and {source.quoted(column)} has no unit of its own"
        raise question(source, finding, field.name, [captioned, dimension.plain])
    if doubt := _doubt(field, numbers, stated):
        finding, candidates = doubt
        raise question(source, f"the values of {source.quoted(column)} {finding}", field.name, candidates)
    return stated


def _doubt(field: Field, numbers: pd.Series, stated: str | None) -> tuple[str, list[str]] | None:
    """What speaks against the stated unit or the book's, and the units to offer."""
    is_admitted = field.admits(numbers)
    if field.unit is Unit.RATE and stated == "percent" and is_admitted.all():
        return "could be decimals, although it says percent", ["decimal", "percent"]
    if stated:
        return None
    mostly_beyond = (~is_admitted).sum() > (numbers != 0).sum() / 2
    if field.unit is Unit.RATE and mostly_beyond:
        fitting = [unit for unit in ("percent", "bp") if field.admits(SHARE.converted(numbers, unit)).all()]
        return ("are too large for decimals", fitting[:1]) if fitting else None
    if field.name in ("term", "duration") and (
        mostly_beyond or (field.name == "term" and periods.look_like_months(numbers))
    ):
        return "look like months", ["months", "years"] if is_admitted.all() else ["months"]
    return None


def _require_alike_periods(source: Tabular, columns: Mapping[str, int], units: Mapping[str, str | None]) -> None:
    """Where one of a policy's periods is in months, another without a unit may be too."""
    periods_held = [name for name in _PERIODS if name in columns]
    if any(units[name] == "months" for name in periods_held):
        for name in periods_held:
            if (
                units[name] is None
                and source.body[columns[name]].map(values.text, na_action="ignore").dropna().ne("0").any()
            ):
                finding = f"{source.quoted(columns[name])} has no unit, and another period is in months"
                raise question(source, finding, name, ["months", "years"])


def _numbers(source: Tabular, column: int, field: Field, unit: str | None = None) -> pd.Series:
    """In the book's unit. A period may have its own, as "10Y" has."""
    dimension = _DIMENSIONS.get(field.unit)
    if dimension is TIME:
        return source.years(column, unit or TIME.plain)
    return dimension.converted(source.numbers(column), unit) if dimension and unit else source.numbers(column)


def _cells(source: Tabular, column: int, field: Field, unit: str | None) -> Any:
    if field.kind is DateOrYears:
        return _dates_or_years(source, column, unit)
    if field.kind in (int, float):
        numbers = _numbers(source, column, field, unit)
        counts_completed_years = field.kind is int and field.name in ("age", "duration")
        return np.floor(numbers) if counts_completed_years and unit not in (None, TIME.plain) else numbers
    return sexes_in(source, column) if field.name == "sex" else source.body[column]


def _dates_or_years(source: Tabular, column: int, unit: str | None) -> pd.Series:
    def is_period(raw: Any) -> bool:
        if not values.is_date(raw):
            # A spreadsheet may hold a date as its number.
            return source.number(raw) < 1_000
        return isinstance(raw, str) and periods.tenor(raw) is not None

    are_periods = source.parsed(column, is_period).fillna(False).astype(bool)
    years = source.where(are_periods).years(column, unit or TIME.plain).astype(object)
    return pd.concat([years, source.where(~are_periods).dates(column)]).reindex(source.body.index)
