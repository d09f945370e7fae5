"""What an importer is given."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from xlproxy.errors import InputError
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.table import InputTable
from xlproxy.steps.framework.designs import Design
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.selectors import Selectors


@dataclass(frozen=True)
class Request:
    paths: Sequence[Path]
    selectors: Selectors
    inputs: Inputs
    """As the book holds them before the import."""
    examples: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """The template's tables, by title."""
    book: Path | None = None
    designs: Sequence[Design] = ()
    """Those that the book has handed out."""

    in_files: Callable[[InputTable], pd.DataFrame | None] = lambda table: None
    """Reads a table that the book keeps in a file."""
    unreadable: Collection[str] = ()
    """The book's settings and tables that are empty or faulty. `inputs` has only their defaults."""

    def held(self, table: InputTable) -> pd.DataFrame:
        from_its_file = self.in_files(table)
        return self.inputs.table(table) if from_its_file is None else from_its_file

    @property
    def path(self) -> Path:
        if len(self.paths) != 1:
            raise InputError("This kind of import takes one file. Import them one at a time.")
        return self.paths[0]

    def new_report(self) -> Report:
        return Report(self.selectors.confirm)
