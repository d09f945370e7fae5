"""The date of each row of a history: in one column, or in columns of years, months and days."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.workbook.importers import rows
from xlproxy.workbook.importers.tabular import Tabular

_DATE = ("date", "observation_date", "datum", "time_period", "period", "month", "yyyymm", "yyyymmdd")
_YEAR = ("year", "jahr", "année", "annee", "yr")
_MONTH = ("month", "monat", "mois", "mon")
_QUARTER = ("quarter", "quartal", "qtr", "trimestre")
_DAY = ("day", "tag", "jour")
_YEAR_AND_MONTH = re.compile(r"((?:1[89]|20)\d\d)[.,]?(0[1-9]|1[0-2])")
_SERIAL_DAYS = (10_000, 80_000)
_SAMPLED = 20


class Dated(NamedTuple):
    dates: pd.Series
    columns: dict[int, str]
    """Those that hold them, each with its meaning."""


def dated_parts(table: Tabular) -> list[tuple[Tabular, Dated]]:
    """The table with its dates, or each of several side by side that has dates of its own."""
    starts = [column for column in table.columns if _holds_dates(table, column)]
    bounds = list(pairwise([*starts, table.columns[-1] + 1]))
    parts = [[column for column in table.columns if start <= column < stop] for start, stop in bounds]
    if len(parts) < 2 or not all(any(map(table.is_numeric, part[1:])) for part in parts):
        return [(table, _dates_of(table))]
    tables = [replace(table, body=table.body[part].dropna(how="all")) for part in parts]
    return [(part, _without_gaps(part, _of_one_column(part, part.columns[0]))) for part in tables]


def _holds_dates(table: Tabular, column: int) -> bool:
    cells = table.body[column].dropna().iloc[:_SAMPLED].tolist()
    return bool(cells) and all(map(rows.is_date, cells))


def _dates_of(table: Tabular) -> Dated:
    if mapped := dict(table.selectors.mapped).get("date"):
        dated = _of_one_column(table, table.chosen(mapped, table.columns, "--map date="))
    elif table.named(*_YEAR) and not table.named("date"):
        dated = _of_several_columns(table, table.named(*_YEAR)[0])
    else:
        dated = _of_one_column(table, _date_column(table))
    return _without_gaps(table, dated)


def _without_gaps(table: Tabular, dated: Dated) -> Dated:
    if len(undated := dated.dates.index[dated.dates.isna()]):
        raise InputError(f"{table.place(undated[0], min(dated.columns))}: has no date. Enter it, or remove the row.")
    return dated


def _date_column(table: Tabular) -> int:
    holding = [column for column in table.columns if _holds_dates(table, column)]
    found = table.named("date") or holding or table.named(*_DATE)
    if not found:
        raise table.choose("has no column date", table.columns, "--map date=")
    return found[0]


def _of_one_column(table: Tabular, column: int) -> Dated:
    cells = table.body[column].dropna()
    texts = cells.map(values.text)
    if len(texts) and texts.map(rows.is_month_and_two_digits).all():
        return Dated(_months_with_short_years(table, column, texts), {column: "date, a month and its year"})
    if not len(cells) or not cells.map(values.looks_numeric).all():
        return Dated(table.dates(column), {column: "date"})
    if texts.str.fullmatch(r"(1[89]|20)\d\d").all():
        return _of_several_columns(table, column)
    if _are_years_and_months(texts):
        return Dated(table.parsed(column, _year_and_month), {column: "date, a year and its month"})
    if not table.sheet and texts.str.fullmatch(r"\d{5}").all() and texts.astype(int).between(*_SERIAL_DAYS).all():
        dates = table.parsed(column, lambda raw: values.serial_day(table.number(raw)))
        return Dated(dates, {column: "date, in Excel's day numbers from 1900"})
    return Dated(table.dates(column), {column: "date"})


def _months_with_short_years(table: Tabular, column: int, texts: pd.Series) -> pd.Series:
    """Jan-15 could be a day as well. Days would stay in one month from row to row."""
    months = texts.str.replace(r"[\W\d]+", "", regex=True)
    if len(months) < 3 or (months == months.shift()).mean() > 0.5:
        raise InputError(
            f'{table.place(texts.index[0], column)}: holds "{texts.iloc[0]}", where the number could be a day or a '
            "year. Write the years with four digits."
        )
    return table.parsed(column, lambda raw: _month_end(values.day(f"1 {values.text(raw)}")))


def _are_years_and_months(texts: pd.Series) -> bool:
    """As 201501 or 2015.01. Fractions of a year, such as 2015.1 and 2015.25, are not."""
    if not texts.map(_with_two_digit_month).str.fullmatch(_YEAR_AND_MONTH).all():
        return False
    return bool(texts.str.fullmatch(_YEAR_AND_MONTH).any())


def _with_two_digit_month(text: str) -> str:
    """As a number, October's 2015.10 has lost its zero."""
    return re.sub(r"(?<=[.,])1$", "10", text)


def _year_and_month(raw: Any) -> date:
    text = _with_two_digit_month(values.text(raw))
    return values.day(f"{text[:4]}-{text[-2:]}")


def _of_several_columns(table: Tabular, year: int) -> Dated:
    if sum(rows.is_date(f"{table.heading(column)} 2000") for column in table.columns) > 2:
        raise InputError(f"{table.name}: has its months across the top. Give it a row for each date instead.")
    parts = {
        meaning: found[0]
        for meaning, names in {"month": _MONTH, "quarter": _QUARTER, "day": _DAY}.items()
        if (found := [column for column in table.named(*names) if column != year])
    }
    # A year may stand in its first row alone.
    texts = table.body[year].map(values.text, na_action="ignore")
    texts = texts.ffill() if parts else texts

    def joined(meaning: str, spelt: Callable[[str], str]) -> pd.Series:
        return texts + "-" + table.body[parts[meaning]].map(values.text, na_action="ignore").map(spelt, "ignore")

    if "month" in parts:
        texts = joined("month", lambda text: re.sub(r"^M(?=\d)", "", text))
        texts = joined("day", str) if "day" in parts else texts
    elif "quarter" in parts:
        texts = joined("quarter", lambda text: "Q" + text.upper().removeprefix("Q"))
    else:
        texts = texts + "-12"
    dates = table.with_cells(year, texts).dates(year)
    meanings = {column: meaning for meaning, column in parts.items()}
    return Dated(dates, {year: "year" if parts else "year, dated at its end"} | meanings)


def _month_end(day: date) -> date:
    return values.day(f"{day.year}-{day.month}")
