"""OpenDocument and binary Excel workbooks.

The library that reads their values shows an error as an empty cell, and allocates whatever rectangle a sheet spans.
So each sheet is first surveyed for its size and its errors.
"""

import io
import posixpath
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import xlrd
from lxml import etree
from python_calamine import CalamineWorkbook

from xlproxy import limits
from xlproxy.errors import InputError
from xlproxy.schema.values import BrokenCell
from xlproxy.workbook.address import Area
from xlproxy.workbook.book import Cells
from xlproxy.workbook.xlsx.cells import put_cell, require_modest_span, shows_percent, stored_values
from xlproxy.workbook.xlsx.package import Element

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"

# Record types of [MS-XLSB], 2.3.
_ROW_HEADER = 0
_VALUE_CELLS = range(2, 12)
_ERROR_CELLS = (3, 11)
_NUMBER_CELLS = (2, 5, 9)
_NUMBER_FORMAT = 44
_CELL_STYLE = 47
_SHEET = 156
_MERGED_CELLS = 176
_CELL_STYLES_START = 617
_BUILT_IN_PERCENT_FORMATS = (9, 10)


@dataclass
class Survey:
    height: int = 0
    width: int = 0
    errors: list[tuple[range, range, str]] = field(default_factory=list)
    """Rows, columns and the error that they hold."""
    last_plain_number: dict[int, int] = field(default_factory=dict)
    """By column, the last row with a number that is not shown as a percentage."""
    with_percentages: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)

    def include(self, rows: range, columns: range) -> None:
        self.height = max(self.height, rows.stop)
        self.width = max(self.width, columns.stop)


class SurveyedReader:
    counts_from_1904 = False

    def __init__(self, content: bytes, name: str, surveys: dict[str, Survey]) -> None:
        self.name = name
        self.sheets = surveys
        self._content = content
        for sheet, survey in surveys.items():
            require_modest_span(name, sheet, survey.height * survey.width)

    def cells(self, sheet: str) -> Cells:
        cells = stored_values(lambda: self._values, self.name, sheet)
        for rows, columns, error in self.sheets[sheet].errors:
            for row, column in product(rows, columns):
                put_cell(cells, row, column, BrokenCell(error))
        return cells

    def percent_columns(self, sheet: str, first_row: int) -> frozenset[int]:
        survey = self.sheets[sheet]
        return frozenset(
            column for column in survey.with_percentages if survey.last_plain_number.get(column, -1) < first_row
        )

    def merged_areas(self, sheet: str) -> list[Area]:
        return self.sheets[sheet].merged

    @cached_property
    def _values(self) -> CalamineWorkbook:
        return CalamineWorkbook.from_filelike(io.BytesIO(self._content))


def survey_ods(parts: Mapping[str, bytes], name: str) -> dict[str, Survey]:
    if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
        raise InputError(f"{name}: is encrypted. Save it without a password.")
    try:
        root = etree.fromstring(parts["content.xml"], etree.XMLParser(resolve_entities=False, huge_tree=True))
        return {table.get(f"{_TABLE}name", ""): _ods_sheet(table) for table in root.iter(f"{_TABLE}table")}
    except (KeyError, ValueError, etree.XMLSyntaxError):
        raise _damaged(name) from None


def _ods_sheet(table: Element) -> Survey:
    survey = Survey()
    rows = range(0)
    for line in table.iter(f"{_TABLE}table-row"):
        rows = range(rows.stop, rows.stop + int(line.get(f"{_TABLE}number-rows-repeated", 1)))
        columns = range(0)
        for cell in line:
            columns = range(columns.stop, columns.stop + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
            kind = cell.get(f"{_CALC}value-type") or cell.get(f"{_OFFICE}value-type")
            if kind or len(cell):
                survey.include(rows, columns)
            if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                width = int(cell.get(f"{_TABLE}number-columns-spanned", 1))
                survey.merged.append(Area(rows.start, columns.start, height, width))
            if kind == "error":
                survey.errors.append((rows, columns, "".join(map(str, cell.itertext())) or "#VALUE!"))
            elif kind == "percentage":
                survey.with_percentages.update(columns[: limits.SHEET_COLUMNS])
            elif kind in ("float", "currency"):
                survey.last_plain_number |= dict.fromkeys(columns[: limits.SHEET_COLUMNS], rows.stop - 1)
    return survey


def survey_xlsb(parts: Mapping[str, bytes], name: str) -> dict[str, Survey]:
    try:
        relations = etree.fromstring(parts["xl/_rels/workbook.bin.rels"], etree.XMLParser(resolve_entities=False))
        targets = {relation.get("Id"): posixpath.join("/xl", relation.get("Target", ""))[1:] for relation in relations}
        percent_styles = _xlsb_percent_styles(parts.get("xl/styles.bin", b""))
        surveys = {}
        for kind, data in _records(parts["xl/workbook.bin"]):
            if kind == _SHEET:
                relation, rest = _wide_text(data[8:])
                sheet, _ = _wide_text(rest)
                surveys[sheet] = _xlsb_sheet(parts[targets[relation]], percent_styles)
    except (KeyError, IndexError, ValueError, etree.XMLSyntaxError):
        raise _damaged(name) from None
    return surveys


def _xlsb_percent_styles(content: bytes) -> set[int]:
    percent_formats = set(_BUILT_IN_PERCENT_FORMATS)
    formats_of_styles: list[int] = []
    for kind, data in _records(content):
        if kind == _NUMBER_FORMAT and shows_percent(_wide_text(data[2:])[0]):
            percent_formats.add(int.from_bytes(data[:2], "little"))
        elif kind == _CELL_STYLES_START:
            formats_of_styles = []  # Those before are named styles, to which no cell points.
        elif kind == _CELL_STYLE:
            formats_of_styles.append(int.from_bytes(data[2:4], "little"))
    return {style for style, number_format in enumerate(formats_of_styles) if number_format in percent_formats}


def _xlsb_sheet(content: bytes, percent_styles: set[int]) -> Survey:
    survey = Survey()
    rows = range(0)
    for kind, data in _records(content):
        index = int.from_bytes(data[:4], "little")
        if kind == _ROW_HEADER:
            rows = range(index, index + 1)
        elif kind == _MERGED_CELLS:
            top, bottom, left, right = (int.from_bytes(data[at : at + 4], "little") for at in (0, 4, 8, 12))
            survey.merged.append(Area(top, left, bottom - top + 1, right - left + 1))
        elif kind in _VALUE_CELLS:
            columns = range(index, index + 1)
            survey.include(rows, columns)
            if kind in _ERROR_CELLS:
                survey.errors.append((rows, columns, xlrd.error_text_from_code.get(data[8], "#VALUE!")))
            elif kind in _NUMBER_CELLS and int.from_bytes(data[4:7], "little") in percent_styles:
                survey.with_percentages.add(index)
            elif kind in _NUMBER_CELLS:
                survey.last_plain_number[index] = rows.start
    return survey


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position < len(content):
        kind, position = _seven_bits_a_byte(content, position)
        size, position = _seven_bits_a_byte(content, position)
        yield kind, content[position : position + size]
        position += size


def _seven_bits_a_byte(content: bytes, position: int) -> tuple[int, int]:
    """A number, and the position after it. A byte's highest bit says that another follows."""
    number = 0
    for count in range(4):
        byte = content[position + count]
        number |= (byte & 0x7F) << (7 * count)
        if byte < 0x80:
            break
    return number, position + count + 1


def _wide_text(data: bytes) -> tuple[str, bytes]:
    """The text that `data` starts with, and the rest."""
    end = 4 + 2 * int.from_bytes(data[:4], "little")
    return data[4:end].decode("utf-16-le"), data[end:]


def _damaged(name: str) -> InputError:
    return InputError(f"{name}: is a damaged workbook. Open it in a spreadsheet program, and save it as .xlsx.")
