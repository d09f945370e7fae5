"""Two files of a model's results side by side: matched by scenario number, or else row by row."""

import numpy as np
import pandas as pd

from xlproxy.arrays import Flags
from xlproxy.errors import InputError
from xlproxy.proxy.runs import GROUP, SCENARIO, some
from xlproxy.workbook.importers import result_files
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.result_files import ResultFile
from xlproxy.workbook.importers.selectors import option

_FEWEST_TO_TELL = 10
_REPEAT_SUFFIX = " again"
"""Marks the second file's copy of a column that both have, until the two are compared."""


def matched(left: ResultFile, right: ResultFile, report: Report) -> pd.DataFrame:
    are_numbered = SCENARIO in left.frame and SCENARIO in right.frame
    merged = _by_number(left, right, report) if are_numbered else _by_order(left, right, report)
    for name in [name for name in right.frame if name + _REPEAT_SUFFIX in merged]:
        same = _agree(merged[name], merged.pop(name + _REPEAT_SUFFIX))
        if name != GROUP and not same.all():
            raise InputError(
                f"{right.name}: its column {name} differs from that of {left.name}, first in row "
                f"{merged.index[~same][0]}. The files are misaligned. If a column numbers the scenarios, name it with "
                "--map scenario=HEADING. If they are batches, number their scenarios apart."
            )
    return merged


def _by_order(left: ResultFile, right: ResultFile, report: Report) -> pd.DataFrame:
    for file in (left, right):
        require_no_unnamed_key(file.name, file.frame)
    if len(left.frame) != len(right.frame):
        raise InputError(
            f"{right.name}: has {len(right.frame):,} rows, but {left.name} has {len(left.frame):,}. "
            "Give both a scenario column, or make them agree."
        )
    report.say(f"{right.name}: matched with {left.name} row by row, since they do not both have a scenario column.")
    columns = {name + _REPEAT_SUFFIX if name in left.frame else name: right.frame[name].array for name in right.frame}
    return left.frame.assign(**columns)


def require_no_unnamed_key(name: str, frame: pd.DataFrame) -> None:
    """A column that counts through the rows, in any order, is seldom a driver or a result."""
    if SCENARIO in frame or len(frame) < _FEWEST_TO_TELL:
        return
    for heading in frame:
        numbers = frame[heading]
        counts = numbers.dtype.kind == "f" and numbers.is_unique and not (numbers % 1).any() and numbers.notna().all()
        if counts and np.ptp(numbers) == len(numbers) - 1 and (numbers.min() <= 1 or heading == frame.columns[0]):
            raise InputError(
                f'{name}: the column "{heading}" seems to number the scenarios. If so, give '
                f"{option('map', f'{SCENARIO}={heading}')}. If not, add a column {SCENARIO} that does."
            )


def _by_number(left: ResultFile, right: ResultFile, report: Report) -> pd.DataFrame:
    key = [name for name in left.key if name in right.key]
    if (
        len(left.numeric_columns) > 1
        and left.frame[key].merge(right.frame[key]).empty
        and (differing := _differing(left, right))
    ):
        raise InputError(
            f"{right.name}: shares no scenario with {left.name}. If they are batches, give them the same headings; "
            f"these differ: {some(differing)}."
        )
    if problems := _misalignments(left, right, key, report) + _misalignments(right, left, key, report):
        raise InputError(*problems)
    merged = left.frame.reset_index(names=" line").merge(right.frame, on=key, suffixes=("", _REPEAT_SUFFIX))
    return merged.set_index(" line").rename_axis(None)


def _differing(left: ResultFile, right: ResultFile) -> list[str]:
    """The headings that only one has, if they have others in common."""
    ours, theirs = (set(file.numeric_columns) for file in (left, right))
    return sorted(ours ^ theirs) if ours & theirs else []


def _misalignments(file: ResultFile, other: ResultFile, key: list[str], report: Report) -> list[str]:
    """What keeps the rows of `file` from being matched with those of `other`."""
    frame = file.frame
    if len(unnumbered := frame.index[frame[key].isna().any(axis=1)]):
        raise InputError(f"{file.name}, row {unnumbered[0]}: has no {' or '.join(key)} number. Number every row.")
    problems = []
    if len(twice := frame[SCENARIO][frame.duplicated(file.key)].unique()):
        problems.append(
            f"{file.name}: scenarios appear twice: {some(twice)}. Remove them, number repeated inner runs in a "
            "column named run, or keep one row of each with --where HEADING=VALUE."
        )
    is_matched = pd.MultiIndex.from_frame(frame[key]).isin(pd.MultiIndex.from_frame(other.frame[key]))
    if len(alone := frame[SCENARIO][~is_matched].unique()):
        count = frame[SCENARIO].nunique()
        finding = f"{other.name}: lacks {len(alone):,} of the {count:,} scenarios in {file.name}: {some(alone)}."
        are_few = len(alone) <= result_files.MOST_FAILED * count
        if are_few and report.confirmed:
            report.warn(f"{finding} They are left out.")
        else:
            remedy = "or give --confirm if those runs failed" if are_few else "or remove them from both"
            problems.append(f"{finding} The files do not align. Supply the missing rows, {remedy}.")
    return problems


def _agree(first: pd.Series, second: pd.Series) -> Flags:
    if first.dtype.kind == second.dtype.kind == "f":
        return np.isclose(first, second, rtol=1e-5, atol=1e-7, equal_nan=True)
    return first.to_numpy() == second.to_numpy()
