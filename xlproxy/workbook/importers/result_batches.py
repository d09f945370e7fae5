"""Files that are batches of one table of results, stacked into one."""

import re

import numpy as np
import pandas as pd

from xlproxy.errors import InputError
from xlproxy.proxy.runs import SCENARIO
from xlproxy.schema.values import label
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.result_files import ResultFile

ERROR_FILE = re.compile(r"std.?err|standard.?error|(^|[_\W])se([_\W]|$)", re.IGNORECASE)
"""In the name of a file of standard errors."""


def stacked(read: list[ResultFile], report: Report) -> list[ResultFile]:
    """With the batches of one table made into one file."""
    groups: list[list[ResultFile]] = []
    for file in read:
        if batches := next((group for group in groups if _is_another_batch(file, group)), None):
            batches.append(file)
        else:
            groups.append([file])
    return [_of_batches(group, report) if len(group) > 1 else group[0] for group in groups]


def _is_another_batch(file: ResultFile, batches: list[ResultFile]) -> bool:
    """It has the same columns, and other scenarios or those that failed before."""
    first = batches[0]
    if set(map(label, file.frame)) != set(map(label, first.frame)):
        return False
    if bool(ERROR_FILE.search(file.name)) != bool(ERROR_FILE.search(first.name)):
        return False
    if SCENARIO not in file.frame:
        return _may_be_unnumbered_batch(file, first)
    earlier = pd.concat([batch.frame[file.key][~batch.has_failed] for batch in batches])
    return file.frame[file.key].merge(earlier).empty


def _may_be_unnumbered_batch(file: ResultFile, first: ResultFile) -> bool:
    """A single column under the same heading, of the same length, is taken for its standard errors."""
    is_copy = file.frame.shape == first.frame.shape and (file.frame.to_numpy() == first.frame.to_numpy()).all()
    return not is_copy and (len(file.numeric_columns) > 1 or len(file.frame) != len(first.frame))


def _of_batches(batches: list[ResultFile], report: Report) -> ResultFile:
    spelt = {label(name): name for name in batches[0].frame}
    frame = pd.concat([batch.frame.rename(columns=lambda name: spelt[label(name)]) for batch in batches])
    if SCENARIO in frame:
        have_failed = np.concatenate([batch.has_failed for batch in batches])
        were_rerun = have_failed & frame.duplicated(batches[0].key, keep="last").to_numpy()
        frame = frame[~were_rerun]
        if were_rerun.any():
            report.say(f"{were_rerun.sum():,} failed runs are replaced by their reruns.")
    name = " + ".join(batch.name for batch in batches)
    if len({batch.units for batch in batches}) > 1:
        raise InputError(f"{name}: are batches of one table, but state different units. Convert them to one.")
    report.say(f"{name}: are batches of one table, with {len(frame):,} rows in all.")
    return ResultFile(name, frame.set_axis(range(1, len(frame) + 1)), dict.fromkeys(frame, f"{name}, data row {{row}}"))
