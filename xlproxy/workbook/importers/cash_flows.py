"""The expected cash flows of business that no product models."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from xlproxy.errors import InputError
from xlproxy.products.catalogue import imported_as
from xlproxy.scenarios.stress import LIFE_SHOCKS
from xlproxy.schema import values
from xlproxy.workbook.importers import product_tables
from xlproxy.workbook.importers.headings import Wanted, ask_about, map_headings, near_misses, require_one_table
from xlproxy.workbook.importers.loading import load
from xlproxy.workbook.importers.report import Imported, Report
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.selectors import OF_ANY_TABLE, option
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.units import Units

_WANTED = (
    Wanted("line", ("line of business", "lob"), ("product", "name", "portfolio", "business")),
    Wanted("year", ("time",), ("t", "period", "month", "term", "date")),
    Wanted("amount", ("net outgo", "outgo"), ("cash flow", "net cash flow", "cf", "value", "base", "best estimate")),
    *(Wanted(shock) for shock in LIFE_SHOCKS),
)
_SAYS_INCOME = re.compile(r"\b(income|inflows?|profits?|present values?|pv|discounted|cumulative)\b", re.IGNORECASE)
_FIRST_CALENDAR_YEAR = 1900
_LIKE_CHANGES = 0.6
"""Of the amounts' sizes. No shock takes off so much."""


def is_data(row: Sequence[Any]) -> bool:
    return sum(map(values.looks_numeric, row)) >= 2


def read(request: Request) -> Imported:
    request.selectors.allow_only("cash flows", *OF_ANY_TABLE)
    source = load(request.path, request.selectors, is_data)
    product = imported_as("cash-flows")
    columns = _columns(source)
    imported = Imported({}, request.new_report())
    report = imported.report
    options = Units(request.selectors)
    frame = product_tables.read_table(source, product.policies, columns, options, report)
    options.require_all_applied()
    require_one_table(source, frame[["line", "year"]], set(source.columns) - set(columns.values()))
    product_tables.require_consistent(request, product, frame, source.origin(columns))
    _doubt_other_quantities(source, columns, frame, report)
    product_tables.doubt_another_date(source, request, report)
    totals = ", ".join(
        f"{line} {total:,.2f}" for line, total in frame.groupby("line", sort=False)["amount"].sum().head(8).items()
    )
    report.lines.insert(
        0, f"{source.name}: {len(frame):,} cash flows to year {frame['year'].max():g}. Net outgo: {totals}."
    )
    product_tables.store(imported, request, product, frame)
    return imported


def _columns(source: Tabular) -> dict[str, int]:
    """Any other column of numbers could be a part of the amount, or a shock."""
    columns = map_headings(source, _WANTED)
    unused = set(source.columns) - set(columns.values())
    ask_about(source, near_misses(source, [field for field in _WANTED if field.name not in columns], unused))
    for name in ("line", "year", "amount"):
        if name not in columns:
            raise source.choose(f"has no column {name}", sorted(unused) or source.columns, f"--map {name}=")
    for column in filter(source.is_numeric, sorted(unused)):
        raise InputError(
            f"{source.name}: the column {source.quoted(column)} is not understood. Add it to the amount, --map it to "
            f"one of {', '.join(LIFE_SHOCKS)}, or leave it out with {option('ignore', source.reference(column))}."
        )
    if source.is_numeric(columns["year"]) and source.years(columns["year"], "years").min() > _FIRST_CALENDAR_YEAR:
        raise InputError(
            f"{source.name}: has calendar years. Give each payment's time in years from the valuation date."
        )
    return columns


def _doubt_other_quantities(source: Tabular, columns: dict[str, int], frame: pd.DataFrame, report: Report) -> None:
    if found := _SAYS_INCOME.search(
        " ".join([*source.headings(columns["amount"]), *source.captions]).replace("_", " ")
    ):
        report.doubt(f'{source.name}: speaks of "{found[0]}".', "Give each payment's net outgo, not discounted.")
    for shock in (shock for shock in LIFE_SHOCKS if shock in columns and shock != "mass_lapse"):
        given = frame[frame[shock].notna()]
        if given[shock].abs().sum() < (1 - _LIKE_CHANGES) * given["amount"].abs().sum():
            report.doubt(
                f"{source.name}: {shock} is far below the amounts.", "Give the amount after the shock, not its change."
            )
    if frame.duplicated().any():
        place = source.place(frame.index[frame.duplicated()][0], columns["amount"])
        report.doubt(f"{place}: repeats an earlier row, and both would be paid.", "Remove one of them.")
