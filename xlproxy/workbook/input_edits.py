"""The edits that put a table or a setting into a book's input sheets, around whatever else is there."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count, groupby, islice, product

import pandas as pd

from xlproxy import limits
from xlproxy.capital.internal_model.own_model import FITTING_DATA, VALIDATION_DATA
from xlproxy.errors import InputError
from xlproxy.schema.field import Field
from xlproxy.schema.table import InputTable
from xlproxy.schema.values import Unreadable, is_blank
from xlproxy.workbook.address import Area, cell, sheet_prefix
from xlproxy.workbook.book import Book
from xlproxy.workbook.pages import style
from xlproxy.workbook.pages.inputs import cell_value, input_style
from xlproxy.workbook.pages.page import Block, Edit
from xlproxy.workbook.reading import Reading, TablePlace


def place_of(reading: Reading, table: InputTable) -> TablePlace:
    if table.title not in reading.places:
        raise InputError(*(problem for problems in reading.problems.values() for problem in problems))
    return reading.places[table.title]


def setting_edit(reading: Reading, name: str, value: object) -> Edit:
    if name not in reading.setting_cells:
        raise InputError(f"The import sets {name}, which has no row in the book. Add one to the Settings sheet.")
    sheet, row, column = reading.setting_cells[name]
    field = reading.fields[name]
    try:
        field.parse(value)
    except Unreadable as fault:
        raise InputError(f"The file's {name} {fault}") from None
    look = replace(input_style(field, [value]), align="right")
    return Edit(sheet, [Block(row, column, [[cell_value(value)]], look)])


def table_edit(book: Book, reading: Reading, table: InputTable, frame: pd.DataFrame) -> Edit:
    """Rows go around the user's remarks. Columns that the user names are laid out afresh, without a gap."""
    place = place_of(reading, table)
    if place.header + len(place.notes) + len(frame) >= limits.SHEET_ROWS:
        remedy = (
            "Put the files in the book's folder, where they can stay"
            if table in (FITTING_DATA, VALIDATION_DATA)
            else "Import fewer"
        )
        raise InputError(f"{len(frame):,} rows are more than a sheet's limit of {limits.SHEET_ROWS:,}. {remedy}.")
    # A book made before a column existed need not gain it for nothing.
    absent = [field for field in table.columns if field.name not in place.columns]
    frame = frame.drop(columns=[field.name for field in absent if _is_all_default(field, frame[field.name])])
    columns = _sheet_columns(table, place, list(frame))
    rows = _sheet_rows(place, len(frame))
    _require_empty(book, place, set(columns.values()) - set(place.columns.values()), [place.header, *rows])

    renamed = {name: column for name, column in columns.items() if place.columns.get(name) != column}
    blocks = [
        Block(place.header, column, [[name]], replace(style.NUMBER_HEADER, wrap=False))
        for name, column in renamed.items()
    ]
    cleared = [Area(place.header, column) for column in place.columns.values() if column not in columns.values()]
    runs = _consecutive_runs(rows)
    cleared += [Area(row, column, length) for _, row, length in runs for column in place.columns.values()]
    for name, column in columns.items():
        cells = [cell_value(value) for value in frame[name]]
        look = input_style(table.column(name), cells)
        blocks += [
            Block(row, column, [[value] for value in cells[start : start + length]], look)
            for start, row, length in runs
            if start < len(cells)
        ]
    widths = {column: max(len(name) + 3.0, 12.0) for name, column in renamed.items()}
    return Edit(
        place.sheet,
        blocks,
        cleared,
        changes_headings=bool(renamed) or len(columns) != len(place.columns),
        widths=widths,
    )


def _sheet_columns(table: InputTable, place: TablePlace, names: Sequence[str]) -> dict[str, int]:
    """Declared columns stay where they are. The others take the next free ones."""
    declared = {field.name for field in table.columns}
    columns = {name: column for name, column in place.columns.items() if name in declared}
    free = (
        column for column in count(min(columns.values())) if column not in place.columns.values() or table.other_columns
    )
    for name in names:
        if name not in columns:
            columns[name] = next(column for column in free if column not in columns.values())
    return columns


def _sheet_rows(place: TablePlace, needed: int) -> list[int]:
    """The rows without remarks: as many as are needed, and at least those that the table has now."""
    occupied = place.stop - place.header - 1 - len(place.notes)
    available = (row for row in count(place.header + 1) if row not in place.notes)
    return list(islice(available, max(needed, occupied)))


def _consecutive_runs(rows: Sequence[int]) -> list[tuple[int, int, int]]:
    """For each run of consecutive rows: its index in `rows`, its first row and its length."""
    runs = []
    for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]):
        (start, first_row), *rest = run
        runs.append((start, first_row, 1 + len(rest)))
    return runs


def _is_all_default(field: Field, column: pd.Series) -> bool:
    return (field.kind is bool or field.may_be_absent) and bool((column.isna() | (column == field.when_blank)).all())


def _require_empty(book: Book, place: TablePlace, columns: set[int], rows: Sequence[int]) -> None:
    cells = book.cells(place.sheet) if columns else []
    for row, column in product(rows, columns):
        if row < len(cells) and column < len(cells[row]) and not is_blank(cells[row][column]):
            raise InputError(
                f"{sheet_prefix(place.sheet)}{cell(row, column)}: the import needs this column, "
                "but it holds something of yours. Move that further right."
            )
