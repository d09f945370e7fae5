"""The solvency ratio day by day, and the causes of its move (Vedani and Ramaharobandro, section 4.2)."""

import numpy as np
import pandas as pd

from xlproxy.arrays import Flags, Floats
from xlproxy.capital.measures import attribute
from xlproxy.capital.monitoring.inputs import MonitorSettings
from xlproxy.capital.monitoring.market_moves import MarketMoves
from xlproxy.capital.monitoring.ratio_model import ADJUSTMENT, LINES, RatioModel
from xlproxy.capital.standard_formula.inputs import regime_of
from xlproxy.capital.standard_formula.position import biting_rate_shock
from xlproxy.market.inputs import REFORM_DATE


def daily_ratios(model: RatioModel, market_moves: MarketMoves, settings: MonitorSettings) -> pd.DataFrame:
    """One row a date. Outside the zone the figures are NaN: the proxies are never extrapolated.

    The column `faults` says why the proxies do not hold, and `stale` which series are out of date.
    """
    dates = market_moves.dates(settings.monitor_start or market_moves.calibration.date())
    moves = market_moves.moves(dates)
    adjustments = market_moves.bounded_adjustments(dates)
    outside = model.zone.outside(moves)
    inside = ~outside.any(axis=1)
    lines = model.solvency(moves[inside], adjustments[inside])
    figures = pd.DataFrame({name: lines[name] for name in LINES}, dates[inside])
    figures["rate_shock"] = biting_rate_shock(lines)
    days = pd.DataFrame(moves, dates, model.zone.names).assign(symmetric_adjustment=adjustments).join(figures)
    days["average_ratio"] = days["ratio"].rolling(f"{settings.average_days}D").mean().where(inside)
    faults = pd.DataFrame(outside, dates, [f"{name} outside" for name in model.zone.names])
    faults["too old"] = np.abs((dates - market_moves.calibration).days) > settings.max_age_days
    faults["law changed"] = _superseded(market_moves, dates)
    days["faults"] = _names_where_true(faults)
    days["stale"] = _names_where_true(market_moves.ages(dates) > settings.stale_days)
    return days


def ratio_attribution(model: RatioModel, day: pd.Series) -> tuple[float, dict[str, float]]:
    """The ratio at calibration, and what each factor and the symmetric adjustment add to it up to `day`."""
    names = [*model.zone.names, ADJUSTMENT]
    origin = np.append(model.zone.base, model.adjustment_after(model.zone.base[None]))

    def ratio(points: Floats) -> Floats:
        return model.solvency(points[:, :-1], points[:, -1])["ratio"]

    each_alone = {name: [index] for index, name in enumerate(names)}
    parts = attribute(ratio, origin, day[names].to_numpy(float)[None], each_alone)
    return float(ratio(origin[None])[0]), {name: float(part[0]) for name, part in parts.items()}


def _superseded(market_moves: MarketMoves, dates: pd.DatetimeIndex) -> Flags:
    """Whether the reform has come since the proxies were fitted under the law before it."""
    reform = pd.Timestamp(REFORM_DATE)
    of_the_old_law = market_moves.calibration < reform and regime_of(market_moves.inputs) == "2015"
    return (dates >= reform) & of_the_old_law


def _names_where_true(flags: pd.DataFrame) -> list[str]:
    return [", ".join(flags.columns[row]) for row in flags.to_numpy()]
