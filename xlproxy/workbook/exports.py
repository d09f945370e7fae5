"""Tables as files beside a book."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from xlproxy import files
from xlproxy.engine.workers import Progress
from xlproxy.errors import missing_extra
from xlproxy.schema.report import Table
from xlproxy.steps.framework.result import LargeExport

_VALUES_AT_A_TIME = 200_000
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


def export_large(book: Path, table: LargeExport, progress: Progress) -> Path:
    path = book.with_name(f"{book.stem}.{table.name}.{table.format}")

    def frames() -> Iterator[pd.DataFrame]:
        written = 0
        for frame in table.frames():
            progress(f"Writing {path.name}", written / table.rows)
            written += len(frame)
            yield frame

    with files.writing(path) as stream:
        (_write_numbers if table.format == "csv" else _write_parquet)(stream, frames())
    return path


def _write_numbers(stream: BinaryIO, frames: Iterator[pd.DataFrame]) -> None:
    """Several times as fast as pandas."""
    for number, frame in enumerate(frames):
        if not number:
            stream.write(csv_text([list(frame)]).encode())
        line = ",".join(["%.12g"] * frame.shape[1]) + "\n"
        for rows in np.array_split(frame.to_numpy(float), frame.size // _VALUES_AT_A_TIME + 1):
            stream.write((line * len(rows) % tuple(rows.ravel().tolist())).encode())


def _write_parquet(stream: BinaryIO, frames: Iterator[pd.DataFrame]) -> None:
    try:
        from pyarrow import Table as ArrowTable
        from pyarrow import parquet
    except ImportError:
        raise missing_extra("Writing Parquet", "parquet") from None
    tables = (ArrowTable.from_pandas(frame, preserve_index=False) for frame in frames)
    first = next(tables)
    with parquet.ParquetWriter(stream, first.schema, use_dictionary=False) as writer:
        for table in chain([first], tables):
            writer.write_table(table)
