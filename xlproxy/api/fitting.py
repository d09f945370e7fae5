"""Fits a proxy to arrays, data frames or a function."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from xlproxy import limits
from xlproxy.arrays import Floats
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.errors import FitWarning, InputError, nearest
from xlproxy.proxy import fitting
from xlproxy.proxy.design import spread_over
from xlproxy.proxy.domain import Domain, finite_array
from xlproxy.proxy.options import FitOptions
from xlproxy.proxy.proxy import Proxy, terms_on
from xlproxy.schema.field import Field, current_name
from xlproxy.schema.values import Unreadable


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
    max_terms, max_degree, hinges, weighted, shrinkage and bands.
    """
    fit_options = FitOptions(**fitting_options(options))
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"The seed is {seed}. Give a whole number from 0.")
    if terms_of is not None and not isinstance(terms_of, Proxy):
        raise InputError("terms_of takes a proxy. Read a proxy file with Proxy.load.")
    if callable(values):
        domain, positions, values = _evaluated(values, points, count, seed)
    else:
        domain, positions = _positions(points)
        _require_aligned(points, values, errors)
    sample = _sample(domain, positions, values, errors, output)
    terms = terms_on(terms_of, domain) if terms_of else None
    proxy = fitting.fit(sample, fit_options, terms=terms, seed=seed).proxy
    for warning in fitting.design_warnings(domain, positions):
        warnings.warn(warning, FitWarning, stacklevel=2)
    return proxy


def fitting_options(options: Mapping[str, Any]) -> dict[str, Any]:
    return parsed_options(options, FitOptions.fields(), "fitting option")


def parsed_options(options: Mapping[str, Any], fields: Mapping[str, Field], noun: str) -> dict[str, Any]:
    parsed = {}
    for given, raw in options.items():
        name = current_name(given, fields.values())
        if name not in fields:
            raise InputError(f'There is no {noun} "{name}". The nearest is "{nearest(name, fields)}".')
        try:
            parsed[name] = fields[name].parse(raw)
        except Unreadable as fault:
            raise InputError(f"The option {name} {fault}") from None
    return parsed


def _evaluated(function: Callable[..., Any], ranges: Any, count: int, seed: int) -> tuple[Domain, Floats, Any]:
    """The domain of `ranges`, points spread over it, and the function's values there."""
    domain = _domain(ranges)
    if not isinstance(count, Integral) or not 0 < int(count) <= limits.FILE_ROWS:
        raise InputError(f"The count is {count}. Give a whole number from 1 to {limits.FILE_ROWS:,}.")
    positions = spread_over(domain, count, Stream(seed, Purpose.FITTING))
    values = function(pd.DataFrame(positions, columns=list(domain.names), copy=True))
    return domain, positions, in_order(values)


def _sample(domain: Domain, positions: Floats, values: Any, errors: Any, output: str | None) -> fitting.Sample:
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    name = output or str(getattr(values, "name", None) or "value")
    standard_errors = None if errors is None else checked_column(errors, "errors", len(positions))
    if standard_errors is not None and (standard_errors < 0).any():
        raise InputError(f"A standard error cannot be negative, as in row {np.argmax(standard_errors < 0) + 1}.")
    return fitting.Sample(name, domain, positions, checked_column(values, "values", len(positions)), standard_errors)


def _domain(ranges: Any) -> Domain:
    given = ranges.items() if isinstance(ranges, Mapping) else ()
    by_driver = {str(name): finite_array(ends, f"ends of {name}") for name, ends in given}
    if not by_driver or not all(map(_is_range, by_driver.values())):
        raise InputError(
            "With a function, give each driver's range as {name: (low, high)} or {name: (low, high, base)}."
        )
    corners = np.array([ends[:2] for ends in by_driver.values()]).T
    domain = Domain.around(_names(by_driver), corners)
    bases = [ends[2] if len(ends) > 2 else base for ends, base in zip(by_driver.values(), domain.base, strict=True)]
    return replace(domain, base=np.array(bases))


def _is_range(ends: Floats) -> bool:
    """Whether these are (low, high), or (low, high, base) with the base between the two."""
    return ends.shape in ((2,), (3,)) and ends[0] < ends[1] and ends[0] <= ends[-1] <= ends[1]


def _positions(points: Any) -> tuple[Domain, Floats]:
    if isinstance(points, Mapping):
        if any(np.ndim(column) != 1 for column in points.values()):
            raise InputError("The points need a column for each driver. With ranges, give the values as a function.")
        if len({len(column) for column in points.values()}) > 1:
            raise InputError("The points' columns must be of equal length.")
        points = pd.DataFrame({name: np.asarray(column) for name, column in points.items()})
    positions = finite_array(points, "points")
    positions = positions[:, None] if positions.ndim == 1 else positions
    if positions.ndim != 2 or not positions.size:
        raise InputError("The points need at least one row, and a column for each driver.")
    numbered = (f"x{number}" for number in range(1, positions.shape[1] + 1))
    names = _names(points if isinstance(points, pd.DataFrame) else numbered)
    return Domain.around(names, positions), positions


def _names(drivers: Iterable[Any]) -> tuple[str, ...]:
    names = tuple(map(str, drivers))
    if len(names) > limits.DRIVERS:
        raise InputError(f"A proxy has at most {limits.DRIVERS} drivers, not {len(names):,}. Leave some out.")
    if len({name.casefold() for name in names}) < len(names):
        raise InputError("Two drivers have the same name. Rename one.")
    return names


def _require_aligned(points: Any, values: Any, errors: Any) -> None:
    """Rows are matched by position, which would silently pair the wrong ones if their labels differ."""
    columns = points.values() if isinstance(points, Mapping) else [points]
    given = [*(("points' columns", column) for column in columns), ("values", values), ("errors", errors)]
    labelled = [(what, data.index) for what, data in given if isinstance(data, pd.Series | pd.DataFrame)]
    for what, index in labelled[1:]:
        if not index.equals(labelled[0][1]):
            raise InputError(
                f"The {what} have another index than the rest. Align them first, so that no row is mismatched."
            )


def in_order(values: Any) -> Any:
    """A function may have sorted the frame that it was given; the index then says which row is which."""
    if isinstance(values, pd.Series | pd.DataFrame) and set(values.index) == set(range(len(values))):
        return values.sort_index()
    return values


def checked_column(data: Any, what: str, rows: int) -> Floats:
    array = finite_array(data, what)
    if array.shape not in ((rows,), (rows, 1)):
        raise InputError(f"The {what} have the shape {array.shape}, but there are {rows:,} points. Give one for each.")
    return array.ravel()
