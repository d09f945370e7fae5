"""A table that may be too large for memory, a block of rows at a time."""

import codecs
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from pathlib import Path

from xlproxy import files
from xlproxy.errors import InputError
from xlproxy.schema.values import label
from xlproxy.workbook.importers import loading, prophet, text
from xlproxy.workbook.importers.rows import IsData, first_of_data
from xlproxy.workbook.importers.selectors import Selectors
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.tidying import tidied
from xlproxy.workbook.xlsx.package import is_workbook

BLOCK_BYTES = 8_000_000
_BLOCK_CELLS = 500_000


def load_in_blocks(path: Path, selectors: Selectors, is_data: IsData) -> Iterator[Tabular]:
    """Each has the file's titles and headings, and its own rows' numbers."""
    with files.opened(path) as stream:
        start = stream.read(BLOCK_BYTES + 1)
    if (len(start) <= BLOCK_BYTES and not start.startswith(b"PAR1")) or is_workbook(start):
        yield loading.load(path, selectors, is_data)
        return
    if selectors.sheet:
        raise InputError(f"--sheet {selectors.sheet[0]}: {path.name} is not a workbook. Leave it out.")
    is_parquet = start.startswith(b"PAR1")
    tables = _of_parquet(path, selectors) if is_parquet else _of_text(path, text.encoding_of(start), selectors, is_data)
    has_rows = False
    for table in tables:
        if (chosen := _chosen(table, selectors)) is not None:
            has_rows = True
            yield chosen
    if not has_rows:
        raise InputError(
            f"{path.name}: has no rows" + "".join(f" with {pair}" for pair in selectors.where) + ". Check it."
        )


def _chosen(table: Tabular, selectors: Selectors) -> Tabular | None:
    """None if `--where` leaves no row of this block."""
    for pair in selectors.where:
        heading, _, value = pair.partition("=")
        for column in loading.columns_meant([table], f"--where {pair}", heading)[0]:
            cells = table.body[column]
            wanted = cells.isin([cell for cell in cells.dropna().unique() if label(cell) == label(value)])
            if not wanted.any():
                return None
            table = table.where(wanted).without(column).noting(f"only the rows with {pair} were read.")
    for heading in selectors.ignore:
        table = reduce(Tabular.without, loading.columns_meant([table], f"--ignore {heading}", heading)[0], table)
    return table


def _of_parquet(path: Path, selectors: Selectors) -> Iterator[Tabular]:
    first_row = 1
    with loading.reading_parquet(path.name) as parquet, parquet.ParquetFile(path) as source:
        for batch in source.iter_batches(max(_BLOCK_CELLS // len(source.schema), 1)):
            yield loading.of_parquet_frame(batch.to_pandas(), path.name, selectors, first_row)
            first_row += batch.num_rows


def _of_text(path: Path, encoding: str, selectors: Selectors, is_data: IsData) -> Iterator[Tabular]:
    """The first block settles the separator, the decimal mark and the headings."""
    pieces = _whole_lines(path, encoding)
    start = next(pieces)
    marks = prophet.separator_of(start)
    first = text.Delimited.of_text(prophet.unmarked(start, marks), path.name)
    mark = loading.MARKS.get(selectors.decimal) or first.decimal_mark()
    skipped = first_of_data(path.name, first.head(), is_data)
    headings = first.headings(skipped)
    yield tidied(path.name, headings, first.body(skipped, mark), mark, selectors)
    lines_before = start.count("\n")
    for piece in pieces:
        body = replace(first, text=prophet.unmarked(piece, marks), lines_before=lines_before).body(0, mark)
        if body.notna().any(axis=None):
            yield tidied(path.name, headings, body, mark, selectors)
        lines_before += piece.count("\n")


def _whole_lines(path: Path, encoding: str) -> Iterator[str]:
    """What cannot be decoded can only misspell a label."""
    with files.opened(path) as stream:
        reader = codecs.getincrementaldecoder(encoding)("replace")
        rest = ""
        while content := stream.read(BLOCK_BYTES):
            piece = rest + reader.decode(content)
            end = piece.rfind("\n") + 1 or piece.rfind("\r", 0, -1) + 1
            if not end and len(content) == BLOCK_BYTES:
                raise InputError(f"{path.name}: has a line of millions of characters. Export it as CSV or Parquet.")
            rest = piece[end:]
            yield text.with_plain_line_ends(piece[:end], path.name)
        yield text.with_plain_line_ends(rest, path.name)
