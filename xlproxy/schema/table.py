"""The declaration of an input table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import pandas as pd

from xlproxy.schema.field import REQUIRED, DateOrYears, Field


@dataclass(frozen=True)
class InputTable:
    title: str
    """How the table is found in its sheet, and its key among the inputs."""
    help: str
    columns: tuple[Field, ...]
    key: tuple[str, ...] = ()
    """Columns that no two rows may share."""
    other_columns: Field | None = None
    """The type of any further column, which the user names. Without it such columns are notes."""
    may_be_empty: bool = False
    former_titles: tuple[str, ...] = ()
    """Those of earlier releases, under which it is still found."""

    def column(self, name: str) -> Field:
        for column in self.columns:
            if column.name == name:
                return column
        if self.other_columns is None:
            raise KeyError(name)
        return replace(self.other_columns, name=name)

    def rows(self, rows: Iterable[Sequence[Any]], names: Sequence[str] = ()) -> pd.DataFrame:
        """A frame from rows that give the columns `names` (by default all the declared ones)."""
        columns = list(names) or [column.name for column in self.columns]
        return self.complete(pd.DataFrame(list(rows), columns=columns))

    def complete(self, frame: pd.DataFrame) -> pd.DataFrame:
        """`frame` with every declared column present, in order and of one type."""
        declared = [column.name for column in self.columns]
        columns = {}
        for name in [*declared, *(name for name in frame if name not in declared)]:
            field = self.column(name)
            if name in frame:
                column = frame[name]
            else:
                column = pd.Series(None if field.when_blank is REQUIRED else field.when_blank, frame.index)
            columns[name] = column.astype(_storage(field))
        return pd.DataFrame(columns, frame.index)


def _storage(field: Field) -> Any:
    if field.kind is int:
        return float if field.when_blank is None else "int64"
    return {float: float, bool: bool, str: object, DateOrYears: object, date: "datetime64[s]"}[field.kind]
