"""The results of the user's own model, from one file or several: batches are stacked, and the rest is joined."""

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
from xlproxy.proxy.runs import ERROR_SUFFIX, GROUP, RUN, SCENARIO, some
from xlproxy.schema.inputs import Inputs, Origin
from xlproxy.schema.values import label
from xlproxy.workbook.importers import result_files
from xlproxy.workbook.importers.loading import load_all
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.result_files import ResultFile
from xlproxy.workbook.importers.selectors import Selectors, option
from xlproxy.workbook.importers.units import Units

_ERROR_HEADING = re.compile(r"std.?.?err(or)?|standard.?error|s\.?e\.?", re.IGNORECASE)
_ERROR_FILE = re.compile(r"std.?err|standard.?error|(^|[_\W])se([_\W]|$)", re.IGNORECASE)
_FEWEST_TO_TELL = 10
_REPEAT_SUFFIX = " again"
"""Marks the second file's copy of a column that both have, until the two are compared."""


@dataclass(frozen=True)
class Joined:
    frame: pd.DataFrame
    origin: Origin
    by_file: list[list[str]]
    """The columns of numbers that came from each file."""
    report: Report
    words: pd.DataFrame
    """The columns that are not numbers, which may say that a run failed."""
    is_by_order: bool
    """Whether some files were matched row by row."""

    @property
    def numeric_columns(self) -> list[str]:
        return [name for columns in self.by_file for name in columns]


def declared_outputs(inputs: Inputs) -> list[str]:
    return list(inputs.table(OUTPUTS)["output"])


def join(paths: Sequence[Path], selectors: Selectors, outputs: Sequence[str] = ()) -> Joined:
    """Rows are matched by scenario number, or by their order where no file has one."""
    report = Report(selectors.confirm)
    first, *others = _stacked(_read(paths, selectors, report), report)
    joined = first.frame
    cells = first.cells
    by_file: list[list[str]] = []
    is_by_order = False
    for file in (first, *others):
        spelt = {label(name): name for name in joined} if by_file else {}
        file = file.renamed({name: spelt.get(label(name), name) for name in file.frame})
        errors = _error_names(Path(file.name), file.numeric_columns, by_file, outputs)
        report.say(*(f"{file.name}: {name} is read as {error}, a standard error." for name, error in errors.items()))
        file = file.renamed(errors)
        if by_file:
            _require_errors_by_run(joined, file)
            is_by_order |= SCENARIO not in joined or SCENARIO not in file.frame
            joined = _matched(ResultFile(first.name, joined, cells), file, report)
            cells = dict.fromkeys(file.frame, f"{file.name}, the scenario in row {{row}} of {first.name}") | cells
        else:
            joined = file.frame
            cells = file.cells
        by_file.append([name for name in file.numeric_columns if label(name) not in spelt])
    words = [name for name in joined if name != GROUP and joined[name].dtype.kind != "f"]
    origin = Origin(", ".join(path.name for path in paths), cells)
    return Joined(joined.drop(columns=words), origin, by_file, report, joined[words], is_by_order)


def _read(paths: Sequence[Path], selectors: Selectors, report: Report) -> list[ResultFile]:
    sources = load_all(paths, selectors, result_files.is_data)
    for name, heading in selectors.mapped:
        if not any(source.referred_to(heading) for source in sources):
            headings = [source.heading(column) for source in sources for column in source.columns]
            raise InputError(f"--map {name}={heading}: there is no such column. They are: {some(headings, 40)}.")
    units = Units(selectors)
    read = [result_files.read(source, units, report) for source in sources]
    units.require_all_applied()
    return read


def _stacked(read: list[ResultFile], report: Report) -> list[ResultFile]:
    """With the batches of one table made into one file."""
    groups: list[list[ResultFile]] = []
    for file in read:
        if batches := next((group for group in groups if _is_another_batch(file, group)), None):
            batches.append(file)
        else:
            groups.append([file])
    return [_of_batches(group, report) if len(group) > 1 else group[0] for group in groups]


def _is_another_batch(file: ResultFile, batches: list[ResultFile]) -> bool:
    """It has the same columns, and other scenarios."""
    first = batches[0]
    if set(map(label, file.frame)) != set(map(label, first.frame)):
        return False
    if bool(_ERROR_FILE.search(Path(file.name).stem)) != bool(_ERROR_FILE.search(Path(first.name).stem)):
        return False
    if SCENARIO not in file.frame:
        return _may_be_unnumbered_batch(file, first)
    earlier = pd.concat([batch.frame[file.key] for batch in batches])
    return file.frame[file.key].merge(earlier).empty


def _may_be_unnumbered_batch(file: ResultFile, first: ResultFile) -> bool:
    """A single column under the same heading, of the same length, is taken for its standard errors."""
    is_copy = file.frame.shape == first.frame.shape and (file.frame.to_numpy() == first.frame.to_numpy()).all()
    return not is_copy and (len(file.numeric_columns) > 1 or len(file.frame) != len(first.frame))


def _of_batches(batches: list[ResultFile], report: Report) -> ResultFile:
    spelt = {label(name): name for name in batches[0].frame}
    frame = pd.concat([batch.frame.rename(columns=lambda name: spelt[label(name)]) for batch in batches])
    name = " + ".join(batch.name for batch in batches)
    if len({batch.units for batch in batches}) > 1:
        raise InputError(f"{name}: are batches of one table, but state different units. Convert them to one.")
    report.say(f"{name}: are batches of one table, with {len(frame):,} rows in all.")
    return ResultFile(name, frame.set_axis(range(1, len(frame) + 1)), dict.fromkeys(frame, f"{name}, data row {{row}}"))


def _require_errors_by_run(joined: pd.DataFrame, file: ResultFile) -> None:
    if RUN in joined and RUN not in file.frame and any(label(name).endswith(ERROR_SUFFIX) for name in file.frame):
        raise InputError(
            f"{file.name}: has a standard error a scenario, but the results are by inner run. "
            "Leave it out, since the runs give the errors, or add its column run."
        )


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


def _matched(left: ResultFile, right: ResultFile, report: Report) -> pd.DataFrame:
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
