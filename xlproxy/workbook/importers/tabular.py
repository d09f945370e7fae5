"""A file's table, as every importer sees it: titles, headings and raw cells."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.schema.inputs import Origin
from xlproxy.schema.values import DecimalMark, Unreadable, label
from xlproxy.workbook.address import letters, sheet_prefix
from xlproxy.workbook.importers import periods
from xlproxy.workbook.importers.rows import is_missing, is_unit_row
from xlproxy.workbook.importers.selectors import Selectors

_MOST_LISTED = 24
_POINT_IN_DOUBT = re.compile(r"[^\d.,]*[1-9]\d{0,2}\.\d{3}[^\d.,%\u2030be]*")
_DAYS_FROM_1900_TO_1904 = 1_462


@dataclass(frozen=True)
class Tabular:
    name: str
    titles: list[str]
    """Lines above the headings."""
    header: list[list[str]]
    """Rows of headings, the last nearest the data."""
    body: pd.DataFrame
    """Raw cells, by row number and by column from 0."""
    mark: DecimalMark | None
    selectors: Selectors
    sheet: str = ""
    percent_columns: frozenset[int] = frozenset()
    """Those that a workbook shows as percentages, and so holds as decimals."""
    counts_from_1904: bool = False
    remarks: Mapping[int, str] = field(default_factory=dict)
    """Lines of words among and below the data, by row."""
    ignored: tuple[str, ...] = ()
    """The columns that the user has left out."""
    notes: tuple[str, ...] = ()
    """On what else was left out."""
    chosen_values: tuple[str, ...] = ()
    """Those of `--where`."""
    given_layout: tuple[str, ...] = ()
    """The `layout`, where headings have been replaced since."""

    @property
    def captions(self) -> list[str]:
        return [*self.titles, *self.remarks.values()]

    def row_labels(self, columns: Iterable[int]) -> list[str]:
        """What every row says in one of these columns, or was chosen for saying. It speaks as a title does."""
        distinct = (self.body[column].dropna().unique() for column in columns)
        constant = [cells[0] for cells in distinct if len(cells) == 1 and isinstance(cells[0], str)]
        return [*self.chosen_values, *constant]

    @property
    def layout(self) -> list[str]:
        """The headings of all the file's columns, in order."""
        columns = range(max(map(len, self.header), default=0))
        return list(self.given_layout or (label(self.described(column)) for column in columns))

    @property
    def columns(self) -> list[int]:
        return list(self.body.columns)

    @property
    def text_columns(self) -> list[int]:
        """Those that were not read as numbers throughout."""
        return [column for column in self.columns if self.body[column].dtype == object]

    def headings(self, column: int) -> list[str]:
        return [row[column] for row in self.header if column < len(row) and row[column]]

    def heading(self, column: int) -> str:
        """The lowest, above any row of units."""
        rows = [row for row in self.header if not is_unit_row(row)] or self.header
        return next((row[column] for row in reversed(rows) if column < len(row) and row[column]), "")

    def described(self, column: int) -> str:
        """With the headings above it that span several columns."""
        rows = [row for row in self.header if not is_unit_row(row)] or self.header
        spanning = [next((cell for cell in row[column::-1] if cell), "") for row in rows[:-1]]
        return " / ".join(dict.fromkeys(part for part in [*spanning, self.heading(column)] if part))

    def quoted(self, column: int) -> str:
        """For a message."""
        described = self.described(column)
        return f'"{described[-70:]}"' if described else f"column {column + 1}"

    def reference(self, column: int) -> str:
        """What an option can call it: its heading if that tells it from the others, or else its number."""
        heading = self.heading(column)
        is_plain = re.fullmatch(r"\w[\w ()\[\].+/-]*", heading) and self.referred_to(heading) == [column]
        return heading if is_plain else str(column + 1)

    def referred_to(self, reference: str) -> list[int]:
        """The columns with this heading, or else the one with this number."""
        names = {column: {*self.headings(column), self.described(column)} for column in self.columns}
        if headed := [column for column in self.columns if label(reference) in map(label, names[column])]:
            return headed
        return [column for column in self.columns if str(column + 1) == reference.strip()]

    def named(self, *names: str) -> list[int]:
        """The columns with one of these headings, whatever unit follows it in brackets."""
        return [column for column in self.columns if any(bare(heading) in names for heading in self.headings(column))]

    def chosen(self, wanted: str, among: Iterable[int], advice: str = "--column ") -> int:
        """The column that an option means: its heading, its number, or a part of its heading."""
        among = list(among)
        matches = [column for column in self.referred_to(wanted) if column in among]
        # "male" is a word of "male rates", and merely letters of "female rates".
        for part in (rf"(?<![^\W_]){re.escape(wanted)}(?![^\W_])", re.escape(wanted)):
            if not matches and not wanted.isdecimal():
                matches = [column for column in among if re.search(part, self.described(column), re.IGNORECASE)]
        if len(matches) != 1:
            raise self.choose(f'"{wanted}" names {len(matches) or "no"} columns', matches or among, advice)
        return matches[0]

    def choose(self, why: str, among: Sequence[int], advice: str = "--column ") -> InputError:
        """`advice` is the start of the option that chooses."""
        lines = [f"  {advice}{self._number(column)}    {self.described(column)[-90:]}" for column in among]
        return InputError("\n".join([f"{self.name}: {why}. Choose one:", *lines[:_MOST_LISTED]]))

    def _number(self, column: int) -> str:
        """Where other columns have numbers for headings, its own number could mean one of them."""
        number = str(column + 1)
        return number if self.referred_to(number) == [column] else self.reference(column)

    def place(self, row: object, column: int) -> str:
        if self.sheet:
            return f"{self.name}, {sheet_prefix(self.sheet)}{letters(column)}{row}"
        return f"{self.name}, line {row}, column {column + 1}"

    def origin(self, columns: dict[str, int]) -> Origin:
        return Origin(self.name, {name: self.place("{row}", column) for name, column in columns.items()})

    def where(self, rows: Any) -> "Tabular":
        return replace(self, body=self.body[rows])

    def without(self, column: int) -> "Tabular":
        if len(self.columns) == 1:
            raise InputError(f"{self.name}: would have no column left. Leave out --ignore or --where.")
        return replace(self, body=self.body.drop(columns=column), ignored=(*self.ignored, self.quoted(column)))

    def with_cells(self, column: int, cells: pd.Series) -> "Tabular":
        body = self.body.copy()
        body[column] = cells.astype(object)
        return replace(self, body=body)

    def noting(self, note: str) -> "Tabular":
        return replace(self, notes=(*self.notes, note))

    def is_numeric(self, column: int) -> bool:
        cells = self.body[column].dropna()
        sample = [cell for cell in cells.iloc[:: len(cells) // 200 + 1].tolist() if not is_missing(cell)]
        return bool(sample) and sum(map(values.looks_numeric, sample)) > len(sample) / 2

    def parsed(self, column: int, parse: Callable[[Any], Any]) -> pd.Series:
        cells = []
        for row, raw in zip(self.body.index, self.body[column].tolist(), strict=True):
            try:
                cells.append(None if is_missing(raw) else parse(raw))
            except Unreadable as fault:
                raise InputError(f"{self.place(row, column)}: {fault}") from None
        return pd.Series(cells, self.body.index, dtype=object)

    def numbers(self, column: int) -> pd.Series:
        """NaN where a cell is empty or says that it is missing."""
        cells = self.body[column]
        if cells.dtype.kind in "fiu" and not np.isinf(cells).any():
            return cells.astype(float)
        if len(currencies := values.currencies(cells.tolist())) > 1:
            raise InputError(
                f"{self.name}: {self.quoted(column)} has amounts in {' and '.join(sorted(currencies))}. "
                "Convert them to one currency."
            )
        return self.parsed(column, self.number).astype(float)

    def number(self, raw: Any) -> float:
        if self.mark is None and isinstance(raw, str) and _POINT_IN_DOUBT.fullmatch(raw):
            raise Unreadable(
                f'holds "{raw.strip()}", where the point could mark decimals or thousands. '
                "Import with --decimal point or --decimal comma."
            )
        return values.number(raw, self.mark)

    def years(self, column: int, unit: str) -> pd.Series:
        """Periods that are in `unit`, unless they say otherwise, as "6M" does."""
        if self.body[column].dtype.kind in "fiu":
            return self.numbers(column) / periods.IN_A_YEAR[unit]

        def parse(raw: Any) -> float:
            worded = periods.tenor(raw) if isinstance(raw, str) else None
            return self.number(raw) / periods.IN_A_YEAR[unit] if worded is None else worded

        return self.parsed(column, parse).astype(float)

    def dates(self, column: int) -> pd.Series:
        orders = {
            order for raw in self.body[column].tolist() if isinstance(raw, str) and (order := values.date_order(raw))
        }
        if len(orders) > 1 and not self.selectors.dates:
            raise InputError(
                f"{self.name}: column {column + 1} has some dates with the day first and some with the month first. "
                "Make them alike."
            )
        self._require_not_half_converted(column)
        order = self.selectors.dates or next(iter(orders), None)

        def parse(raw: Any) -> date:
            if isinstance(raw, int | float) and 10_000 < raw < 80_000 and self.sheet:
                return values.serial_day(raw + _DAYS_FROM_1900_TO_1904 if self.counts_from_1904 else raw)
            return values.day(raw, order)

        return self.parsed(column, parse)

    def _require_not_half_converted(self, column: int) -> None:
        """A spreadsheet that expects the other order swaps day and month where it can, and leaves the rest as text."""
        cells = self.body[column].dropna().tolist()
        converted = [cell for cell in cells if isinstance(cell, date)]
        as_text = [cell for cell in cells if isinstance(cell, str) and values.date_order(cell)]
        if as_text and converted and max(day.day for day in converted) <= 12:
            raise InputError(
                f'{self.name}: column {column + 1} has dates such as "{as_text[0]}" as text, and only days up to the '
                "12th as dates. A spreadsheet has probably swapped their day and month. Import the original text file."
            )

    def has_unit_signs(self, column: int) -> bool:
        return any(map(values.has_unit, self.body[column].tolist()))


def bare(heading: str) -> str:
    return label(re.sub(r"[(\[].*?[)\]]|%|\u2030", " ", heading))
