"""The designs that a book has handed out: those that it records, and those that only lie beside it."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from xlproxy.errors import InputError
from xlproxy.proxy.runs import SCENARIO
from xlproxy.steps.framework.designs import Design
from xlproxy.workbook.exports import export_path
from xlproxy.workbook.store import Store

_OF_EARLIER_FORMATS = {"fitting": "design", "validation": "design", "capital": "capital"}
"""Their kinds, and the step that wrote each."""


def known_designs(book: Path | None, store: Store) -> list[Design]:
    """Before format 3 a design was only a file. If that is gone, an empty design keeps its numbers from new use."""
    designs = list(store.designs)
    for kind, step in _OF_EARLIER_FORMATS.items():
        if all(design.kind != kind for design in designs):
            if book and (found := _from_its_file(kind, export_path(book, f"{kind}-design"))):
                designs.insert(0, found)
            elif step in store.entries and store.stored_format < 3:
                designs.insert(0, Design(kind, 0, 0, "", ""))
    return designs


def points_of(design: Design, book: Path | None) -> pd.DataFrame:
    """With their scenario numbers."""
    if design.columns:
        return design.frame()
    return _read(file_of(design, book))


def file_of(design: Design, book: Path | None) -> Path:
    """Of a design that is too large for the book."""
    for name in (design.lasting_name, f"{design.kind}-design") if book else ():
        assert book is not None
        found = _from_its_file(design.kind, export_path(book, name))
        if found and (found.first, found.fingerprint) == (design.first, design.fingerprint):
            return export_path(book, name)
    raise InputError(
        f"The scenarios {design.span} are those of the file that ends in {design.lasting_name}.csv, which is no longer "
        "beside the book as it was written. Put it back, or import it together with the results."
    )


def _from_its_file(kind: str, path: Path) -> Design | None:
    """None unless the file is as it was written, with its scenarios in order."""
    try:
        frame = _read(path)
        numbers = frame.pop(SCENARIO).to_numpy(float)
        made = datetime.fromtimestamp(path.stat().st_mtime)
    except (OSError, ValueError, KeyError):
        return None
    if frame.empty or frame.isna().any(axis=None) or numbers[0] % 1 or (np.diff(numbers) != 1).any():
        return None
    return Design.of(kind, int(numbers[0]), frame, made)


def _read(path: Path) -> pd.DataFrame:
    """Without the mark that keeps a heading from being a formula."""
    frame = pd.read_csv(path, encoding="utf-8-sig", dtype={SCENARIO: float})
    return frame.rename(columns=lambda name: name.removeprefix("'"))
