"""Tables as CSV files beside a book."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from xlproxy import files
from xlproxy.schema.report import Table

FORMULA_START = r"\s*[=+\-@]"


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would take for a formula is marked as text."""
    buffer = io.StringIO()
    marked = (
        [f"'{cell}" if isinstance(cell, str) and re.match(FORMULA_START, cell) else cell for cell in row]
        for row in rows
    )
    csv.writer(buffer, lineterminator="\n").writerows(marked)
    return buffer.getvalue()


def export_path(book: Path, name: str) -> Path:
    return book.with_name(f"{book.stem}.{name}.csv")


def export(book: Path, table: Table) -> Path:
    return write_csv(export_path(book, table.name), table)


def write_csv(path: Path, table: Table) -> Path:
    """An unchanged file is left alone, since it may be open in a spreadsheet."""
    text = csv_text([list(table.columns), *zip(*table.columns.values(), strict=True)])
    content = text.encode("ascii" if text.isascii() else "utf-8-sig")
    if not path.is_file() or files.read_bytes(path) != content:
        files.write(path, content)
    return path
