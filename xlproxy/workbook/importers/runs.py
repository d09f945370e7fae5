"""The results of the user's own model: inputs, values and standard errors, in one file or several."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from xlproxy.arrays import Flags
from xlproxy.capital.internal_model.own_model import OUTPUTS
from xlproxy.errors import InputError
from xlproxy.proxy.runs import BOOKKEEPING, ERROR_SUFFIX, GROUP, RUN, SCENARIO, some
from xlproxy.schema import values
from xlproxy.schema.inputs import Inputs, Origin
from xlproxy.schema.values import label
from xlproxy.workbook.importers import rows, tabular
from xlproxy.workbook.importers.selectors import Selectors
from xlproxy.workbook.importers.tabular import Tabular

_SCENARIO_NAMES = (SCENARIO, "scenario_id", "scenario_number", "scenario_no", "szenario")
_COUNTER_NAMES = ("", "stress", "id", "row", "no", "nr", "#", "index", "scen", "sim", "simulation", "unnamed:_0")
"""These number the scenarios if they head the first column and it holds whole numbers."""
_RUN_NAMES = (RUN, "inner", "inner_run", "inner_path", "path")
_ERROR_HEADING = re.compile(r"std.?.?err(or)?|standard.?error|s\.?e\.?", re.IGNORECASE)
_ERROR_FILE = re.compile(r"std.?err|standard.?error|(^|[_\W])se([_\W]|$)", re.IGNORECASE)
_NUMBER_WITH_UNIT = re.compile(r"(\W*|[A-Z]{3} )\d[\d.,\s]*\D{0,5}")
_REPEAT_SUFFIX = " again"
"""Marks the second file's copy of a column that both have, until the two are compared."""


@dataclass(frozen=True)
class Joined:
    frame: pd.DataFrame
    origin: Origin
    by_file: list[list[str]]
    """The columns of numbers that came from each file."""
    notes: list[str]

    @property
    def numeric_columns(self) -> list[str]:
        return [name for columns in self.by_file for name in columns]


def declared_outputs(inputs: Inputs) -> list[str]:
    return list(inputs.table(OUTPUTS)["output"])


def join(
    paths: Sequence[Path], selectors: Selectors, outputs: Sequence[str] = (), ignored: Sequence[str] = ()
) -> Joined:
    """Rows are matched by scenario number, or by their order where no file has one. None is ever dropped."""
    joined = pd.DataFrame()
    cells: dict[str, str] = {}
    by_file: list[list[str]] = []
    notes: list[str] = []
    unseen = {label(name): name for name in ignored}
    for number, path in enumerate(paths):
        source = tabular.load(path, selectors, _starts_data)
        spelt = {label(name): name for name in joined}
        columns = {spelt.get(label(name), name): column for name, column in _columns(source).items()}
        unseen = {key: name for key, name in unseen.items() if key not in map(label, columns)}
        columns = {name: column for name, column in columns.items() if label(name) not in map(label, ignored)}
        words = [name for name, column in columns.items() if _holds_words(source, column, name)]
        numeric = [name for name in columns if name not in (*BOOKKEEPING, *words)]
        renamed = _error_names(path, numeric, by_file, outputs)
        notes += [f"{path.name}: {name} is read as {error}, a standard error." for name, error in renamed.items()]
        columns = {renamed.get(name, name): column for name, column in columns.items()}
        frame = pd.DataFrame({name: _cells(source, column, name, words) for name, column in columns.items()})
        if RUN in joined and RUN not in frame and any(label(name).endswith(ERROR_SUFFIX) for name in frame):
            raise InputError(
                f"{path.name}: has a standard error a scenario, but the results are by inner run. "
                "Leave it out, since the runs give the errors, or add its column run."
            )
        if number == 0:
            joined = frame
            cells = {name: source.place("{row}", column) for name, column in columns.items()}
        else:
            joined = _matched(joined, frame, paths[0].name, path.name, notes)
            cells = dict.fromkeys(columns, f"{path.name}, the scenario in row {{row}} of {paths[0].name}") | cells
        numeric = [renamed.get(name, name) for name in numeric]
        by_file.append([name for name in numeric if label(name) not in spelt])
    for name in unseen.values():
        raise InputError(f"--ignore {name}: there is no such column. They are: {', '.join(joined)}.")
    words = [name for name in joined if name != GROUP and joined[name].dtype.kind != "f"]
    if words:
        notes.append(f"Left out, as text: {', '.join(words)}.")
    return Joined(joined.drop(columns=words), Origin(", ".join(path.name for path in paths), cells), by_file, notes)


def _starts_data(row: Sequence[object]) -> bool:
    cells = [cell for cell in row if not rows.is_missing(cell)]
    numbers = sum(map(values.looks_numeric, cells))
    if numbers == 1 and len(cells) <= 2:
        return any(map(str.isdigit, values.text(cells[0])))
    return numbers >= max(len(cells) / 2, 2)


def _columns(source: Tabular) -> dict[str, int]:
    if not source.header:
        raise InputError(f"{source.name}: has no headings. Put each driver's and output's name above its column.")
    columns: dict[str, int] = {}
    has_scenario = any(label(source.heading(column)) in _SCENARIO_NAMES for column in source.columns)
    for column in source.columns:
        name = source.heading(column)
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
                "Give each a name of its own."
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


def _cells(source: Tabular, column: int, name: str, words: Sequence[str]) -> pd.Series:
    if name == GROUP or name in words:
        return source.body[column].astype(object).map(values.text, na_action="ignore").fillna("").astype(object)
    if name == SCENARIO and (numbers := _numbers_after_a_prefix(source, column)) is not None:
        return numbers
    return source.numbers(column)


def _numbers_after_a_prefix(source: Tabular, column: int) -> pd.Series | None:
    """Scenarios may be called SC001, SC002 and so on."""
    if source.is_numeric(column):
        return None
    parts = source.body[column].astype(str).str.extract(r"^\s*([^\W\d]\D*)([0-9]{1,15})\s*$")
    return parts[1].astype(float) if parts[0].notna().all() and parts[0].nunique() == 1 else None


def _error_names(path: Path, columns: list[str], earlier: list[list[str]], outputs: Sequence[str]) -> dict[str, str]:
    """New names for columns of standard errors that only their heading, or their file, marks as such."""
    if not columns or all(label(name).endswith(ERROR_SUFFIX) for name in columns):
        return {}
    are_marked = [bool(_ERROR_HEADING.fullmatch(name)) for name in columns]
    repeats_results = len(earlier) > 1 and set(columns) <= set(earlier[-1])
    earlier_labels = {label(name) for names in earlier for name in names}
    are_new_outputs = set(map(label, columns)) <= set(map(label, outputs)) - earlier_labels
    if earlier and not are_new_outputs and (_ERROR_FILE.search(path.stem) or all(are_marked) or repeats_results):
        results = [name for names in earlier for name in names if label(name) in map(label, outputs)]
        valued = columns if set(columns) <= set(earlier[-1]) else results or earlier[-1][-len(columns) :]
        if len(valued) != len(columns):
            raise InputError(
                f"{path.name}: has {len(columns)} columns of standard errors for {len(valued)} outputs. "
                f"Head each <output>{ERROR_SUFFIX}."
            )
        return {name: output + ERROR_SUFFIX for name, output in zip(columns, valued, strict=True)}
    return {
        name: before + ERROR_SUFFIX
        for (before, name), marked in zip(pairwise(columns), are_marked[1:], strict=True)
        if marked
    }


def _counts(source: Tabular, column: int) -> bool:
    if not source.is_numeric(column):
        return _numbers_after_a_prefix(source, column) is not None
    return not (source.numbers(column).dropna() % 1).any()


def _matched(
    left: pd.DataFrame, right: pd.DataFrame, left_name: str, right_name: str, notes: list[str]
) -> pd.DataFrame:
    if SCENARIO not in left or SCENARIO not in right:
        if len(left) != len(right):
            raise InputError(
                f"{right_name}: has {len(right):,} rows, but {left_name} has {len(left):,}. "
                "Give both a scenario column, or make them agree."
            )
        notes.append(
            f"{right_name}: matched with {left_name} row by row, since they do not both have a scenario column."
        )
        copies = {name + _REPEAT_SUFFIX if name in left else name: right[name].array for name in right}
        merged = left.assign(**copies)
    else:
        key = [name for name in (SCENARIO, RUN) if name in left and name in right]
        problems = _misalignments(left, left_name, right, right_name, key)
        problems += _misalignments(right, right_name, left, left_name, key)
        if problems:
            raise InputError(*problems)
        merged = (
            left.reset_index(names=" line")
            .merge(right, on=key, suffixes=("", _REPEAT_SUFFIX))
            .set_index(" line")
            .rename_axis(None)
        )
    for name in [name for name in right if name + _REPEAT_SUFFIX in merged]:
        same = _agree(merged[name], merged.pop(name + _REPEAT_SUFFIX))
        if name != GROUP and not same.all():
            raise InputError(
                f"{right_name}: its column {name} differs from that of {left_name}, "
                f"first in row {merged.index[~same][0]}. The files are misaligned."
            )
    return merged


def _misalignments(frame: pd.DataFrame, name: str, other: pd.DataFrame, other_name: str, key: list[str]) -> list[str]:
    """What keeps the rows of `frame` from being matched with those of `other`."""
    if len(unnumbered := frame.index[frame[key].isna().any(axis=1)]):
        raise InputError(f"{name}, row {unnumbered[0]}: has no {' or '.join(key)} number. Number every row.")
    problems = []
    full_key = [column for column in (SCENARIO, RUN) if column in frame]
    if len(twice := frame[SCENARIO][frame.duplicated(full_key)].unique()):
        problems.append(
            f"{name}: scenarios appear twice: {some(twice)}. Remove them, "
            "or number repeated inner runs in a column named run."
        )
    is_matched = pd.MultiIndex.from_frame(frame[key]).isin(pd.MultiIndex.from_frame(other[key]))
    if len(alone := frame[SCENARIO][~is_matched].unique()):
        problems.append(
            f"{other_name}: lacks {len(alone):,} of the {frame[SCENARIO].nunique():,} scenarios in {name}: "
            f"{some(alone)}. The files do not align. Supply the missing rows, or remove them from both."
        )
    return problems


def _agree(first: pd.Series, second: pd.Series) -> Flags:
    if first.dtype.kind == second.dtype.kind == "f":
        return np.isclose(first, second, rtol=1e-5, atol=1e-7, equal_nan=True)
    return first.to_numpy() == second.to_numpy()
