"""A quantitative reporting template: amounts by row and column code."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Row(NamedTuple):
    label: str
    cells: Mapping[str, float]
    """By column code."""
    is_total: bool = False
    is_ratio: bool = False


@dataclass
class Form:
    name: str
    title: str
    columns: Mapping[str, str]
    """The label of each code."""
    note: str = ""
    rows: dict[str, Row] = field(default_factory=dict)

    def put(self, code: str, label: str, *amounts: float | None, total: bool = False, ratio: bool = False) -> None:
        """The amounts are in the order of the columns. None leaves a cell out."""
        cells = {
            column: amount + 0.0 for column, amount in zip(self.columns, amounts, strict=False) if amount is not None
        }
        self.rows[code] = Row(label, cells, total, ratio)

    def add_up(self, code: str, label: str, *parts: str) -> None:
        self.put(code, label, *(sum(self[part, column] for part in parts) for column in self.columns), total=True)

    def __getitem__(self, cell: tuple[str, str]) -> float:
        row, column = cell
        return self.rows[row].cells.get(column, 0.0)

    def in_order(self) -> "Form":
        self.rows = dict(sorted(self.rows.items()))
        return self
