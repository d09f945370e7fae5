"""A table's raw cells against its declaration, for sheets and imported files alike."""

from typing import Any

import numpy as np
import pandas as pd

from xlproxy.errors import InputError
from xlproxy.schema.field import REQUIRED, Field
from xlproxy.schema.inputs import Origin
from xlproxy.schema.table import InputTable
from xlproxy.schema.values import Unreadable, label

_MOST_A_COLUMN = 10


def checked_table(table: InputTable, raw: pd.DataFrame, origin: Origin) -> tuple[pd.DataFrame, list[str]]:
    """The typed table, or an empty one and the problems. The index of `raw` holds its row numbers."""
    problems = []
    columns = {}
    for name in raw:
        columns[name], faults = _checked_column(table.column(name), raw[name])
        problems += [f"{origin.of(row, name)} ({name}): {fault}" for row, fault in faults[:_MOST_A_COLUMN]]
        if len(faults) > _MOST_A_COLUMN:
            problems.append(
                f"{origin.of(faults[_MOST_A_COLUMN][0], name)} ({name}): "
                f"and {len(faults) - _MOST_A_COLUMN:,} more from here down."
            )
    if not len(raw) and not table.may_be_empty:
        problems.append(f"{origin.of()}: {table.title} has no rows. Enter at least one.")
    if problems:
        return table.rows([]), problems
    frame = table.complete(pd.DataFrame(columns, raw.index))
    return frame, _repeated_keys(table, frame, origin)


def _repeated_keys(table: InputTable, frame: pd.DataFrame, origin: Origin) -> list[str]:
    if not table.key or not len(frame):
        return []
    keys = frame[list(table.key)].apply(lambda column: column.map(label) if column.dtype == object else column)
    return [
        f"{origin.of(row, table.key[0])}: repeats the {' and '.join(table.key[:2])} of an earlier row. "
        "Delete or correct one of them."
        for row in frame.index[keys.duplicated()][:_MOST_A_COLUMN]
    ]


def _checked_column(field: Field, cells: pd.Series) -> tuple[Any, list[tuple[Any, str]]]:
    numbers = _plain_numbers(field, cells)
    if numbers is not None:
        return numbers, []
    parsed = []
    faults = []
    seen: dict[Any, Any] = {}
    for row, raw in zip(cells.index, cells.tolist(), strict=True):
        key = type(raw), raw
        try:
            if key not in seen:
                seen[key] = field.parse(None if raw != raw else raw)  # NaN is an empty cell
            parsed.append(seen[key])
        except Unreadable as fault:
            faults.append((row, str(fault)))
    if faults:
        return None, faults
    return pd.Series(parsed, cells.index, dtype=object), []


def _plain_numbers(field: Field, cells: pd.Series) -> Any:
    """The column at once, if it holds only numbers in range and blanks that are allowed."""
    if field.kind not in (int, float):
        return None
    if cells.dtype.kind not in "fi" and not set(map(type, cells)) <= {float, int, type(None)}:
        return None
    numbers = cells.to_numpy(float, na_value=np.nan)
    blank = np.isnan(numbers)
    given = numbers[~blank]
    if not (np.isfinite(given) & field.admits(given)).all() or (field.kind is int and (given % 1).any()):
        return None
    if blank.any() and field.when_blank is REQUIRED:
        return None
    return np.where(blank, np.nan if field.when_blank in (None, REQUIRED) else field.when_blank, numbers)


def checked(table: InputTable, raw: pd.DataFrame, origin: Origin) -> pd.DataFrame:
    """The typed table, or `InputError`."""
    frame, problems = checked_table(table, raw, origin)
    if problems:
        raise InputError(*problems)
    return frame
