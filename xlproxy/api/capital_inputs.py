"""The arguments of `scr`, as the inputs of an own-model book."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.api.fitting import parsed_options
from xlproxy.capital.internal_model.distribution import marginal
from xlproxy.capital.internal_model.inputs import CORRELATIONS, SCENARIOS
from xlproxy.capital.internal_model.lines import ADJUSTMENTS, LINES
from xlproxy.capital.internal_model.own_model import OUTPUTS
from xlproxy.company.drivers import DRIVERS
from xlproxy.errors import InputError, nearest
from xlproxy.proxy.domain import finite_array
from xlproxy.proxy.options import FitOptions
from xlproxy.proxy.proxy import Proxy
from xlproxy.schema.inputs import Inputs, Origin
from xlproxy.schema.report import plain
from xlproxy.schema.table import InputTable
from xlproxy.workbook.checking import checked
from xlproxy.workbook.templates import template_named

_SETTINGS = (
    *("seed", "fitting_points", "fitting_design", "scenarios", "copula", "copula_degrees_of_freedom", "confidence"),
    *("scr_precision", *FitOptions.fields()),
)
_QUANTILES = 200_000
_BEYOND_THE_RANGE = 1e-4


def capital_inputs(
    drivers: Any, correlations: Any, adjustments: Sequence[Any], settings: Mapping[str, Any], proxy: Proxy | None
) -> Inputs:
    """Without the outputs. A `proxy` gives the drivers' ranges and bases where they are not stated."""
    template = template_named("own-model")
    chosen = parsed_options(settings, {name: template.fields[name] for name in _SETTINGS}, "setting")
    inputs = _with_drivers(Inputs({**template.settings, **chosen}, {}), _by_name(drivers), proxy)
    names = list(inputs.table(DRIVERS)["driver"])
    inputs = inputs.with_table(CORRELATIONS, _correlations(correlations, names))
    return inputs.with_table(ADJUSTMENTS, _table(ADJUSTMENTS, adjustments))


def with_outputs(inputs: Inputs, outputs: Sequence[str], kind: Any, base_value: Any) -> Inputs:
    for name, given in ("kind", kind), ("base_value", base_value):
        if isinstance(given, Mapping) and set(given) != set(outputs):
            raise InputError(f"{name} must have an entry for each of {', '.join(outputs)}, and no other.")
    if len(outputs) > 1 and not isinstance(base_value, Mapping | None):
        raise InputError(f"With several lines, give base_value as a mapping of {', '.join(outputs)} to their values.")

    def of(given: Any, output: str) -> Any:
        return given[output] if isinstance(given, Mapping) else given

    rows = [{"output": name, "kind": of(kind, name), "base_value": of(base_value, name)} for name in outputs]
    lines = [{"line": name} for name in outputs if len(outputs) > 1]
    return inputs.with_table(OUTPUTS, _table(OUTPUTS, rows)).with_table(LINES, _table(LINES, lines))


def _by_name(drivers: Any) -> dict[str, dict[str, Any]]:
    if isinstance(drivers, pd.DataFrame):
        by_driver = drivers.set_index("driver") if "driver" in drivers else drivers
        drivers = {name: row.dropna().to_dict() for name, row in by_driver.iterrows()}
    if not isinstance(drivers, Mapping) or not drivers:
        raise InputError("Give the drivers as a mapping of each name to its distribution.")
    return {
        str(name): dict(given)
        if isinstance(given, Mapping)
        else {"stress" if isinstance(given, Real) else "distribution": given}
        for name, given in drivers.items()
    }


def _with_drivers(inputs: Inputs, drivers: dict[str, dict[str, Any]], proxy: Proxy | None) -> Inputs:
    if proxy and set(drivers) != set(proxy.drivers):
        raise InputError(
            f"The proxy's drivers are {', '.join(proxy.drivers)}. Give a distribution for each, and no other."
        )
    quantiles = {}
    rows = []
    for name in proxy.drivers if proxy else drivers:
        row = {"driver": name, **drivers[name]}
        if hasattr(row.get("distribution"), "ppf"):
            shares = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
            quantiles[name] = finite_array(row["distribution"].ppf(shares), f"quantiles of {name}")
            row = {"base": float(row["distribution"].ppf(0.5)), **row, "distribution": "empirical"}
        rows.append(row)
    inputs = inputs.with_table(SCENARIOS, SCENARIOS.complete(pd.DataFrame(quantiles)))
    return inputs.with_table(DRIVERS, _table(DRIVERS, [_range(inputs, row, proxy) | row for row in rows]))


def _range(inputs: Inputs, row: Mapping[str, Any], proxy: Proxy | None) -> dict[str, float]:
    """The proxy's, or else one that holds nearly all scenarios."""
    if proxy:
        index = proxy.domain.index(row["driver"])
        return {"low": proxy.domain.low[index], "high": proxy.domain.high[index]}
    parsed = next(_table(DRIVERS, [{**row, "low": -1e300, "high": 1e300}]).fillna({"base": 0.0}).itertuples())
    low, high = marginal(inputs, parsed, parsed.base)(np.array([_BEYOND_THE_RANGE, 1 - _BEYOND_THE_RANGE]))
    return {"low": low, "high": high}


def _correlations(given: Any, names: list[str]) -> pd.DataFrame:
    matrix = pd.DataFrame(np.eye(len(names)), names, names)
    if isinstance(given, pd.DataFrame):
        matrix = given
    elif isinstance(given, Mapping):
        for pair, correlation in given.items():
            if not isinstance(pair, tuple) or len(set(pair) & set(names)) != 2 or len(pair) != 2:
                raise InputError(f"The correlation of {pair!r} needs a pair of drivers. They are: {', '.join(names)}.")
            if given.get(pair[::-1], correlation) != correlation:
                raise InputError(f"The correlation of {pair[0]} and {pair[1]} is given twice. Give it once.")
            matrix.loc[pair] = matrix.loc[pair[::-1]] = finite_array(correlation, "correlations")
    elif given is not None:
        raise InputError("Give the correlations by name: as a data frame, or as a mapping of pairs to numbers.")
    rows = matrix.rename(columns=str).rename_axis("driver").reset_index()
    return _table(CORRELATIONS, rows.to_dict("records"))


def _table(table: InputTable, rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    known = [column.name for column in table.columns]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError(f"{table.title}: give a list of mappings, with the entries {', '.join(known)}.")
    given = [name for row in rows for name in row]
    for name in (name for name in given if name not in known and not table.other_columns):
        raise InputError(f'{table.title}: there is no entry "{name}". The nearest is "{nearest(name, known)}".')
    names = list(dict.fromkeys([*known, *given]))
    cells = [[plain(row.get(name)) for name in names] for row in rows]
    raw = pd.DataFrame(cells, range(1, len(rows) + 1), names, dtype=object)
    return checked(table, raw, Origin(table.title, dict.fromkeys(names, f"{table.title}, entry {{row}}")))
