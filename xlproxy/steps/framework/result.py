"""What a step returns."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.monitoring.ratio_model import RatioModel
from xlproxy.proxy.proxy import Predictor, Proxy
from xlproxy.schema.report import Check, Document, Figure, Sheet, Table


@dataclass(frozen=True)
class WhatIf:
    """Sensitivity tables that are to stay live in plain formulas."""

    proxy: Proxy
    ends: Mapping[str, tuple[float, ...]]
    """Each driver's low and high level, the widest swing first."""
    down: str
    across: str
    scenarios: Mapping[str, Floats]


@dataclass(frozen=True)
class LargeExport:
    """A table of numbers that is made and written a block at a time."""

    name: str
    format: Literal["csv", "parquet"]
    rows: int
    frames: Callable[[], Iterator[pd.DataFrame]]


@dataclass
class Result:
    sheets: list[Sheet] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    proxies: Mapping[str, Predictor] = field(default_factory=dict)
    data: dict[str, Any] = field(default_factory=dict)
    """What later steps need, in a form that JSON can hold."""
    exports: Sequence[Table] = ()
    """To be written as CSV files beside the book."""
    large_exports: Sequence[LargeExport] = ()
    document: Document | None = None
    what_if: WhatIf | None = None
    ratio_model: RatioModel | None = None
    """To be written as a block for the worksheet function."""

    def extend(self, part: "Result") -> None:
        """Add another's sheets, checks, warnings and exports."""
        self.exports = [*self.exports, *part.exports]
        self.sheets += part.sheets
        self.checks += part.checks
        self.warnings += part.warnings

    @property
    def figures(self) -> list[Figure]:
        return [figure for sheet in self.sheets for figure in sheet.figures]

    @property
    def tables(self) -> list[Table]:
        in_document = self.document.tables if self.document else []
        return [table for sheet in self.sheets for table in sheet.tables] + in_document

    @property
    def polynomials(self) -> dict[str, Proxy]:
        return {name: proxy for name, proxy in self.proxies.items() if isinstance(proxy, Proxy)}
