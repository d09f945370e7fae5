"""A policy's age, duration and term from the dates that an administration system holds."""

from dataclasses import replace

import pandas as pd

from xlproxy.errors import InputError
from xlproxy.market.inputs import CurveSettings
from xlproxy.schema.table import InputTable
from xlproxy.workbook.importers import policy_headings
from xlproxy.workbook.importers.headings import Wanted, columns_named
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.tabular import Tabular

_DATES = {
    "age": Wanted("birth_date", ("date of birth", "dob", "born", "geburtsdatum", "date de naissance")),
    "duration": Wanted("start_date", ("issue date", "inception date", "commencement date", "entry date")),
    "term": Wanted("end_date", ("maturity date", "expiry date")),
}
_DAYS_A_YEAR = 365.25


def with_periods(source: Tabular, table: InputTable, request: Request) -> Tabular:
    """A column of dates becomes the period that it gives, unless the file has that too."""
    fields = {field.name: field for field in policy_headings.wanted(table)}
    mapped = dict(source.selectors.mapped)
    columns = {name: found[0] for name, date in _DATES.items() if len(found := _named(source, date)) == 1}
    lacking = [name for name in columns if name in fields and name not in mapped and not _named(source, fields[name])]
    lacking = [name for name in lacking if name != "term" or "duration" in columns]
    if not lacking:
        return source
    if "valuation_date" in request.unreadable:
        place = request.inputs.at_setting("valuation_date")
        raise InputError(f"{place}: is needed to count the policies' ages and durations. Enter it, and import again.")
    today = request.inputs[CurveSettings].valuation_date
    # All three columns are read before any is replaced.
    dates = {name: pd.to_datetime(source.dates(column)) for name, column in columns.items()}
    for name in lacking:
        span = dates["term"] - dates["duration"] if name == "term" else pd.Timestamp(today) - dates[name]
        years = (12 * span.dt.days / _DAYS_A_YEAR).round() / 12
        note = f"{name} is worked out from {source.quoted(columns[name])}" + (name != "term") * f", as at {today}"
        source = _headed(source, columns[name], name).noting(f"{note}.")
        source = source.with_cells(columns[name], years // 1 if table.column(name).kind is int else years)
    return source


def _named(source: Tabular, field: Wanted) -> list[int]:
    return columns_named(source, field, source.columns)


def _headed(source: Tabular, column: int, name: str) -> Tabular:
    heading = source.heading(column)
    header = [
        [name if (place, cell) == (column, heading) else cell for place, cell in enumerate(row)]
        for row in source.header
    ]
    return replace(source, header=header, given_layout=tuple(source.layout))
