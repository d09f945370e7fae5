"""The results of the user's own model, from one file or several: batches are stacked, and the rest is joined."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import pandas as pd

from xlproxy.capital.internal_model.own_model import OUTPUTS
from xlproxy.errors import InputError
from xlproxy.proxy.runs import ERROR_SUFFIX, GROUP, RUN, SCENARIO, some
from xlproxy.schema.inputs import Inputs, Origin
from xlproxy.schema.values import label
from xlproxy.workbook.importers import result_files
from xlproxy.workbook.importers.loading import load_all
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.result_batches import ERROR_FILE, stacked
from xlproxy.workbook.importers.result_files import ResultFile
from xlproxy.workbook.importers.result_joining import matched
from xlproxy.workbook.importers.selectors import Selectors
from xlproxy.workbook.importers.units import Units

_ERROR_HEADING = re.compile(r"std.?.?err(or)?|standard.?error|s\.?e\.?", re.IGNORECASE)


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
    in_long_format: list[str]
    """The columns whose names stood in the rows of a file."""

    @property
    def numeric_columns(self) -> list[str]:
        return [name for columns in self.by_file for name in columns]


def declared_outputs(inputs: Inputs) -> list[str]:
    return list(inputs.table(OUTPUTS)["output"])


def join(paths: Sequence[Path], selectors: Selectors, outputs: Sequence[str] = ()) -> Joined:
    """Rows are matched by scenario number, or by their order where no file has one."""
    report = Report(selectors.confirm)
    read = _read(paths, selectors, report)
    first, *others = stacked(read, report)
    joined = first.frame
    cells = first.cells
    by_file: list[list[str]] = []
    is_by_order = False
    for file in (first, *others):
        spelt = {label(name): name for name in joined} if by_file else {}
        file = file.renamed({name: spelt.get(label(name), name) for name in file.frame})
        errors = _error_names(file.name, file.numeric_columns, by_file, outputs)
        report.say(*(f"{file.name}: {name} is read as {error}, a standard error." for name, error in errors.items()))
        file = file.renamed(errors)
        if by_file:
            _require_errors_by_run(joined, file)
            is_by_order |= SCENARIO not in joined or SCENARIO not in file.frame
            joined = matched(ResultFile(first.name, joined, cells), file, report)
            cells = dict.fromkeys(file.frame, f"{file.name}, the scenario in row {{row}} of {first.name}") | cells
        else:
            joined = file.frame
            cells = file.cells
        by_file.append([name for name in file.numeric_columns if label(name) not in spelt])
    words = [name for name in joined if name != GROUP and joined[name].dtype.kind != "f"]
    origin = Origin(", ".join(path.name for path in paths), cells)
    in_long_format = list(dict.fromkeys(name for file in read for name in file.in_long_format))
    return Joined(joined.drop(columns=words), origin, by_file, report, joined[words], is_by_order, in_long_format)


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


def _require_errors_by_run(joined: pd.DataFrame, file: ResultFile) -> None:
    if RUN in joined and RUN not in file.frame and any(label(name).endswith(ERROR_SUFFIX) for name in file.frame):
        raise InputError(
            f"{file.name}: has a standard error a scenario, but the results are by inner run. "
            "Leave it out, since the runs give the errors, or add its column run."
        )


def _error_names(file: str, columns: list[str], earlier: list[list[str]], outputs: Sequence[str]) -> dict[str, str]:
    """New names for columns of standard errors that only their heading, or their file, marks as such."""
    if not columns or all(label(name).endswith(ERROR_SUFFIX) for name in columns):
        return {}
    are_marked = [bool(_ERROR_HEADING.fullmatch(name)) for name in columns]
    repeats_results = len(earlier) > 1 and set(columns) <= set(earlier[-1])
    earlier_labels = {label(name) for names in earlier for name in names}
    are_new_outputs = set(map(label, columns)) <= set(map(label, outputs)) - earlier_labels
    if earlier and not are_new_outputs and (ERROR_FILE.search(file) or all(are_marked) or repeats_results):
        results = [name for names in earlier for name in names if label(name) in map(label, outputs)]
        valued = columns if set(columns) <= set(earlier[-1]) else results or earlier[-1][-len(columns) :]
        if len(valued) != len(columns):
            raise InputError(
                f"{file}: has {len(columns)} columns of standard errors for {len(valued)} outputs. "
                f"Head each <output>{ERROR_SUFFIX}."
            )
        return {name: output + ERROR_SUFFIX for name, output in zip(columns, valued, strict=True)}
    return {
        name: before + ERROR_SUFFIX
        for (before, name), marked in zip(pairwise(columns), are_marked[1:], strict=True)
        if marked
    }
