"""Rows that are well formed, but cannot be modelled. Each is refused by name, with the way out."""

from dataclasses import dataclass, field

import pandas as pd

from xlproxy.arrays import Flags
from xlproxy.errors import InputError
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.table import InputTable

_MOST_NAMED = 10


@dataclass
class Refusals:
    inputs: Inputs
    table: InputTable
    rows: pd.DataFrame
    noun: str = "policy"
    name_column: str = "policy"
    problems: list[str] = field(default_factory=list)

    def __call__(self, flagged: Flags | pd.Series, column: str, fault: str) -> None:
        """`fault` continues a sentence about the row, and gives the remedy."""
        if not flagged.any():
            return
        names = self.rows[self.name_column][flagged]
        for row, name in names.head(_MOST_NAMED).items():
            subject = f'the {self.noun} "{name}"' if name else f"this {self.noun}"
            self.problems.append(f"{self.inputs.at(self.table, row, column)}: {subject} {fault}.")
        if len(names) > _MOST_NAMED:
            place = self.inputs.at(self.table, names.index[_MOST_NAMED], column)
            self.problems.append(f"{place}: and {len(names) - _MOST_NAMED:,} more from here down.")

    def odd_frequencies(self, column: str) -> None:
        self(12 % self.rows[column] != 0, column, "has payments that are not whole months apart. Enter 1, 2, 4 or 12")

    def raise_any(self) -> None:
        if self.problems:
            raise InputError(*self.problems)
