"""What an importer gives back: the tables, and an account of everything that the file held."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from xlproxy.errors import InputError
from xlproxy.proxy.runs import some
from xlproxy.schema.table import InputTable
from xlproxy.workbook.importers.tabular import Tabular

_MOST_QUOTED = 5
_LONGEST_QUOTE = 120


@dataclass
class Report:
    confirmed: bool = False
    """Whether the user vouches for what looks implausible."""
    lines: list[str] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    """By these two the book knows a later file of the same layout."""

    def say(self, *lines: str) -> None:
        self.lines += lines

    def warn(self, warning: str) -> None:
        self.lines.append(f"Warning: {warning}")

    def doubt(self, finding: str, remedy: str) -> None:
        """Stop at a finding that is probably a mistake, unless the user has confirmed the file."""
        if not self.confirmed:
            raise InputError(f"{finding} {remedy} If it is meant, give --confirm.")
        self.warn(f"{finding} This was confirmed.")

    def account_for(self, table: Tabular, used: Mapping[int, str]) -> None:
        """Say what became of every column, title and row. `used` has the meaning of each column that was read."""
        self.headings += table.layout
        self.titles += table.titles
        meanings = [
            meaning if table.heading(column) == meaning else f"{table.quoted(column)} as {meaning}"
            for column, meaning in sorted(used.items())
        ]
        self.say(f"{table.name}: read {some(meanings, 24)}.")
        unused = [table.quoted(column) for column in table.columns if column not in used]
        if left_out := [*unused, *table.ignored]:
            self.say(f"{table.name}: columns left out: {some(left_out, 100)}.")
        if table.captions:
            quotes = [f'"{caption[:_LONGEST_QUOTE]}"' for caption in table.captions]
            self.say(
                f"{table.name}: titles and remarks, read only for units and meaning: {some(quotes, _MOST_QUOTED)}."
            )
        self.say(*(f"{table.name}: {note}" for note in table.notes))


@dataclass
class Imported:
    tables: dict[InputTable, pd.DataFrame]
    report: Report
    settings: dict[str, Any] = field(default_factory=dict)
    files: dict[Path, bytes] = field(default_factory=dict)
    """To be written beside the book."""
    records: dict[str, Any] = field(default_factory=dict)
    """Settings that say what the data is for. A book that has no row for one goes without."""
    switches: dict[str, bool] = field(default_factory=dict)
    """Steps that now have their data, or no longer have it."""
