"""The cells of a spreadsheet file in any format, with its error cells marked."""

import io
import zipfile
from collections.abc import Collection, Mapping
from typing import Protocol

from xlproxy.workbook.address import Area
from xlproxy.workbook.book import Cells
from xlproxy.workbook.importers.surveyed import SurveyedReader, survey_ods, survey_xlsb
from xlproxy.workbook.importers.xls import XlsReader
from xlproxy.workbook.xlsx.cells import CellReader
from xlproxy.workbook.xlsx.package import MAIN, OFFICE_RELATIONS, is_old_format, unpacked

_STRICT_NAMESPACES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": MAIN[1:-1].encode(),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": OFFICE_RELATIONS.encode(),
}


class Spreadsheet(Protocol):
    name: str

    @property
    def sheets(self) -> Collection[str]: ...

    @property
    def counts_from_1904(self) -> bool: ...

    def cells(self, sheet: str) -> Cells: ...

    def percent_columns(self, sheet: str, first_row: int) -> frozenset[int]:
        """The columns whose numbers, from a row down, are known to be shown as percentages."""

    def merged_areas(self, sheet: str) -> list[Area]: ...


def open_spreadsheet(content: bytes, name: str) -> Spreadsheet:
    if is_old_format(content):
        return XlsReader(content, name)
    stored = unpacked(content, name)
    parts = {part.replace("\\", "/"): data for part, data in stored.items()}
    if b"opendocument.spreadsheet" in parts.get("mimetype", b""):
        return SurveyedReader(content, name, survey_ods(parts, name))
    if "xl/workbook.bin" in parts:
        return SurveyedReader(content, name, survey_xlsb(parts, name))
    is_strict = any(namespace in parts.get("_rels/.rels", b"") for namespace in _STRICT_NAMESPACES)
    return CellReader(_as_ordinary(parts) if is_strict or parts.keys() != stored.keys() else content, name)


def _as_ordinary(parts: Mapping[str, bytes]) -> bytes:
    """As far as values go, Strict Open XML differs only in its namespaces."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for part, data in parts.items():
            for strict, ordinary in _STRICT_NAMESPACES.items():
                data = data.replace(strict, ordinary)
            archive.writestr(part, data)
    return buffer.getvalue()
