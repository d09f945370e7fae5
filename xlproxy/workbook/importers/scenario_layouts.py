"""From the rows of a scenario file to values by series, trial and time, whatever its layout.

A file is wide, with a column for each series; or long, with one column of values; or has a column for each time.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.workbook.importers import periods
from xlproxy.workbook.importers.headings import Wanted, ask_about, columns_named, near_misses
from xlproxy.workbook.importers.rows import is_date
from xlproxy.workbook.importers.scenario_series import NAMES, SeriesNames, is_series
from xlproxy.workbook.importers.selectors import option
from xlproxy.workbook.importers.tabular import Tabular

_TRIAL = Wanted(
    "trial",
    ("scenario", "simulation", "sim", "path", "scen", "run", "iteration", "pfad", "szenario"),
    ("id", "number", "no"),
)
_TIME = Wanted(
    "time", ("year", "month", "t", "time step", "step", "period", "date", "quarter", "jahr", "monat", "zeitschritt")
)
_VALUE = Wanted("value", ("val",))
_VARIABLE = Wanted("variable", ("series", "name", "parameter"))
_TERM = Wanted("term", ("maturity", "tenor", "os term"))
_WEIGHT = Wanted("weight", ("probability", "prob"))
_KEYS = (_TRIAL, _TIME, _VALUE, _VARIABLE, _TERM)
_NUMBERED = re.compile(r"(?i)[ _]?(id|no|nr|number|num)\.?$|^(projection|proj)[ _]")
_FEWEST_TIMES_ACROSS = 3


class Values(NamedTuple):
    """Of one series, in one block of the file."""

    series: str
    trials: pd.Series
    times: Any
    """As the file writes them: one for each row of `numbers`, or for each of its columns."""
    numbers: Floats
    """By row of the file, and by column."""
    table: Tabular
    columns: Sequence[int]


def is_data(row: Sequence[Any]) -> bool:
    """Evenly rising numbers after a word are the times that head a table's columns."""
    numbers = [cell for cell in row if values.looks_numeric(cell)]
    if len(numbers) > _FEWEST_TIMES_ACROSS and not values.looks_numeric(row[0]):
        try:
            steps = np.diff([values.number(cell, "," if "," in str(cell) else ".") for cell in numbers])
        except values.Unreadable:
            return True
        return bool(steps.min() <= 0 or steps.max() > 1.1 * steps.min())
    return len(numbers) >= 2


@dataclass(frozen=True)
class Layout:
    keys: dict[str, int]
    """The columns of the trial, and where there is one of the time, the value and the term."""
    times_across: list[int]
    naming: list[int]
    """The columns that together name a row's series. With times across there may be none: the file's name does."""

    @staticmethod
    def of(table: Tabular) -> "Layout":
        across = [column for column in table.columns if _is_a_time(table.heading(column))]
        across = across if len(across) >= _FEWEST_TIMES_ACROSS else []
        keys = _key_columns(table, set(table.columns) - set(across))
        others = [column for column in table.columns if column not in (*keys.values(), *across)]
        if across and "trial" not in keys and len(others) == 1 and table.is_numeric(others[0]):
            keys["trial"] = others.pop()
        for field in (_TRIAL,) if across else (_TRIAL, _TIME):
            if field.name not in keys:
                ask_about(table, near_misses(table, [field], others))
                raise table.choose(f"has no column {field.name}", others or table.columns, f"--map {field.name}=")
        for column in columns_named(table, _WEIGHT, others):
            if table.body[column].nunique() > 1:
                raise InputError(
                    f"{table.name}: weights its trials by {table.quoted(column)}. Import a set of equal weights."
                )
        if not across and "value" not in keys:
            return Layout({name: keys[name] for name in ("trial", "time")}, [], [])
        naming = [keys.pop("variable")] if "variable" in keys else []
        if "variable" not in dict(table.selectors.mapped):
            naming = sorted([*naming, *(column for column in others if not table.is_numeric(column))])
        if naming and "term" not in keys:
            numbered = [column for column in others if column not in naming and table.body[column].nunique() > 1]
            ask_about(table, dict.fromkeys(numbered, ("term",)))
        if not naming and not across:
            raise table.choose("has no column that names each row's series", others or table.columns, "--map variable=")
        return Layout(keys, across, naming)

    @property
    def is_wide(self) -> bool:
        return not self.naming and not self.times_across

    def time_heading(self, table: Tabular) -> str:
        return table.described(self.times_across[0] if self.times_across else self.keys["time"])

    def meanings(self) -> dict[int, str]:
        named = {column: name for name, column in self.keys.items()} | dict.fromkeys(self.naming, "variable")
        return named | dict.fromkeys(self.times_across, "a time")

    def values_in(self, table: Tabular, names: SeriesNames) -> Iterator[Values]:
        for column in (self.keys[name] for name in ("trial", "time") if name in self.keys):
            for row in table.body.index[table.body[column].isna()][:1]:
                raise InputError(f"{table.place(row, column)}: is empty. Every row needs its {table.quoted(column)}.")
        if self.is_wide:
            for column in table.columns:
                if column not in self.keys.values() and (series := names.series_of(_name_of(table, column))):
                    yield self._values(series, table, [column])
            return
        if not self.naming:
            if series := names.series_of(PurePath(table.name).stem):
                yield self._values(series, table, self.times_across)
            return
        naming = [*self.naming, *([self.keys["term"]] if "term" in self.keys else [])]
        for cells, rows in table.body.groupby(naming, sort=False, dropna=False).indices.items():
            words = [
                values.text(cell) for cell in (cells if isinstance(cells, tuple) else [cells]) if not pd.isna(cell)
            ]
            # A term of 0 is what a series without one has there.
            words = words[:-1] if "term" in self.keys and words[-1:] == ["0"] else words
            if series := names.series_of(" ".join(words)):
                part = replace(table, body=table.body.iloc[rows])
                yield self._values(series, part, self.times_across or [self.keys["value"]])

    def _values(self, series: str, table: Tabular, columns: Sequence[int]) -> Values:
        cells = table.body[columns]
        if all(kind.kind in "fiu" for kind in cells.dtypes):
            numbers = cells.to_numpy(float)
        else:
            numbers = np.column_stack([table.numbers(column) for column in columns])
        times = list(map(table.heading, columns)) if self.times_across else table.body[self.keys["time"]]
        return Values(series, table.body[self.keys["trial"]], times, numbers, table, columns)


def _name_of(table: Tabular, column: int) -> str:
    """A column that is mapped by its number goes by that."""
    number = str(column + 1)
    return number if number in dict(table.selectors.mapped).values() else table.heading(column)


def _is_a_time(heading: str) -> bool:
    return values.looks_numeric(heading) or periods.tenor(heading) is not None or is_date(heading)


def _key_columns(table: Tabular, among: set[int]) -> dict[str, int]:
    keys = {}
    for name, heading in table.selectors.mapped:
        if name in (field.name for field in _KEYS):
            keys[name] = table.chosen(heading, sorted(among), f"--map {name}=")
        elif not is_series(name):
            fields = ", ".join([*(field.name for field in _KEYS), *NAMES])
            raise InputError(f"--map {name}={heading}: there is no such field. They are: {fields}.")
    for field in (field for field in _KEYS if field.name not in keys):
        free = sorted(among - set(keys.values()))
        named = [column for column in free if field.is_named_by(_NUMBERED.sub("", table.heading(column)))]
        named = sorted({*named, *columns_named(table, field, free)})
        if field is _TRIAL and len(named) > 1:
            # The inner scenarios of a design have both.
            outer = min(named, key=lambda column: table.body[column].nunique())
            several = option("where", f"{table.reference(outer)}={values.text(table.body[outer].iloc[0])}")
            raise table.choose(
                f"has several columns that could be trial. For one of several sets, give {several}",
                named,
                "--map trial=",
            )
        if len(named) > 1 and field is not _VARIABLE:
            raise table.choose(f"has several columns that could be {field.name}", named, f"--map {field.name}=")
        if named:
            keys[field.name] = named[0]
    return keys
