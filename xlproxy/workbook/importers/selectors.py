"""What a user can tell an importer, and what an importer gives back."""

from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from xlproxy.schema.table import InputTable


@dataclass(frozen=True)
class Selectors:
    country: str | None = None
    with_va: bool = False
    sheet: str | None = None
    column: tuple[str, ...] = ()
    year: int | None = None
    sex: Literal["male", "female"] | None = None
    select_by: Literal["entry", "attained"] | None = None
    series: str | None = None
    unit: Literal["decimal", "percent", "per-mille", "bp", "survivors"] | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["dmy", "mdy"] | None = None


@dataclass
class Imported:
    tables: dict[InputTable, pd.DataFrame]
    report: list[str]
    """What was understood: rows, range and unit."""
    settings: dict[str, Any] = field(default_factory=dict)
