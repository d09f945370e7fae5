"""Finds the table in a file of text, a spreadsheet or Parquet."""

import io
import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from xlproxy import files, limits
from xlproxy.errors import InputError, missing_extra, nearest
from xlproxy.proxy.runs import some
from xlproxy.schema import values
from xlproxy.schema.values import DecimalMark, label
from xlproxy.workbook.address import Area
from xlproxy.workbook.book import Cells
from xlproxy.workbook.importers.rows import IsData, first_of_data, starts_data
from xlproxy.workbook.importers.selectors import Selectors
from xlproxy.workbook.importers.spreadsheets import Spreadsheet, open_spreadsheet
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.text import Delimited
from xlproxy.workbook.importers.tidying import tidied
from xlproxy.workbook.xlsx.package import is_workbook

_HEAD_ROWS = 300
_UNNAMED_SHEET = re.compile(r"(sheet|tabelle|feuil|foglio|hoja|blad|data) ?\d*", re.IGNORECASE)
MARKS: dict[str | None, DecimalMark] = {"point": ".", "comma": ","}


def load(path: Path, selectors: Selectors, is_data: IsData = starts_data) -> Tabular:
    if len(selectors.sheet) > 1:
        raise InputError("--sheet: this kind of import takes one sheet. Import them one at a time.")
    return load_all([path], selectors, is_data)[0]


def load_all(paths: Sequence[Path], selectors: Selectors, is_data: IsData) -> list[Tabular]:
    """Each of `--sheet`, `--where` and `--ignore` applies to the files that it can, and must apply to one."""
    tables = [table for path in paths for table in _found(files.read_bytes(path), path.name, selectors, is_data)]
    if selectors.sheet and not any(table.sheet for table in tables):
        raise InputError(f"--sheet {selectors.sheet[0]}: {paths[0].name} is not a workbook. Leave it out.")
    for pair in selectors.where:
        heading, _, value = pair.partition("=")
        tables = _changed(tables, f"--where {pair}", heading, partial(_rows_where, value=value))
    for heading in selectors.ignore:
        tables = _changed(tables, f"--ignore {heading}", heading, Tabular.without)
    return tables


def _changed(
    tables: list[Tabular], typed: str, heading: str, change: Callable[[Tabular, int], Tabular]
) -> list[Tabular]:
    columns = columns_meant(tables, typed, heading)
    return [reduce(change, own, table) for table, own in zip(tables, columns, strict=True)]


def columns_meant(tables: Sequence[Tabular], typed: str, heading: str) -> list[list[int]]:
    """In each table, by the option `typed`."""
    columns = [table.referred_to(heading) for table in tables]
    if not any(columns):
        headings = [table.heading(column) for table in tables for column in table.columns]
        raise InputError(f"{typed}: there is no such column. They are: {some(headings, 40)}.")
    return columns


def _rows_where(table: Tabular, column: int, value: str) -> Tabular:
    cells = table.body[column].map(label, na_action="ignore")
    wanted = cells == label(value)
    if not wanted.any():
        raise InputError(
            f'{table.name}: no row has "{value}" under {table.quoted(column)}. They have: '
            f"{some(cells.dropna().unique())}."
        )
    note = f"{(~wanted).sum():,} rows left out, as their {table.quoted(column)} is not {value}."
    return replace(table.where(wanted).without(column).noting(note), chosen_values=(*table.chosen_values, value))


def _found(content: bytes, name: str, selectors: Selectors, is_data: IsData) -> list[Tabular]:
    if content.startswith(b"PAR1"):
        return [of_parquet_frame(_parquet(content, name), name, selectors)]
    if not is_workbook(content):
        return [_from_text(content, name, selectors, is_data)]
    reader = open_spreadsheet(content, name)
    sheets = _sheets(reader, selectors, is_data)
    tables = [_from_sheet(reader, sheet, rows, selectors, is_data) for sheet, rows in sheets.items()]
    if others := [other for other in reader.sheets if other not in sheets]:
        read = " and ".join(f'"{sheet}"' for sheet in sheets)
        tables[0] = tables[0].noting(f"the sheet {read} was read. Sheets left out: {some(others)}.")
    return tables if len(tables) == 1 else [replace(table, name=f"{name} [{table.sheet}]") for table in tables]


def of_parquet_frame(frame: pd.DataFrame, name: str, selectors: Selectors, first_row: int = 1) -> Tabular:
    frame = frame.reset_index() if any(frame.index.names) else frame
    body = frame.astype(object).where(frame.notna(), None).infer_objects() if _has_nullable(frame) else frame
    body = body.set_axis(range(frame.shape[1]), axis=1).set_axis(range(first_row, first_row + len(frame)))
    headings = [str(heading) for heading in frame]
    return Tabular(name, [], [headings], body, MARKS.get(selectors.decimal, "."), selectors)


def _from_sheet(reader: Spreadsheet, sheet: str, rows: Cells, selectors: Selectors, is_data: IsData) -> Tabular:
    first = first_of_data(reader.name, rows[:_HEAD_ROWS], is_data)
    _fill_merged_cells(rows, reader.merged_areas(sheet), first)
    body = pd.DataFrame(rows[first:], range(first + 1, len(rows) + 1), dtype=object)
    mark = MARKS.get(selectors.decimal) or _proven_mark(rows[first : first + _HEAD_ROWS])
    table = tidied(reader.name, rows[:first], body, mark, selectors, sheet)
    return replace(
        table,
        titles=table.titles if _UNNAMED_SHEET.fullmatch(sheet) else [sheet, *table.titles],
        percent_columns=reader.percent_columns(sheet, first),
        counts_from_1904=reader.counts_from_1904,
    )


def _fill_merged_cells(rows: Cells, merged: Sequence[Area], first: int) -> None:
    """A value that spans several rows of data holds for each of them."""
    for area in merged:
        if first <= area.row < len(rows) and area.column < len(rows[area.row]) and area.last[1] == area.column:
            for row in rows[area.row : area.last[0] + 1]:
                row[area.column] = rows[area.row][area.column]


def _proven_mark(rows: Sequence[Sequence[Any]]) -> DecimalMark | None:
    """The decimal mark of the numbers that are stored as text, if they agree on one."""
    proven = {values.decimal_mark(cell) for row in rows for cell in row if isinstance(cell, str)} - {None}
    return proven.pop() if len(proven) == 1 else None


def _from_text(content: bytes, name: str, selectors: Selectors, is_data: IsData) -> Tabular:
    text = Delimited.of(content, name)
    head = text.head()
    mark = MARKS.get(selectors.decimal) or text.decimal_mark()
    first = first_of_data(name, head, is_data)
    return tidied(name, text.headings(first), text.body(first, mark), mark, selectors)


@contextmanager
def reading_parquet(name: str) -> Iterator[Any]:
    """Gives PyArrow's module for it."""
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise missing_extra(f"Reading {name}", "parquet") from None
    try:
        yield parquet
    except (pyarrow.ArrowException, OSError, KeyError, TypeError, UnicodeError, json.JSONDecodeError) as error:
        raise InputError(f"{name}: is a damaged Parquet file ({error}). Export it again.") from None


def _parquet(content: bytes, name: str) -> pd.DataFrame:
    with reading_parquet(name) as parquet:
        source = parquet.ParquetFile(io.BytesIO(content))
        if source.metadata.num_rows > limits.FILE_ROWS:
            raise InputError(f"{name}: has more than the limit of {limits.FILE_ROWS:,} rows. Split it.")
        return source.read().to_pandas()


def _has_nullable(frame: pd.DataFrame) -> bool:
    """Whether a gap may be other than NaN or None."""
    return any(not isinstance(kind, np.dtype) for kind in frame.dtypes)


def _sheets(reader: Spreadsheet, selectors: Selectors, is_data: IsData) -> dict[str, Cells]:
    if selectors.sheet:
        names = [_sheet_named(reader, wanted) for wanted in selectors.sheet]
        return {name: reader.cells(name) for name in names}
    filled = {}
    for name in reader.sheets:
        rows = reader.cells(name)
        if any(map(is_data, rows[:_HEAD_ROWS])):
            filled[name] = rows
    if len(filled) > 1:
        choices = ", ".join(f'--sheet "{name}"' for name in filled)
        raise InputError(
            f"{reader.name}: has several sheets of data. Choose one: {choices}. "
            "For histories, or a model's drivers and results, give each sheet that is to be read."
        )
    name = next(iter(reader.sheets), "")
    return filled or {name: reader.cells(name) if name else []}


def _sheet_named(reader: Spreadsheet, wanted: str) -> str:
    name = next((name for name in reader.sheets if label(name) == label(wanted)), None)
    if name is None:
        raise InputError(f'{reader.name}: has no sheet "{wanted}". Try --sheet "{nearest(wanted, reader.sheets)}".')
    return name
