"""Runs a workbook from Python."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from xlproxy.proxy.proxy import Proxy


@dataclass(frozen=True)
class Results:
    """The results of `run`. `passed` says whether every check passed; one that could not be tested has not.

    `proxies` are the polynomial proxies by output, if the fit step was part of the run.
    """

    summary: dict[str, float]
    tables: dict[str, pd.DataFrame]
    warnings: list[str]
    passed: bool
    proxies: dict[str, Proxy] = field(default_factory=dict)


def run(
    book: str | os.PathLike[str],
    steps: Sequence[str] = (),
    *,
    settings: Mapping[str, Any] | None = None,
    output: str | os.PathLike[str] | None = None,
    fresh: bool = False,
) -> Results:
    """Run a workbook's steps and write their results into it, as `xlproxy run` does.

    `settings` hold for this run only. With `output` the book is left alone. `fresh` also reruns the steps
    whose results the book already holds. Bad input raises `InputError`.
    """
    from xlproxy.workbook import run as running
    from xlproxy.workbook.xlsx.file_book import FileBook

    if isinstance(steps, str):
        steps = [steps]
    opened = FileBook(Path(book), Path(output) if output else None)
    outcome = running.run(opened, steps, settings, fresh=fresh, exports_beside=opened.target)
    tables = {name: pd.DataFrame(rows) for name, rows in outcome.tables.items()}
    proxies = outcome.entries["fit"].restored().polynomials if "fit" in outcome.entries else {}
    return Results(outcome.summary, tables, outcome.warnings, outcome.passed, proxies)
