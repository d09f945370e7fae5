"""One file of a model's results, as a frame with a column for each driver, output and key."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from xlproxy import limits
from xlproxy.arrays import Flags
from xlproxy.errors import InputError
from xlproxy.proxy.runs import BOOKKEEPING, GROUP, RUN, SCENARIO, some
from xlproxy.schema import values
from xlproxy.schema.values import Unreadable, label
from xlproxy.workbook.importers import rows
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.selectors import option
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import AMOUNT, SHARE
from xlproxy.workbook.importers.units import Units, in_captions, in_heading, question

_SCENARIO_NAMES = (SCENARIO, "scenario_id", "scenario_number", "scenario_no", "szenario")
_COUNTER_NAMES = (
    *("", "stress", "id", "row", "no", "nr", "#", "index", "unnamed:_0"),
    *("scen", "sim", "simulation", "trial", "iteration", "outer"),
)
"""These number the scenarios if they head the first column and it holds whole numbers."""
_RUN_NAMES = (RUN, "inner", "inner_run", "inner_path", "path")
_NUMBER_WITH_UNIT = re.compile(r"(\W*|[A-Z]{3} )\d[\d.,\s]*\D{0,5}")
_FAILURE = re.compile(
    r"\W*(fail\w*|err(or)?|abort\w*|crash\w*|timed?.?out|cancell?ed|not converged|fehler|abbruch|[ée]chec|ko"
    r"|-?inf(inity)?|1\.#\w+)\W*",
    re.IGNORECASE,
)
_FAILED_WHEN = {"converged": False, "success": False, "ok": False, "valid": False, "failed": True}
MOST_FAILED = 0.1
"""The share of runs that may have failed."""


@dataclass(frozen=True)
class ResultFile:
    name: str
    frame: pd.DataFrame
    """Numbers, with NaN for a run that failed, and any words."""
    cells: dict[str, str]
    """Where each column came from, as `Origin` has it."""
    units: frozenset[str] = frozenset()
    """Those that its titles and headings state."""
    in_long_format: tuple[str, ...] = ()
    """The columns whose names stood in its rows."""

    @property
    def numeric_columns(self) -> list[str]:
        return [name for name in self.frame if name not in BOOKKEEPING and self.frame[name].dtype.kind == "f"]

    @property
    def key(self) -> list[str]:
        return [name for name in (SCENARIO, RUN) if name in self.frame]

    @property
    def has_failed(self) -> Flags:
        """For each row, whether a number is missing or a word says so."""
        words = self.frame.select_dtypes(object)
        return (self.frame[self.numeric_columns].isna().any(axis=1) | words.map(says_failure).any(axis=1)).to_numpy()

    def renamed(self, names: Mapping[str, str]) -> "ResultFile":
        cells = {names.get(name, name): place for name, place in self.cells.items()}
        return replace(self, frame=self.frame.rename(columns=names), cells=cells)


def is_data(row: Sequence[object]) -> bool:
    cells = [cell for cell in row if not rows.is_missing(cell)]
    numbers = sum(map(values.looks_numeric, cells))
    if numbers == 1 and len(cells) <= 2:
        return any(map(str.isdigit, values.text(cells[0])))
    return numbers >= max(len(cells) / 2, 2)


def read(source: Tabular, units: Units, report: Report) -> ResultFile:
    columns = _columns(source)
    frame = pd.DataFrame({name: _cells(source, column, name) for name, column in columns.items()})
    used = {column: name for name, column in columns.items() if frame[name].dtype.kind == "f" or name == GROUP}
    cells = {name: source.place("{row}", column) for name, column in columns.items()}
    file = _widened(ResultFile(source.name, frame, cells), columns, used)
    for name in file.numeric_columns:
        file.frame[name] = _in_plain_units(source, columns.get(name), file.frame[name], units, report)
    report.account_for(source, used)
    texts = [*source.captions, *(heading for row in source.header for heading in row)]
    if (captioned := in_captions(source, AMOUNT)) and not source.selectors.unit:
        report.warn(f"{source.name}: its title speaks of {captioned}. The values stay so; --unit would convert them.")
    return replace(file, units=frozenset(AMOUNT.stated_in(*texts) | SHARE.stated_in(*texts)))


def _columns(source: Tabular) -> dict[str, int]:
    if not source.header:
        raise InputError(f"{source.name}: has no headings. Put each driver's and output's name above its column.")
    mapped = {
        column: pair.partition("=")[0].strip()
        for pair, (_, heading) in zip(source.selectors.map, source.selectors.mapped, strict=True)
        for column in source.referred_to(heading)
    }
    names = {column: mapped.get(column, source.heading(column)) for column in source.columns}
    has_scenario = any(label(name) in _SCENARIO_NAMES for name in names.values())
    columns: dict[str, int] = {}
    for column, name in names.items():
        is_counter = column == source.columns[0] and label(name) in _COUNTER_NAMES and _counts(source, column)
        if is_counter and has_scenario:
            continue
        if is_counter or label(name) in _SCENARIO_NAMES:
            name = SCENARIO
        elif label(name) in (*_RUN_NAMES, GROUP):
            name = GROUP if label(name) == GROUP else RUN
        if not label(name) or label(name) in map(label, columns):
            raise InputError(
                f"{source.name}: column {column + 1} has no heading, or one that appears twice. "
                f"Give each a name of its own, or leave it out with --ignore {column + 1}."
            )
        columns[name] = column
    return columns


def _holds_words(source: Tabular, column: int, name: str) -> bool:
    """Names and remarks, as opposed to numbers that went wrong or carry a currency."""
    cells = source.body[column].dropna()
    if name in (SCENARIO, RUN) or cells.dtype.kind in "fiu" or cells.empty:
        return False
    given = [cell for cell in cells.unique() if not rows.is_missing(cell)]
    return bool(given) and not any(
        values.looks_numeric(cell) or values.is_error(cell) or _NUMBER_WITH_UNIT.fullmatch(values.text(cell))
        for cell in given
    )


def _cells(source: Tabular, column: int, name: str) -> pd.Series:
    if label(name) in _FAILED_WHEN:
        with suppress(Unreadable):
            have_failed = source.body[column].map(values.flag) == _FAILED_WHEN[label(name)]
            return have_failed.map({True: "failed", False: ""}).astype(object)
    if name == GROUP or is_status(name) or _holds_words(source, column, name):
        return source.body[column].astype(object).map(values.text, na_action="ignore").fillna("").astype(object)
    if name == SCENARIO and (numbers := _numbers_after_a_prefix(source, column)) is not None:
        return numbers
    cells = source.body[column]
    failed = np.isinf(cells) if cells.dtype.kind in "fiu" else cells.map(says_failure)
    if name in BOOKKEEPING or not 0 < failed.mean() <= MOST_FAILED:
        return source.numbers(column)
    return source.where(~failed).numbers(column).reindex(cells.index)


def is_status(heading: str) -> bool:
    return bool(re.fullmatch(r"(\w+_)?(status|statut|outcome|(exit|return|error)_code)", label(heading)))


def says_failure(cell: Any) -> bool:
    return values.is_error(cell) or (isinstance(cell, str) and bool(_FAILURE.fullmatch(cell)))


def _numbers_after_a_prefix(source: Tabular, column: int) -> pd.Series | None:
    """Scenarios may be called SC001, SC002 and so on."""
    if source.is_numeric(column):
        return None
    parts = source.body[column].astype(str).str.extract(r"^\s*([^\W\d]\D*)([0-9]{1,15})\s*$")
    return parts[1].astype(float) if parts[0].notna().all() and parts[0].nunique() == 1 else None


def _counts(source: Tabular, column: int) -> bool:
    if not source.is_numeric(column):
        return _numbers_after_a_prefix(source, column) is not None
    return not (source.numbers(column).dropna() % 1).any()


def _widened(file: ResultFile, columns: Mapping[str, int], used: dict[int, str]) -> ResultFile:
    """In long format a scenario has several rows: one column names the quantity, and another holds its value."""
    frame = file.frame
    if SCENARIO not in frame or not frame.duplicated(file.key).any() or frame[file.key].isna().any(axis=None):
        return file
    words = [name for name in frame if frame[name].dtype == object and name != GROUP]
    naming = [
        name
        for name in words
        if not frame.duplicated([*file.key, name]).any() and frame[name].nunique() <= 2 * limits.DRIVERS
    ]
    scenarios = frame.groupby(file.key, sort=False)
    varying = [name for name in file.numeric_columns if (scenarios[name].nunique() > 1).any()]
    if len(naming) != 1 or len(varying) != 1 or frame[naming[0]].nunique() > len(frame) / 2:
        return file
    wide = frame.pivot(index=file.key, columns=naming[0], values=varying[0])[frame[naming[0]].unique()]
    firsts = frame.drop(columns=[*naming, *varying]).drop_duplicates(file.key)
    if clashes := {*map(label, wide)} & {"", *map(label, firsts)}:
        raise InputError(f'{file.name}: "{min(clashes)}" cannot name a quantity under {naming[0]}. Rename it.')
    used[columns[naming[0]]] = f"the names of the values ({some(wide)})"
    cells = file.cells | dict.fromkeys(wide, f"{file.name}, the scenario that starts in row {{row}}")
    return ResultFile(file.name, firsts.join(wide, on=file.key), cells, in_long_format=tuple(wide))


def _in_plain_units(source: Tabular, column: int | None, numbers: pd.Series, units: Units, report: Report) -> pd.Series:
    """A model's own units may be any, so only the user's word rescales them."""
    name = str(numbers.name)
    for dimension in (SHARE, AMOUNT):
        if column is None:
            unit = units.given(dimension.per_book_unit, name)
        else:
            unit = units.chosen(source, column, name, dimension)
        if unit:
            if unit != dimension.plain:
                report.say(f"{source.name}: {name} is converted from {unit}.")
            return dimension.converted(numbers, unit)
        stated = None if column is None else in_heading(source, column, name, dimension)
        if column is None or stated in (None, dimension.plain):
            continue
        if name != source.heading(column):
            finding = f"{source.quoted(column)} is in {stated}, and {name} may not be"
            raise question(source, finding, name, [str(stated), dimension.plain])
        report.warn(f"{name} stays in {stated}. {option('unit', f'{name}={stated}')} would convert it.")
    return numbers
