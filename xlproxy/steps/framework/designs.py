"""The scenarios that a book has handed out to the user's model. A number never stands for two points."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.proxy.runs import SCENARIO
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Sheet, Table, table

FIRST_CAPITAL_SCENARIO = 100_001
"""No capital design starts lower, in a book of any format."""
_FIRST_NUMBERS = {"fitting": 1, "validation": 1}
_BLOCK = 1_000
_FIRST_LATER_BLOCK, _LATER_BLOCKS = 1_000, 99_000
_MOST_IN_THE_BOOK = 10_000
_MOST_IN_SHEET = 5_000
_DIGITS = 10


@dataclass(frozen=True)
class Design:
    """Every field is plain JSON."""

    kind: str
    first: int
    size: int
    fingerprint: str
    made: str
    columns: dict[str, list[Any]] = field(default_factory=dict)
    """Empty for a large design, which stays in a file of its own."""

    @property
    def numbers(self) -> range:
        return range(self.first, self.first + self.size)

    @property
    def span(self) -> str:
        return f"{self.first} to {self.numbers[-1]}"

    @property
    def lasting_name(self) -> str:
        return f"{self.kind}-design-{self.first}"

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({SCENARIO: np.array(self.numbers, float), **self.columns})

    @staticmethod
    def of(kind: str, first: int, points: pd.DataFrame, made: datetime) -> "Design":
        points = _rounded(points)
        hashes = pd.util.hash_pandas_object(points, index=False).to_numpy()
        fingerprint = hashlib.sha256(repr([kind, *points]).encode() + hashes.astype("<u8").tobytes()).hexdigest()[:16]
        columns = {str(name): points[name].tolist() for name in points} if len(points) <= _MOST_IN_THE_BOOK else {}
        return Design(kind, first, len(points), fingerprint, f"{made:%Y-%m-%d %H:%M}", columns)


@dataclass
class DesignRegister:
    designs: list[Design] = field(default_factory=list)
    """The one handed out last comes last."""
    is_for_a_copy: bool = False
    """Whether the book itself will not learn of new designs, and so may give its usual numbers to others."""
    points_of: Callable[[Design], pd.DataFrame] = Design.frame
    """With their scenario numbers. A large design's are in a file."""

    def hand_out(self, kind: str, points: pd.DataFrame) -> list[Table]:
        """The numbered points, as the tables to write. The same points keep their numbers."""
        design = Design.of(kind, 0, points, datetime.now())
        same = next((other for other in self.designs if other.fingerprint == design.fingerprint), None)
        design = same or replace(design, first=self._first_number(design))
        self.designs = [*(other for other in self.designs if other is not same), design]
        units = {name: Unit.PROBABILITY if points[name].dtype.kind == "f" else Unit.COUNT for name in points}
        data = {SCENARIO: design.numbers, **{str(name): column for name, column in _rounded(points).items()}}
        latest = table(f"{kind}-design", "Scenarios", data, units | {SCENARIO: Unit.YEAR})
        return [latest] if design.columns else [latest, replace(latest, name=design.lasting_name)]

    def of_kind(self, *kinds: str) -> list[Design]:
        return [design for design in self.designs if design.kind in kinds and design.size]

    def _first_number(self, design: Design) -> int:
        """The first fitting and validation designs get low numbers. All others get theirs from their points, so that
        two books are unlikely to give the same number to different points."""
        is_first = not self.is_for_a_copy and all(other.kind != design.kind for other in self.designs)
        block = _FIRST_LATER_BLOCK + int(design.fingerprint, 16) % _LATER_BLOCKS
        start = _FIRST_NUMBERS[design.kind] if is_first and design.kind in _FIRST_NUMBERS else block * _BLOCK + 1
        return next(first for first in count(start, _BLOCK) if self._are_free(first, design.size))

    def _are_free(self, first: int, size: int) -> bool:
        return all(first + size <= other.first or other.first + other.size <= first for other in self.designs)


def design_sheet(title: str, instruction: str, scenarios: Table) -> Sheet:
    if len(scenarios) > _MOST_IN_SHEET:
        return Sheet(title, f"{instruction} There are too many for a sheet: see the CSV file beside the book.")
    return Sheet(title, f"{instruction} Also written as a CSV file beside the book.", [scenarios])


def _rounded(points: pd.DataFrame) -> pd.DataFrame:
    """So that a spreadsheet keeps every digit, and another processor gives the same."""
    largest = points.select_dtypes(float).abs().max()
    return points.round({name: _DIGITS - int(np.ceil(np.log10(size or 1.0))) for name, size in largest.items()})
