"""EIOPA's monthly risk-free rate files, recognised by their content.

Only the two sheets of spot rates are read. The shocked sheets are formulas whose stored values are often wrong.
"""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.errors import InputError, nearest
from xlproxy.schema import values
from xlproxy.schema.values import Unreadable, label
from xlproxy.workbook.address import cell, sheet_prefix
from xlproxy.workbook.importers.selectors import Selectors
from xlproxy.workbook.importers.spreadsheets import Spreadsheet
from xlproxy.workbook.importers.tabular import Tabular

_SPOT = {False: "rfr_spot_no_va", True: "rfr_spot_with_va"}
_CALIBRATION = "sw_qb_no_va"


@dataclass(frozen=True)
class Curve:
    source: str
    country: str
    date: date
    maturities: Floats
    rates: Floats
    rates_with_va: Floats
    va: float
    last_liquid_point: int
    convergence_years: int
    ufr: float


def recognises(reader: Spreadsheet) -> bool:
    sheets = set(map(label, reader.sheets))
    if _CALIBRATION in sheets:
        raise InputError(
            f"{reader.name}: holds EIOPA's calibration vectors, "
            "which make a curve only with the UFR and alpha that it lacks. "
            "Import the Term_Structures workbook of the same month."
        )
    return _SPOT[False] in sheets


@dataclass(frozen=True)
class _Column:
    """One country's column on a sheet of spot rates."""

    place: str
    cells: list[list[Any]]
    top: int
    labels: int
    index: int

    @staticmethod
    def of(reader: Spreadsheet, with_va: bool, country: str) -> "_Column":
        sheet = next((name for name in reader.sheets if label(name) == _SPOT[with_va]), None)
        cells = reader.cells(sheet) if sheet else []
        anchor = _first_parameter(cells)
        if not sheet or anchor is None or anchor[0] < 2:
            raise InputError(
                f"{reader.name}: lacks EIOPA's sheet {_SPOT[with_va]}, or its layout has changed. "
                "Export maturity and rate to a CSV file."
            )
        top = anchor[0] - 2
        labels = anchor[1]
        names = {values.text(raw): column for column, raw in enumerate(cells[top]) if column > labels and raw}
        codes = {values.text(cells[top + 1][column]).partition("_")[0]: column for column in names.values()}
        columns = {label(name): column for name, column in (codes | names).items()}
        if label(country) not in columns:
            close = nearest(country, names, cutoff=0.6)
            remedy = f'Try --country "{close}"' if close else "Give --country one of its names"
            raise InputError(f'{reader.name}: has no curve for "{country}". {remedy}. It has: {", ".join(names)}.')
        return _Column(f"{reader.name}, {sheet_prefix(sheet)}", cells, top, labels, columns[label(country)])

    def number(self, row: int) -> float:
        try:
            return values.number(self.cells[row][self.index])
        except Unreadable as fault:
            raise InputError(f"{self.place}{cell(row, self.index)}: {fault}") from None

    def parameter(self, name: str) -> float:
        rows = [
            row
            for row in range(self.top, min(self.top + 12, len(self.cells)))
            if label(self.cells[row][self.labels]) == name
        ]
        if not rows:
            raise InputError(
                f"{self.place}{cell(self.top, self.labels)}: the row {name.upper()} is missing. "
                "Use EIOPA's file as published."
            )
        if name == "va" and not values.looks_numeric(self.cells[rows[0]][self.index]):
            return 0.0
        return self.number(rows[0])

    def rates(self) -> tuple[Floats, Floats]:
        rows = [
            row for row in range(self.top + 2, len(self.cells)) if values.looks_numeric(self.cells[row][self.labels])
        ]
        maturities = np.array([values.number(self.cells[row][self.labels]) for row in rows])
        rates = np.array([self.number(row) for row in rows])
        return maturities, rates


def _first_parameter(cells: list[list[Any]]) -> tuple[int, int] | None:
    """The row and column of the label Coupon_freq, two rows below the countries' names."""
    for row, line in enumerate(cells[:30]):
        for column, raw in enumerate(line):
            if label(raw) == "coupon_freq":
                return row, column
    return None


def curve(reader: Spreadsheet, selectors: Selectors) -> Curve:
    basic = _Column.of(reader, False, selectors.country or "Euro")
    adjusted = _Column.of(reader, True, selectors.country or "Euro") if selectors.with_va else basic
    stamp = re.search(r"_(\d{1,2})_(\d{1,2})_(\d{4})", values.text(basic.cells[basic.top + 1][basic.index]))
    if stamp is None:
        raise InputError(
            f"{basic.place}{cell(basic.top + 1, basic.index)}: holds no date. Use EIOPA's file as published."
        )
    day = values.day(".".join(stamp.groups()))
    maturities, rates = basic.rates()
    _, rates_with_va = adjusted.rates()
    va = round(adjusted.parameter("va"), 6) / 10_000
    return Curve(
        source=reader.name,
        country=values.text(basic.cells[basic.top][basic.index]),
        date=day,
        maturities=maturities,
        rates=rates,
        rates_with_va=rates_with_va,
        va=va if selectors.with_va else 0.0,
        last_liquid_point=round(basic.parameter("llp")),
        convergence_years=round(basic.parameter("convergence")),
        ufr=round(basic.parameter("ufr") / 100, 8),
    )


def curve_of_a_month(table: Tabular) -> Curve:
    """From a table with one published curve a row: the latest, or the last of the chosen year."""
    year = table.selectors.year
    dates = table.dates(table.named("date")[0]).dropna().sort_values()
    dates = dates.loc[[row for row, day in dates.items() if year in (None, day.year)]]
    if dates.empty:
        raise InputError(f"{table.name}: has no such curve. Give a --year that it covers.")
    row = dates.index[-1]
    terms = [column for column in table.columns if re.fullmatch(r"[0-9]{1,3}", table.heading(column))]
    table = table.where(table.body.index == row)
    rates = np.array([table.numbers(column)[row] for column in terms])

    def parameter(*names: str) -> float:
        if not table.named(*names):
            raise InputError(
                f"{table.name}: has no column {names[0]}. Export maturity and rate to a file of their own."
            )
        column = table.named(*names)[0]
        if np.isnan(number := table.numbers(column)[row]):
            raise InputError(f"{table.place(row, column)}: is empty. Enter the curve's {names[0]}.")
        return float(number)

    maturities = np.array([values.number(table.heading(column)) for column in terms])
    ufr = round(parameter("ufr_pct", "ufr") / 100, 8)
    return Curve(
        source=table.name,
        country="the curve",
        date=dates[row],
        maturities=maturities,
        rates=rates,
        rates_with_va=rates,
        va=0.0,
        last_liquid_point=round(parameter("llp")),
        convergence_years=round(parameter("convergence")),
        ufr=ufr,
    )
