"""A table whose columns are known by their numbers in a template, whatever else their headings say."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.workbook.importers.tabular import Tabular


@dataclass
class CodedColumns:
    source: Tabular
    columns: dict[str, int]
    used: dict[int, str] = field(default_factory=dict)
    """The meaning of each column that has been read."""

    @staticmethod
    def of(source: Tabular, code: re.Pattern[str]) -> "CodedColumns":
        """The first group of `code` finds it in a heading."""
        found = ((code.search(heading), column) for column in source.columns for heading in source.headings(column))
        return CodedColumns(source, {match[1].upper(): column for match, column in found if match})

    def require(self, **codes: str) -> None:
        if missing := [
            f"{code} ({name.replace('_', ' ')})" for name, code in codes.items() if code not in self.columns
        ]:
            raise InputError(f"{self.source.name}: lacks the column {', '.join(missing)}. Export it too.")

    def texts(self, code: str, meaning: str) -> pd.Series:
        if not self._reads(code, meaning):
            return pd.Series("", self.source.body.index, object)
        cells = self.source.body[self.columns[code]].astype(object)
        return cells.map(values.text, na_action="ignore").fillna("").astype(object)

    def numbers(self, code: str, meaning: str) -> pd.Series:
        if not self._reads(code, meaning):
            return pd.Series(np.nan, self.source.body.index)
        return self.source.numbers(self.columns[code])

    def dates(self, code: str, meaning: str) -> pd.Series:
        if not self._reads(code, meaning):
            return pd.Series(None, self.source.body.index, object)
        return self.source.dates(self.columns[code])

    def _reads(self, code: str, meaning: str) -> bool:
        if code in self.columns:
            self.used[self.columns[code]] = meaning
        return code in self.columns


def first_given(*columns: pd.Series) -> pd.Series:
    """Of texts."""
    chosen = columns[0]
    for column in columns[1:]:
        chosen = chosen.mask(chosen == "", column)
    return chosen


def reasons_where(*findings: tuple[pd.Series, str]) -> pd.Series:
    """For each flagged row, the first reason."""
    reasons = pd.concat([pd.Series(reason, flagged.index[flagged], object) for flagged, reason in findings])
    return reasons[~reasons.index.duplicated()].sort_index()
