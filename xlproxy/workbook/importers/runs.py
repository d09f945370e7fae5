"""The results of the user's own model: inputs, values and standard errors, in one file or several."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from xlproxy.errors import InputError
from xlproxy.proxy.runs import BOOKKEEPING, ERROR_SUFFIX, GROUP, RUN, SCENARIO, some
from xlproxy.schema import values
from xlproxy.schema.inputs import Inputs, Origin
from xlproxy.schema.values import label
from xlproxy.steps.own_model import OUTPUTS
from xlproxy.workbook.importers import tabular
from xlproxy.workbook.importers.selectors import Selectors
from xlproxy.workbook.importers.tabular import Tabular

_SCENARIO_NAMES = (SCENARIO, "scenario_id", "scenario_number", "stress", "id", "row", "no", "nr", "index", "szenario")
_RUN_NAMES = (RUN, "inner", "inner_run", "inner_path", "path")
_ERROR_FILE = re.compile(r"std.?err|standard.?error|(^|[_\W])se([_\W]|$)", re.IGNORECASE)


@dataclass(frozen=True)
class Joined:
    frame: pd.DataFrame
    origin: Origin
    by_file: list[list[str]]
    """The columns of numbers that came from each file."""
    notes: list[str]


def declared_outputs(inputs: Inputs) -> list[str]:
    return list(inputs.table(OUTPUTS)["output"])


def join(paths: Sequence[Path], selectors: Selectors, outputs: Sequence[str] = ()) -> Joined:
    """Rows are matched by scenario number, or by their order where no file has one. None is ever dropped."""
    joined, cells, by_file, notes = pd.DataFrame(), dict[str, str](), list[list[str]](), list[str]()
    for number, path in enumerate(paths):
        source = tabular.load(path, selectors, _starts_data)
        frame, columns = _columns(source)
        own = [name for name in frame if name not in BOOKKEEPING]
        if (
            number
            and (number > 1 or _ERROR_FILE.search(path.stem))
            and not all(label(name).endswith(ERROR_SUFFIX) for name in own)
        ):
            valued = [name for name in by_file[-1] if label(name) in map(label, outputs)] or by_file[-1][-len(own) :]
            if len(valued) != len(own):
                raise InputError(
                    f"{path.name}: has {len(own)} columns of standard errors for {len(valued)} outputs. "
                    f"Head each <output>{ERROR_SUFFIX}."
                )
            renamed = {name: output + ERROR_SUFFIX for name, output in zip(own, valued, strict=True)}
            frame, columns, own = (
                frame.rename(columns=renamed),
                {renamed.get(name, name): at for name, at in columns.items()},
                list(renamed.values()),
            )
            notes.append(f"{path.name}: read as the standard errors of {', '.join(valued)}.")
        joined = _matched(joined, frame, paths[0].name, path.name, notes) if number else frame
        cells = {
            name: source.place("{row}", column)
            if not number
            else f"{path.name}, the scenario in row {{row}} of {paths[0].name}"
            for name, column in columns.items()
        } | cells
        by_file.append([name for name in own if all(name not in earlier for earlier in by_file)])
    return Joined(joined, Origin(", ".join(path.name for path in paths), cells), by_file, notes)


def _starts_data(row: Sequence[object]) -> bool:
    cells = [cell for cell in row if not tabular.is_missing(cell)]
    return (
        bool(cells)
        and sum(map(values.looks_numeric, cells)) >= max(len(cells) - 1, 1)
        and (values.looks_numeric(cells[0]) or len(cells) > 2)
    )


def _columns(source: Tabular) -> tuple[pd.DataFrame, dict[str, int]]:
    if not source.header:
        raise InputError(f"{source.name}: has no headings. Put each driver's and output's name above its column.")
    columns: dict[str, int] = {}
    for column in source.columns:
        name, first = source.heading(column), column == source.columns[0]
        if SCENARIO not in columns and (
            label(name) == SCENARIO
            or (first and (not name or label(name) in _SCENARIO_NAMES) and _counts(source, column))
        ):
            name = SCENARIO
        elif label(name) in (*_RUN_NAMES, GROUP):
            name = GROUP if label(name) == GROUP else RUN
        if not name or label(name) in map(label, columns):
            raise InputError(
                f"{source.name}: column {column + 1} has no heading, or one that appears twice. "
                "Give each a name of its own."
            )
        columns[name] = column
    frame = {
        name: source.body[column].map(values.text, na_action="ignore").fillna("")
        if name == GROUP
        else source.numbers(column)
        for name, column in columns.items()
    }
    return pd.DataFrame(frame), columns


def _counts(source: Tabular, column: int) -> bool:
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
        merged = left.join(right.set_axis(left.index), rsuffix=" again")
    else:
        key = [name for name in (SCENARIO, RUN) if name in left and name in right]
        problems = []
        for frame, name, other, other_name in (
            (left, left_name, right, right_name),
            (right, right_name, left, left_name),
        ):
            own_key = [column for column in (SCENARIO, RUN) if column in frame]
            if len(twice := frame[SCENARIO][frame.duplicated(own_key)].unique()):
                problems.append(
                    f"{name}: scenarios appear twice: {some(twice)}. Remove them, "
                    "or number repeated inner runs in a column named run."
                )
            if len(
                alone := frame[SCENARIO][
                    ~pd.MultiIndex.from_frame(frame[key]).isin(pd.MultiIndex.from_frame(other[key]))
                ].unique()
            ):
                problems.append(
                    f"{other_name}: lacks {len(alone):,} of the {frame[SCENARIO].nunique():,} scenarios in {name}: "
                    f"{some(alone)}. "
                    "The files do not align. Supply the missing rows, or remove them from both."
                )
        if problems:
            raise InputError(*problems)
        merged = (
            left.reset_index(names=" line")
            .merge(right, on=key, suffixes=("", " again"))
            .set_index(" line")
            .rename_axis(None)
        )
    for name in [name for name in right if f"{name} again" in merged]:
        again = merged.pop(f"{name} again")
        if name != GROUP and not (same := np.isclose(merged[name], again, rtol=1e-5, atol=1e-7, equal_nan=True)).all():
            raise InputError(
                f"{right_name}: its column {name} differs from that of {left_name}, "
                f"first in row {merged.index[~same][0]}. The files are misaligned."
            )
    return merged
