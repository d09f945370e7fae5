"""Worksheet functions on proxy blocks."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.monitoring.ratio_model import LINES, RatioModel
from xlproxy.errors import InputError
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.proxy import Proxy
from xlproxy.proxy.sensitivity import grid_points, levels_across
from xlproxy.workbook import proxy_block
from xlproxy_addin.functions import cells
from xlproxy_addin.functions.registry import function

Headed = tuple[list[str], Floats]
_LEVELS = 11


@lru_cache(maxsize=32)
def _proxy(raw: Any) -> Proxy:
    return _parsed(proxy_block.from_rows, raw)


@lru_cache(maxsize=4)
def _model(raw: Any) -> RatioModel:
    return _parsed(proxy_block.model_from_rows, raw)


def _parsed(parse: Callable[[cells.Rows], Any], raw: Any) -> Any:
    rows = cells.rows(raw)
    try:
        return parse(rows)
    except InputError as error:
        raise InputError(f"cannot be read. {error}") from None


_PROXY = _proxy, "A proxy block, by its name (such as proxy_bel) or as a range."
_POINTS = cells.headed, "A row for each point, with the drivers in the block's order or under their names."
_EXTRAPOLATE = cells.flag, "TRUE allows points outside the fitted range, which otherwise give #NUM!."


@function(proxy=_PROXY, points=_POINTS, extrapolate=_EXTRAPOLATE)
def value(proxy: Proxy, points: Headed, extrapolate: bool = False) -> Any:
    """The proxy's value at each point."""
    return _within(proxy.domain, _positions(proxy.domain, points), extrapolate, _predictor(proxy))


@function(
    proxy=_PROXY,
    points=_POINTS,
    confidence=(cells.number, "The confidence level; 0.95 if left out."),
    extrapolate=_EXTRAPOLATE,
)
def interval(proxy: Proxy, points: Headed, confidence: float = 0.95, extrapolate: bool = False) -> Any:
    """The low and high end of the proxy's confidence band at each point."""
    positions = _positions(proxy.domain, points)
    return _within(proxy.domain, positions, extrapolate, lambda at: proxy.interval(at, confidence, extrapolate=True))


@function(proxy=_PROXY, points=_POINTS, extrapolate=_EXTRAPOLATE)
def gradient(proxy: Proxy, points: Headed, extrapolate: bool = False) -> Any:
    """The proxy's slope in each driver, in the block's order, at each point."""
    positions = _positions(proxy.domain, points)
    return _within(proxy.domain, positions, extrapolate, lambda at: proxy.gradient(at, extrapolate=True))


@function(
    proxy=_PROXY,
    driver=(cells.word, "The name of the driver to vary. The other drivers stay at their base."),
    levels=(cells.vector, f"The driver's levels; {_LEVELS} across its fitted range if left out."),
    extrapolate=_EXTRAPOLATE,
)
def sensitivity(proxy: Proxy, driver: str, levels: Floats | None = None, extrapolate: bool = False) -> list[Any]:
    """A one-way table with its headings: each level, the value, and its change from the base."""
    levels = levels_across(proxy.domain, driver, _LEVELS) if levels is None else levels
    predict = _predictor(proxy)
    shifts = np.array([0, predict(proxy.domain.base)[0]])
    results = _within(
        proxy.domain, proxy.domain.along(driver, levels), extrapolate, lambda at: predict(at)[:, None] - shifts
    )
    return [[driver, proxy.output, "change"], *([level, *row] for level, row in zip(levels, results, strict=True))]


@function(
    proxy=_PROXY,
    down=(cells.word, "The driver that varies down the table."),
    down_levels=(cells.vector, "The levels of the driver that varies down the table."),
    across=(cells.word, "The driver that varies across the table."),
    across_levels=(cells.vector, "The levels of the driver that varies across the table."),
    extrapolate=_EXTRAPOLATE,
)
def grid(
    proxy: Proxy, down: str, down_levels: Floats, across: str, across_levels: Floats, extrapolate: bool = False
) -> list[Any]:
    """A two-way table of values with its headings."""
    points = grid_points(proxy.domain, down, down_levels, across, across_levels)
    values = _within(proxy.domain, points, extrapolate, _predictor(proxy)).reshape(len(down_levels), -1)
    body = ([level, *row] for level, row in zip(down_levels, values, strict=True))
    return [[f"{down} \\ {across}", *across_levels], *body]


@function(
    points=(cells.headed, "A row for each point and a column for each driver, preferably under the drivers' names."),
    values=(cells.headed, "The value at each point."),
    options=(cells.rows, "Two columns with fitting settings, such as max_terms, and their values."),
)
def fit(points: Headed, values: Headed, options: cells.Rows = ()) -> list[Any]:
    """A proxy block fitted to ranges."""
    from xlproxy.api import fitting

    names, positions = points
    output, observed = values
    if any(len(row) != 2 for row in options):
        raise InputError("The options need two columns: the setting's name and its value.")
    if len(set(names)) < len(names):
        raise InputError("Two drivers have the same name. Rename one.")
    if len(observed) == 1 and not names and len(positions) != observed.size:
        positions = positions.T
    proxy = fitting.fit(
        dict(zip(names, positions.T, strict=True)) if names else positions,
        observed.ravel() if 1 in observed.shape else observed,
        output=output[0] if output else None,
        **fitting.fitting_options({str(name): setting for name, setting in options}),
    )
    return proxy_block.to_rows(proxy)


@function(
    model=(_model, "The solvency monitor's block, by its name ratio_model."),
    factors=(cells.words, "The names of the factors that move. The other factors stay as on the calibration date."),
    moves=(cells.matrix, "The factors' moves since the calibration date, with a row for each scenario."),
    extrapolate=(cells.flag, "TRUE allows moves outside the validity zone, which otherwise give #NUM!."),
)
def ratio(model: RatioModel, factors: list[str], moves: Floats, extrapolate: bool = False) -> list[Any]:
    """Own funds, the SCR modules and the solvency ratio after a market move: labels, then one column per scenario."""
    moves = _oriented(moves, len(factors))
    positions = np.zeros((len(moves), len(model.zone)))
    positions[:, _columns(model.zone, factors)] = moves

    def lines(at: Floats) -> Floats:
        solvency = model.solvency(at)
        return np.column_stack([np.broadcast_to(solvency[name], len(at)) for name in LINES])

    results = _within(model.zone, positions, extrapolate, lines)
    return [[label, *row] for label, row in zip(LINES.values(), results.T, strict=True)]


def _predictor(proxy: Proxy) -> Callable[[Floats], Floats]:
    return lambda points: proxy.predict(points, extrapolate=True)


def _positions(domain: Domain, points: Headed) -> Floats:
    names, numbers = points
    if not names:
        return _oriented(numbers, len(domain))
    if len(names) != len(domain):
        raise InputError(f"The points need a column for each of {', '.join(domain.names)}.")
    return numbers[:, np.argsort(_columns(domain, names))]


def _columns(domain: Domain, names: Sequence[str]) -> list[int]:
    columns = [domain.index(name) for name in names]
    if len(set(columns)) < len(columns):
        raise InputError("A driver is named twice. Name each once.")
    return columns


def _oriented(numbers: Floats, drivers: int) -> Floats:
    """Points in rows, or in columns where only that fits."""
    if drivers not in numbers.shape:
        rows, columns = numbers.shape
        raise InputError(f"The points are {rows:,} by {columns:,}. Give a column for each of the {drivers} drivers.")
    return numbers if numbers.shape[1] == drivers else numbers.T


def _within(domain: Domain, points: Floats, extrapolate: bool, calculate: Callable[[Floats], Floats]) -> Any:
    """The results, with #NUM! for each point outside the domain unless that is allowed."""
    outside = domain.outside(points)
    if extrapolate or not outside.any():
        return calculate(points)
    results = calculate(np.clip(points, domain.low, domain.high)).astype(object)
    for driver, (name, low, high) in enumerate(zip(domain.names, domain.low, domain.high, strict=True)):
        reason = f"{name} is outside its fitted range, {low:.4g} to {high:.4g}. Set extrapolate to TRUE to allow that."
        results[outside[:, driver]] = cells.ExcelError.number(reason)
    return results
