"""Any file of rows and columns: text, a workbook's sheet or Parquet. Each kind of untidiness is met here, once."""

import io
import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from xlproxy import files, limits
from xlproxy.errors import InputError, missing_extra, nearest
from xlproxy.schema import values
from xlproxy.schema.inputs import Origin
from xlproxy.schema.values import DecimalMark, Unreadable, is_blank, label
from xlproxy.workbook.address import letters, sheet_prefix
from xlproxy.workbook.importers.rows import IsData, first_of_data, is_missing, is_remark, is_unit_row, starts_data
from xlproxy.workbook.importers.selectors import Selectors
from xlproxy.workbook.importers.text import Delimited
from xlproxy.workbook.xlsx.cells import CellReader
from xlproxy.workbook.xlsx.package import is_workbook

_HEAD_ROWS = 300
_MOST_LISTED = 24
_DAYS_FROM_1900_TO_1904 = 1_462

_MARKS: dict[str | None, DecimalMark] = {"point": ".", "comma": ","}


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

    @property
    def columns(self) -> list[int]:
        return list(self.body.columns)

    def headings(self, column: int) -> list[str]:
        return [row[column] for row in self.header if column < len(row) and row[column]]

    def heading(self, column: int) -> str:
        """The lowest, above any row of units."""
        rows = [row for row in self.header if not is_unit_row(row)] or self.header
        return next((row[column] for row in reversed(rows) if column < len(row) and row[column]), "")

    def described(self, column: int) -> str:
        """With the headings above it that span several columns."""
        parts = [next((cell for cell in row[column::-1] if cell), "") for row in self.header[:-1]]
        return " / ".join(dict.fromkeys(part for part in [*parts, self.heading(column)] if part))

    def named(self, *names: str) -> list[int]:
        """The columns with one of these headings, whatever unit follows it in brackets."""
        return [column for column in self.columns if any(bare(heading) in names for heading in self.headings(column))]

    def mentioning(self, *names: str) -> list[int]:
        """The columns with the first of these headings that occurs, or else with one as a word in theirs."""
        for name in names:
            if self.named(name):
                return self.named(name)
        return [column for column in self.columns if set(names) & set(bare(self.heading(column)).split("_"))]

    def key_column(self, names: Sequence[str], value_names: Sequence[str]) -> int:
        """The column of ages or maturities. Unnamed it is the first, unless a row number could be mistaken for it."""
        candidates = [column for column in self.columns if column not in self.named(*value_names)]
        if mentioned := [column for column in self.mentioning(*names) if column in candidates]:
            return mentioned[0]
        if not candidates or (self.named(*value_names) and sum(map(self.is_numeric, candidates)) > 1):
            raise InputError(f"{self.name}: has no column {names[0]}. Put that heading above it.")
        return candidates[0]

    def chosen(self, wanted: str, among: Iterable[int]) -> int:
        """The column that a selector means: its heading, a part of that, or its number."""
        among = list(among)
        matches = [column for column in among if label(wanted) in map(label, self.headings(column))]
        if not matches and wanted.isdecimal() and len(wanted) < 6 and int(wanted) - 1 in among:
            matches = [int(wanted) - 1]
        matches = matches or [column for column in among if wanted.casefold() in self.described(column).casefold()]
        if len(matches) != 1:
            raise self.choose(f'"{wanted}" names {len(matches) or "no"} columns', matches or among)
        return matches[0]

    def choose(self, why: str, among: Sequence[int]) -> InputError:
        listed = "\n".join(
            f"  --column {column + 1}    {self.described(column)[-90:]}" for column in among[:_MOST_LISTED]
        )
        return InputError(f"{self.name}: {why}. Choose one:\n{listed}")

    def place(self, row: object, column: int) -> str:
        if self.sheet:
            return f"{self.name}, {sheet_prefix(self.sheet)}{letters(column)}{row}"
        return f"{self.name}, line {row}, column {column + 1}"

    def origin(self, columns: dict[str, int]) -> Origin:
        return Origin(self.name, {name: self.place("{row}", column) for name, column in columns.items()})

    def where(self, rows: Any) -> "Tabular":
        return replace(self, body=self.body[rows])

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
        return self.parsed(column, self.number).astype(float)

    def number(self, raw: Any) -> float:
        if self.mark is None and isinstance(raw, str) and re.fullmatch(r"\s*-?[1-9]\d{0,2}\.\d{3}\s*", raw):
            raise Unreadable(
                f'holds "{raw.strip()}", where the point could mark decimals or thousands. '
                "Import with --decimal point or --decimal comma."
            )
        return values.number(raw, self.mark)

    def dates(self, column: int) -> pd.Series:
        orders = {
            order for raw in self.body[column].tolist() if isinstance(raw, str) and (order := values.date_order(raw))
        }
        if len(orders) > 1 and not self.selectors.dates:
            raise InputError(
                f"{self.name}: column {column + 1} has some dates with the day first and some with the month first. "
                "Make them alike."
            )
        order = self.selectors.dates or next(iter(orders), None)

        def parse(raw: Any) -> date:
            if isinstance(raw, int | float) and 10_000 < raw < 80_000 and self.sheet:
                return values.serial_day(raw + _DAYS_FROM_1900_TO_1904 if self.counts_from_1904 else raw)
            return values.day(raw, order)

        return self.parsed(column, parse)

    def has_unit_signs(self, column: int) -> bool:
        return any(map(values.has_unit, self.body[column].tolist()))


def bare(heading: str) -> str:
    return label(re.sub(r"[(\[].*?[)\]]|%|\u2030", " ", heading))


def load(path: Path, selectors: Selectors, is_data: IsData = starts_data, content: bytes | None = None) -> Tabular:
    content = files.read_bytes(path) if content is None else content
    if content.startswith(b"PAR1"):
        return _from_parquet(content, path.name, selectors)
    if is_workbook(content):
        return _from_workbook(content, path.name, selectors, is_data)
    return _from_text(content, path.name, selectors, is_data)


def _from_parquet(content: bytes, name: str, selectors: Selectors) -> Tabular:
    frame = _parquet(content, name)
    body = frame.astype(object).where(frame.notna(), None).infer_objects() if _has_nullable(frame) else frame
    body = body.set_axis(range(frame.shape[1]), axis=1).set_axis(range(1, len(frame) + 1))
    headings = [str(heading) for heading in frame]
    return Tabular(name, [], [headings], body, _MARKS.get(selectors.decimal, "."), selectors)


def _from_workbook(content: bytes, name: str, selectors: Selectors, is_data: IsData) -> Tabular:
    reader = CellReader(content, name)
    sheet, rows = _sheet(reader, selectors, is_data)
    first = first_of_data(name, rows[:_HEAD_ROWS], is_data)
    body = pd.DataFrame(rows[first:], range(first + 1, len(rows) + 1), dtype=object)
    mark = _MARKS.get(selectors.decimal) or _proven_mark(rows[first : first + _HEAD_ROWS])
    return replace(
        _tidied(name, rows[:first], body, mark, selectors, sheet),
        percent_columns=reader.percent_columns(sheet, first),
        counts_from_1904=reader.package.counts_from_1904,
    )


def _proven_mark(rows: Sequence[Sequence[Any]]) -> DecimalMark | None:
    """The decimal mark of the numbers that are stored as text, if they agree on one."""
    proven = {values.decimal_mark(cell) for row in rows for cell in row if isinstance(cell, str)} - {None}
    return proven.pop() if len(proven) == 1 else None


def _from_text(content: bytes, name: str, selectors: Selectors, is_data: IsData) -> Tabular:
    text = Delimited.of(content, name)
    head = text.head()
    mark = _MARKS.get(selectors.decimal) or text.decimal_mark()
    first = first_of_data(name, head, is_data)
    return _tidied(name, text.headings(first), text.body(first, mark), mark, selectors)


def _parquet(content: bytes, name: str) -> pd.DataFrame:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise missing_extra(f"Reading {name}", "parquet") from None
    try:
        source = parquet.ParquetFile(io.BytesIO(content))
        if source.metadata.num_rows > limits.FILE_ROWS:
            raise InputError(f"{name}: has more than the limit of {limits.FILE_ROWS:,} rows. Split it.")
        frame = source.read().to_pandas()
    except (pyarrow.ArrowException, OSError, KeyError, TypeError, UnicodeError, json.JSONDecodeError) as error:
        raise InputError(f"{name}: is a damaged Parquet file ({error}). Export it again.") from None
    return frame.reset_index() if frame.index.name else frame


def _has_nullable(frame: pd.DataFrame) -> bool:
    """Whether a gap may be other than NaN or None."""
    return any(not isinstance(kind, np.dtype) for kind in frame.dtypes)


def _sheet(reader: CellReader, selectors: Selectors, is_data: IsData) -> tuple[str, list[list[Any]]]:
    if selectors.sheet:
        name = next((name for name in reader.sheets if label(name) == label(selectors.sheet)), None)
        if name is None:
            raise InputError(
                f'{reader.name}: has no sheet "{selectors.sheet}". '
                f'Try --sheet "{nearest(selectors.sheet, reader.sheets)}".'
            )
        return name, reader.cells(name)
    filled = {}
    for name in reader.sheets:
        rows = reader.cells(name)
        if any(map(is_data, rows[:_HEAD_ROWS])):
            filled[name] = rows
    if len(filled) > 1:
        raise InputError(
            f"{reader.name}: has several sheets of data. Choose one: "
            + ", ".join(f'--sheet "{name}"' for name in filled)
        )
    name = next(iter(filled or reader.sheets), "")
    return name, filled.get(name) or (reader.cells(name) if name else [])


def _tidied(
    name: str,
    above: Sequence[Sequence[Any]],
    body: pd.DataFrame,
    mark: DecimalMark | None,
    selectors: Selectors,
    sheet: str = "",
) -> Tabular:
    """Without empty rows and columns, remarks between or below the data, and titles."""
    texts = [[re.sub(r"^'(?=[=+\-@])", "", values.text(cell)) for cell in row] for row in above]
    texts = [row for row in texts if any(row)]
    body = _data_rows(body)
    used = [column for column in body if body[column].notna().any()]
    if not used:
        raise InputError(f"{name}: has no rows of data that can be recognised. Look for a stray quotation mark.")
    header = _header(texts, len(used))
    headed = {column for row in header for column, cell in enumerate(row) if cell}
    for column in used:
        if header and not sheet and column >= max(map(len, header)):
            raise InputError(
                f"{name}, line {body[column].first_valid_index()}: has more cells than there are headings. "
                "If commas mark decimals as well as columns, export the file with semicolons."
            )
    kept = sorted({*used, *headed})
    titles = [" ".join(filter(None, row)) for row in texts if row not in header]
    return Tabular(name, titles, header, body.reindex(columns=kept), mark, selectors, sheet)


def _data_rows(body: pd.DataFrame) -> pd.DataFrame:
    """Without empty rows and remarks, and with None in blank cells."""
    for column in body.columns[[kind.kind not in "fiu" for kind in body.dtypes]]:
        cells = [None if cell != cell or is_blank(cell) else cell for cell in body[column].tolist()]
        body[column] = pd.Series(cells, body.index, dtype=object)
    filled = body.notna()
    counts = filled.sum(axis=1)
    rows, columns = np.nonzero(filled.to_numpy() & (counts == 1).to_numpy()[:, None])
    lone_cells = zip(body.index[rows], body.to_numpy(object)[rows, columns], strict=True) if len(rows) else ()
    has_several_columns = bool(counts.max() > 1)
    remarks = [row for row, cell in lone_cells if is_remark(cell, has_several_columns)]
    return body[filled.any(axis=1)].drop(remarks)


def _header(rows: list[list[str]], data_columns: int) -> list[list[str]]:
    """Of the rows above the data, those that are headings rather than titles."""
    wide = [row for row in rows if sum(map(bool, row)) > 1]
    if not wide:
        return rows[-1:] if data_columns == 1 else []
    last = rows[-1]
    if last is not wide[-1] and label(next(filter(None, last))) == "date":
        return [*wide, last]
    return wide
