"""What a user can tell an importer, and what an importer gives back."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, Literal

import pandas as pd

from xlproxy.errors import InputError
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

    def allow_only(self, source: str, *names: str) -> None:
        """An option that is ignored would let the user believe in a choice that was never made."""
        given = [option.name for option in fields(self) if getattr(self, option.name) != option.default]
        unused = [name for name in given if name not in names]
        if unused:
            raise InputError(f"{_options(unused)}: does not apply to {source}. Its options are {_options(names)}.")


def _options(names: Iterable[str]) -> str:
    return ", ".join("--" + name.replace("_", "-") for name in names)


@dataclass
class Imported:
    tables: dict[InputTable, pd.DataFrame]
    report: list[str]
    """What was understood: rows, range and unit."""
    settings: dict[str, Any] = field(default_factory=dict)
