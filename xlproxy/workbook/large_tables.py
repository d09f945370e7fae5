"""Tables of policies or holdings that are too long for a sheet. They stay in a CSV file beside the book."""

import hashlib
import io
from pathlib import Path

import pandas as pd

from xlproxy import files
from xlproxy.errors import InputError
from xlproxy.schema.field import REQUIRED
from xlproxy.schema.inputs import Origin
from xlproxy.schema.table import InputTable
from xlproxy.schema.values import label
from xlproxy.workbook.checking import checked
from xlproxy.workbook.exports import FORMULA_START, export_path

MOST_IN_A_SHEET = 10_000


def as_file(book: Path, table: InputTable, frame: pd.DataFrame) -> tuple[Path, bytes]:
    """It is named after its content, so that next quarter's import leaves this quarter's file alone."""
    columns = {}
    for field in table.columns:
        cells = frame[field.name]
        if field.when_blank is not REQUIRED and (cells.isna() | (cells == field.when_blank)).all():
            continue
        if field.kind is str and not field.choices:
            cells = cells.mask(cells.str.match(f"'|{FORMULA_START}"), "'" + cells)
        columns[field.name] = cells.map({True: "yes", False: "no"}) if field.kind is bool else cells
    content = pd.DataFrame(columns).to_csv(index=False, lineterminator="\n").encode("utf-8-sig")
    name = f"{label(table.title).replace('_', '-')}-{hashlib.sha256(content).hexdigest()[:8]}"
    return export_path(book, name), content


def from_file(path: Path, table: InputTable) -> tuple[pd.DataFrame, Origin]:
    as_text = {field.name: object for field in table.columns if field.kind not in (int, float)}
    try:
        raw = pd.read_csv(
            io.BytesIO(files.read_bytes(path)),
            encoding="utf-8-sig",
            dtype=as_text,
            keep_default_na=False,
            na_values=[""],
            float_precision="round_trip",
            low_memory=False,
        )
    except ValueError:
        raw = pd.DataFrame()
    required = {field.name for field in table.columns if field.when_blank is REQUIRED}
    if not required <= set(raw) <= {field.name for field in table.columns}:
        raise InputError(f"{path.name}: is not as an import wrote it. Import it, rather than naming it in the book.")
    raw.index += 2
    for name in (field.name for field in table.columns if field.kind is str and not field.choices):
        if name in raw:
            raw[name] = raw[name].str.removeprefix("'")
    cells = {name: f"{path.name}, line {{row}}, column {number}" for number, name in enumerate(raw, 1)}
    origin = Origin(path.name, cells)
    return checked(table, raw, origin), origin
