"""Arguments as COM delivers `Value2`: a scalar or rows, in which every number is a float and an error an int."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.errors import InputError

Rows = tuple[tuple[Any, ...], ...]


@dataclass(frozen=True)
class ExcelError:
    code: int
    reason: str

    @staticmethod
    def value(reason: str) -> "ExcelError":
        return ExcelError(2015, reason)

    @staticmethod
    def number(reason: str) -> "ExcelError":
        return ExcelError(2036, reason)

    def marker(self) -> str:
        """Text that the VBA bridge turns into a real error value. No one can type its first character."""
        return f"\x01{self.code}{self.reason}"


def rows(raw: Any) -> Rows:
    """Blanks are allowed here, errors are not."""
    grid = _shaped(raw)
    if int in set(map(type, chain.from_iterable(grid))):
        _refuse(grid, {float, Decimal, str, bool, type(None)})
    return grid


def matrix(raw: Any) -> Floats:
    grid = _shaped(raw)
    if not set(map(type, chain.from_iterable(grid))) <= {float, Decimal}:
        _refuse(grid, {float, Decimal})
    return np.fromiter(chain.from_iterable(grid), float, len(grid) * len(grid[0])).reshape(len(grid), -1)


def vector(raw: Any) -> Floats:
    numbers = matrix(raw)
    if 1 not in numbers.shape:
        raise InputError("has several rows and several columns. Select one row or one column.")
    return numbers.ravel()


def number(raw: Any) -> float:
    return float(_only(matrix(raw).ravel().tolist()))


def words(raw: Any) -> list[str]:
    grid = _shaped(raw)
    _refuse(grid, {str, float}, "a name")
    return [cell.strip() if isinstance(cell, str) else f"{cell:g}" for cell in chain.from_iterable(grid)]


def word(raw: Any) -> str:
    return _only(words(raw))


def flag(raw: Any) -> bool:
    cell = _only(list(chain.from_iterable(rows(raw))))
    if cell not in (True, False):
        raise InputError("is neither TRUE nor FALSE. Give one of them.")
    return bool(cell)


def headed(raw: Any) -> tuple[list[str], Floats]:
    """Numbers, and the names above them if the first row is all text."""
    grid = _shaped(raw)
    if len(grid) > 1 and all(isinstance(cell, str) for cell in grid[0]):
        return words(grid[:1]), matrix(grid[1:])
    return [], matrix(grid)


def _shaped(raw: Any) -> Rows:
    if not isinstance(raw, tuple):
        return ((raw,),)
    return raw if isinstance(raw[0], tuple) else (raw,)


def _only(cells: list[Any]) -> Any:
    if len(cells) != 1:
        raise InputError(f"has {len(cells):,} cells. Select a single one.")
    return cells[0]


def _refuse(grid: Rows, allowed: set[type], wanted: str = "a number") -> None:
    for row, cells in enumerate(grid, 1):
        for column, cell in enumerate(cells, 1):
            if type(cell) not in allowed:
                what = {int: "an error", type(None): "a blank", bool: "TRUE or FALSE"}.get(type(cell), "text")
                raise InputError(f"has {what} in row {row}, column {column}. Put {wanted} there.")
