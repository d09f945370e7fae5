"""The tables of the monitor step."""

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.monitoring.daily import ratio_attribution
from xlproxy.capital.monitoring.inputs import MonitorSettings
from xlproxy.capital.monitoring.ratio_model import ADJUSTMENT, RatioModel
from xlproxy.capital.standard_formula.aggregation import BASIC_RISKS, MARKET_RISKS
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.sensitivity import grid_points, levels_across
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Table, heading, table
from xlproxy.steps.monitoring.comparison_rows import HEADINGS, factor_units

OK = "ok"
_LEVELS = 9
_FIRST_COLUMNS = ("ratio", "average_ratio", "rate_shock")
_COLUMN_NAMES = {
    "eligible_own_funds": "own_funds",
    "gross_basic": "basic_scr",
    **{f"gross_{risk}": f"{risk}_risk" for risk in (*MARKET_RISKS, *BASIC_RISKS)},
}


def status(faults: str) -> str:
    return f"recalibrate: {faults}" if faults else OK


def by_date(days: pd.DataFrame, zone: Domain, settings: MonitorSettings) -> Table:
    data = {"date": days.index, "status": days["faults"].map(status)}
    for name in [*_FIRST_COLUMNS, *days.columns.drop([*_FIRST_COLUMNS, "faults"])]:
        data[_COLUMN_NAMES.get(name, name)] = days[name]
    for name, low, high in zip(zone.names, zone.low, zone.high, strict=True):
        data[f"{name}_zone"] = days[name] / np.where(days[name] < 0, -low, high)
    data |= {"target": [settings.target_ratio] * len(days), "limit": [settings.limit_ratio] * len(days)}
    ratios = ["ratio", "average_ratio", "target", "limit", *(f"{name}_zone" for name in zone.names)]
    units = factor_units(zone) | dict.fromkeys(ratios, Unit.RATIO) | {ADJUSTMENT: Unit.RATE}
    return table("monitor", "Every date", data, units, headings={**HEADINGS, "stale": "Stale series"})


def factors(zone: Domain, day: pd.Series, calibration: pd.Timestamp) -> Table:
    moves = day[list(zone.names)].to_numpy(float)
    zone_used = np.maximum(moves / zone.low, moves / zone.high)
    by_factor = list(factor_units(zone).values())
    return table(
        "monitor_factors",
        f"Factors on {day.name:%Y-%m-%d}, as moves since {calibration:%Y-%m-%d}",
        {"factor": zone.names, "zone_low": zone.low, "move": moves, "zone_high": zone.high, "zone_used": zone_used},
        dict.fromkeys(["zone_low", "move", "zone_high"], by_factor) | {"zone_used": Unit.RATIO},
        "Above 100% the factor has left its zone.",
    )


def attribution(model: RatioModel, day: pd.Series) -> Table:
    at_calibration, parts = ratio_attribution(model, day)
    data = {
        "cause": ["At calibration", *map(heading, parts), f"On {day.name:%Y-%m-%d}"],
        "ratio": [at_calibration, *parts.values(), day["ratio"]],
    }
    note = "To the last date inside the zone. The parts add up exactly."
    return table("monitor_attribution", "The move, risk by risk", data, {"ratio": Unit.RATE}, note, [0, len(parts) + 1])


def one_way(model: RatioModel) -> Table:
    zone = model.zone
    shares = np.linspace(-1, 1, 2 * _LEVELS - 1)
    data: dict[str, Floats] = {"share_of_zone": shares}
    for name, low, high in zip(zone.names, zone.low, zone.high, strict=True):
        data[name] = shares * np.where(shares < 0, -low, high)
        data[f"{name}_ratio"] = model.solvency(zone.along(name, data[name]))["ratio"]
    note = "A step in a line is where the biting rate shock changes direction."
    return table(
        "monitor_one_way", "One factor at a time", data, dict.fromkeys(data, Unit.RATIO) | factor_units(zone), note
    )


def two_way(model: RatioModel) -> Table:
    """Of the first two factors."""
    zone = model.zone
    units = factor_units(zone)
    down, across = zone.names[:2]
    rows = levels_across(zone, down, _LEVELS)
    columns = levels_across(zone, across, _LEVELS)
    ratios = model.solvency(grid_points(zone, down, rows, across, columns))["ratio"].reshape(_LEVELS, _LEVELS)
    labels = [f"{level:.3%}" if units[across] is Unit.RATE else f"{level:.3f}" for level in columns]
    data = {down: rows, **dict(zip(labels, ratios.T, strict=True))}
    title = f"The ratio by {down} (rows) and {across} (columns)"
    return table("monitor_two_way", title, data, dict.fromkeys(labels, Unit.RATIO) | {down: units[down]})
