"""Delimited text in any usual encoding, separator and decimal mark."""

import codecs
import csv
import io
import re
from dataclasses import dataclass
from itertools import islice

import pandas as pd

from xlproxy import limits
from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.schema.values import DecimalMark
from xlproxy.workbook.importers import prophet

_SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", _SPACES)
_SAMPLE_LINES = 300
_LINES_A_CELL = 12
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(content: bytes) -> str:
    """From the start of a file."""
    encoding = next((encoding for mark, encoding in _BYTE_ORDER_MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and content[:400].count(0) > len(content[:400]) // 4:
        encoding = "utf-16-be" if content[:400:2].count(0) > content[1:400:2].count(0) else "utf-16-le"
    return encoding


def decode(content: bytes, name: str) -> str:
    """Without a mark, what is not UTF-8 is taken as Windows-1252. That can only misspell a label."""
    try:
        text = content.decode(encoding_of(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    return with_plain_line_ends(text, name)


def with_plain_line_ends(text: str, name: str) -> str:
    if "\0" in text:
        raise InputError(f"{name}: is neither text nor a workbook. Export it as CSV or .xlsx.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


@dataclass(frozen=True)
class Delimited:
    name: str
    text: str
    separator: str
    lines_before: int = 0
    """In the file, of which this may be a block."""

    @staticmethod
    def of(content: bytes, name: str) -> "Delimited":
        return Delimited.of_text(decode(content, name), name)

    @staticmethod
    def of_text(text: str, name: str) -> "Delimited":
        if text.count("\n") > limits.FILE_ROWS:
            raise InputError(f"{name}: has more than the limit of {limits.FILE_ROWS:,} rows. Split it.")
        text = prophet.without_marks(_one_line_a_row(text), name)
        if declared := re.match(r'"?sep=([^\w"])"?[,;\t]*\n', text, re.IGNORECASE):
            return Delimited(name, text[declared.end() - 1 :], declared[1])
        return max((Delimited(name, text, separator) for separator in _SEPARATORS), key=Delimited._plausibility)

    def head(self, lines: int = _SAMPLE_LINES) -> list[list[str]]:
        """The first lines, one row each."""
        return self._split(self.text[:2_000_000].split("\n", lines)[:lines])

    def headings(self, lines: int) -> list[list[str]]:
        """The rows above the data. Where spaces separate columns, the words of a title are no headings."""
        rows = self.head(lines)
        if self.separator != _SPACES:
            return rows
        filled = [row for row in rows if row]
        return [[" ".join(row)] for row in filled[:-1]] + filled[-1:]

    def decimal_mark(self) -> DecimalMark | None:
        """The mark that the data proves. Between commas it is the point, unless a number holds a comma."""
        sample = [*self.head(), *self._split(self.text[-200_000:].split("\n")[1:][-_SAMPLE_LINES:])]
        proven = [
            mark for row in sample for cell in row if (mark := values.decimal_mark(cell)) and not _is_dotted_date(cell)
        ]
        if proven:
            return "," if proven.count(",") > proven.count(".") else "."
        in_doubt = any("," in cell and values.looks_numeric(cell) for row in sample for cell in row)
        return "." if self.separator == "," and not in_doubt else None

    def body(self, skipped: int, mark: DecimalMark | None) -> pd.DataFrame:
        """The rows after the first `skipped`, by line number. Columns of plain numbers are read at speed."""
        lines = self.text.split("\n")[skipped:]
        first_line = self.lines_before + skipped + 1
        spaced = self.separator == _SPACES
        reads_numbers = mark is not None and mark != self.separator
        width = max((len(line.split()) if spaced else line.count(self.separator) + 1 for line in lines), default=1)
        if width > limits.SHEET_COLUMNS or width * len(lines) > 10 * limits.SHEET_CELLS:
            raise InputError(f"{self.name}: has a row of {width:,} cells, which is beyond the limit. Check the file.")
        text = "\n".join(lines) + "\n"
        as_text = dict.fromkeys(self._columns_of_codes(text), str)
        try:
            frame = pd.read_csv(
                io.StringIO(text),
                sep=r"\s+" if spaced else self.separator,
                names=range(max(width, 1)),
                index_col=False,
                decimal=mark if reads_numbers else ".",
                dtype=as_text if reads_numbers else str,
                skip_blank_lines=False,
                skipinitialspace=True,
                keep_default_na=False,
                na_values=[""],
                low_memory=False,
            )
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"{self.name}: cannot be split into columns ({str(error).strip()}). Look for a stray quotation mark."
            ) from None
        if len(frame) < len(lines):
            line = next((row for row, text in enumerate(lines) if text.count('"') % 2), 0) + first_line
            raise InputError(f"{self.name}, line {line}: a stray quotation mark runs on into later rows. Remove it.")
        return frame.set_axis(frame.index + first_line)

    def _columns_of_codes(self, text: str) -> set[int]:
        """Those with whole numbers that start with a zero, which would be lost in a number."""
        edge = f'[{re.escape(self.separator)}\n"]'
        found = islice(re.finditer(rf"0(?<={edge}0)\d+{edge}", f"\n{text}"), _SAMPLE_LINES)
        lines = [text[text.rfind("\n", 0, code.start()) + 1 : text.find("\n", code.start())] for code in found]
        return {place for row in self._split(lines) for place, cell in enumerate(row) if re.fullmatch(r"0\d+", cell)}

    def _split(self, lines: list[str]) -> list[list[str]]:
        if self.separator == _SPACES:
            return [line.split() for line in lines]
        return [
            next(csv.reader([line[:100_000]], delimiter=self.separator, skipinitialspace=True), []) for line in lines
        ]

    def _plausibility(self) -> float:
        """How many rows fall apart into several clean cells, one of them a number."""
        score = 0.0
        for row in self.head(60):
            cells = [cell for cell in row if cell.strip()]
            if len(row) > 1 and any(map(values.looks_numeric, cells)):
                unsplit = [cell for cell in cells if re.search(r"[;\t|]|\d,\S*,\d", cell)]
                score += 1 - 0.9 * len(unsplit) / len(cells)
            elif len(row) > 1:
                if self.separator != _SPACES:
                    score += 0.1
            elif cells and values.looks_numeric(cells[0]):
                score += 0.05
        return score


def _one_line_a_row(text: str) -> str:
    """Line breaks inside quoted cells move to the end of their row, so that later rows keep their line numbers."""
    if '"' not in text:
        return text
    lines = text.split("\n")
    for first, line in enumerate(lines):
        if line.count('"') % 2 and re.search(r'(^|[,;\t|])"([^"]|"")*$', line):
            later = range(first + 1, min(first + _LINES_A_CELL, len(lines)))
            last = next((number for number in later if lines[number].count('"') % 2), None)
            if last is not None and re.match(r'([^"]|"")*"([,;\t|]|$)', lines[last]):
                lines[first : last + 1] = [" ".join(lines[first : last + 1]), *[""] * (last - first)]
    return "\n".join(lines)


def _is_dotted_date(cell: str) -> bool:
    return bool(re.fullmatch(r"\s*\d{1,4}\.\d{1,2}\.\d{1,4}\s*", cell))
