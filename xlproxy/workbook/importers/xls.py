"""Workbooks in the format of Excel 97 to 2003."""

import io
from contextlib import suppress
from typing import Any

import xlrd

from xlproxy.errors import InputError
from xlproxy.schema.values import BrokenCell
from xlproxy.workbook.address import Area
from xlproxy.workbook.book import Cells
from xlproxy.workbook.xlsx.cells import shows_percent


class XlsReader:
    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        try:
            self._book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
        except Exception as error:  # A damaged file can fail anywhere in the library.
            raise InputError(
                f"{name}: cannot be read as an .xls workbook ({error}). Save it as .xlsx, without a password."
            ) from None
        self.sheets: list[str] = self._book.sheet_names()
        self.counts_from_1904 = bool(self._book.datemode)

    def cells(self, sheet: str) -> Cells:
        return [[self._value(cell) for cell in row] for row in self._book.sheet_by_name(sheet).get_rows()]

    def percent_columns(self, sheet: str, first_row: int) -> frozenset[int]:
        rows = self._book.sheet_by_name(sheet)
        shown = {
            column: {
                self._is_percent(cell) for cell in rows.col(column, first_row) if cell.ctype == xlrd.XL_CELL_NUMBER
            }
            for column in range(rows.ncols)
        }
        return frozenset(column for column, are_percent in shown.items() if are_percent == {True})

    def merged_areas(self, sheet: str) -> list[Area]:
        merged = self._book.sheet_by_name(sheet).merged_cells
        return [Area(top, left, below - top, right - left) for top, below, left, right in merged]

    def _is_percent(self, cell: Any) -> bool:
        number_format = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        return number_format is not None and shows_percent(number_format.format_str or "")

    def _value(self, cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return BrokenCell(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE:
            with suppress(OverflowError, ValueError):
                return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        return None if cell.value == "" else cell.value
