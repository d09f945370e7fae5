"""The Python interface: run a book, or fit a proxy to arrays, data frames or a function."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from xlproxy import limits
from xlproxy.arrays import Floats
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.errors import FitWarning, InputError, nearest
from xlproxy.proxy import fitting
from xlproxy.proxy.box import Box, finite_array
from xlproxy.proxy.design import spread_over
from xlproxy.proxy.options import FitOptions
from xlproxy.proxy.proxy import Proxy, terms_on
from xlproxy.schema.values import Unreadable


@dataclass(frozen=True)
class Results:
    """What `run` found. `passed` says whether every check held."""

    summary: dict[str, float]
    tables: dict[str, pd.DataFrame]
    warnings: list[str]
    passed: bool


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

    opened = FileBook(Path(book), Path(output) if output else None)
    outcome = running.run(
        opened, [steps] if isinstance(steps, str) else steps, settings, fresh=fresh, exports_beside=opened.target
    )
    tables = {name: pd.DataFrame(rows) for name, rows in outcome.tables.items()}
    return Results(outcome.summary, tables, outcome.warnings, not outcome.failed)


def fit(
    points: Any,
    values: Any,
    *,
    errors: Any = None,
    output: str | None = None,
    count: int = 4_096,
    terms_of: Proxy | None = None,
    seed: int = 2026,
    **options: Any,
) -> Proxy:
    """Fit a proxy.

    Either `points` is a data frame, mapping or array with a column for each driver, and `values` has one value
    for each row, with standard `errors` if known. Or `values` is a function from such a data frame to the
    values, and `points` maps each driver to (low, high) or (low, high, base); it is then called once, on
    `count` Sobol points.

    `terms_of` refits an earlier proxy's terms. `options` are the settings basis, selection, criterion,
    max_terms, max_degree, bends, weighted, shrinkage and bands.
    """
    chosen = FitOptions(**fitting_options(options))
    if callable(values):
        box = _box(points)
        positions = spread_over(box, count, Stream(seed, Purpose.FITTING))
        values = values(pd.DataFrame(positions, columns=list(box.names)))
    else:
        box, positions = _positions(points)
        if isinstance(points, pd.DataFrame) and isinstance(values, pd.Series) and not values.index.equals(points.index):
            raise InputError(
                "The values have another index than the points. Align them first, so that no row is mismatched."
            )
    name = output or str(getattr(values, "name", None) or "value")
    standard_errors = None if errors is None else _column(errors, "errors", len(positions))
    sample = fitting.Sample(name, box, positions, _column(values, "values", len(positions)), standard_errors)
    proxy = fitting.fit(sample, chosen, terms=terms_on(terms_of, box) if terms_of else None, seed=seed).proxy
    for warning in fitting.design_warnings(box, positions):
        warnings.warn(warning, FitWarning, stacklevel=2)
    return proxy


def fitting_options(options: Mapping[str, Any]) -> dict[str, Any]:
    fields, parsed = FitOptions.fields(), {}
    for name, raw in options.items():
        if name not in fields:
            raise InputError(f'There is no fitting option "{name}". The nearest is "{nearest(name, fields)}".')
        try:
            parsed[name] = fields[name].parse(raw)
        except Unreadable as fault:
            raise InputError(f"The option {name} {fault}") from None
    return parsed


def _box(ranges: Any) -> Box:
    ends = (
        {str(name): finite_array(own, f"ends of {name}") for name, own in ranges.items()}
        if isinstance(ranges, Mapping)
        else {}
    )
    if not ends or any(
        own.shape not in ((2,), (3,)) or not own[0] < own[1] or not own[0] <= own[-1] <= own[1] for own in ends.values()
    ):
        raise InputError(
            "With a function, give each driver's range as {name: (low, high)} or {name: (low, high, base)}."
        )
    box = Box.around(tuple(ends), np.array([own[:2] for own in ends.values()]).T)
    return Box(
        box.names,
        box.low,
        box.high,
        np.array([own[2] if len(own) > 2 else base for own, base in zip(ends.values(), box.base, strict=True)]),
    )


def _positions(points: Any) -> tuple[Box, Floats]:
    named = isinstance(points, Mapping | pd.DataFrame)
    positions = (
        finite_array([points[name] for name in points], "points").T
        if isinstance(points, Mapping)
        else finite_array(points, "points")
    )
    positions = positions[:, None] if positions.ndim == 1 else positions
    if positions.ndim != 2 or not positions.size or positions.shape[1] > limits.DRIVERS:
        raise InputError(
            f"The points need at least one row, and a column for each of at most {limits.DRIVERS} drivers."
        )
    names = tuple(map(str, points)) if named else tuple(f"x{number}" for number in range(1, positions.shape[1] + 1))
    if len({name.casefold() for name in names}) < len(names):
        raise InputError("Two drivers have the same name. Rename one.")
    return Box.around(names, positions), positions


def _column(data: Any, what: str, rows: int) -> Floats:
    array = finite_array(data, what)
    if array.shape not in ((rows,), (rows, 1)):
        raise InputError(f"The {what} have the shape {array.shape}, but there are {rows:,} points. Give one for each.")
    return array.ravel()
