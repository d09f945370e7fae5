"""The solvency ratio day by day, from the stored proxies (Vedani and Ramaharobandro, section 4.2)."""

from datetime import date

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.measures import attribute
from xlproxy.capital.monitoring.market_moves import MarketMoves
from xlproxy.capital.monitoring.ratio_model import LINES, RatioModel
from xlproxy.capital.standard_formula.inputs import regime_of
from xlproxy.market.inputs import REFORM_DATE
from xlproxy.proxy.sensitivity import grid_points, levels_across
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Check, Figure, Series, Sheet, Table, bars, heading, table
from xlproxy.schema.settings import Section, setting
from xlproxy.steps import monitoring_fit
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step

OK = "ok"
_LEVELS = 9
_DAILY_NAMES = {"eligible_own_funds": "own_funds", "gross_basic": "basic_scr"}


class MonitorSettings(Section):
    title = "Monitoring: dashboard"

    monitor_start: date | None = setting(None, "The first date shown. Empty: the valuation date.", Unit.DATE)
    average_days: int = setting(14, "Calendar days in the moving average.", Unit.COUNT, 1, 366)
    max_age_days: int = setting(183, "A calibration further off than this is too old.", Unit.COUNT, 1, 36_500)
    stale_days: int = setting(45, "A series not observed for longer is reported as stale.", Unit.COUNT, 1, 3_650)
    target_ratio: float = setting(1.5, "The risk appetite's target.", Unit.RATIO, 0, 9)
    limit_ratio: float = setting(1.2, "And its limit.", Unit.RATIO, 0, 9)


def daily(model: RatioModel, market_moves: MarketMoves, settings: MonitorSettings) -> pd.DataFrame:
    """One row a date. Outside the zone the figures are NaN: the proxies are never extrapolated."""
    dates = market_moves.dates(settings.monitor_start or market_moves.calibration.date())
    moves, adjustments = market_moves.moves(dates), market_moves.bounded_adjustments(dates)
    outside = model.zone.outside(moves)
    inside = ~outside.any(axis=1)
    lines = model.solvency(moves[inside], adjustments[inside])
    found = pd.DataFrame({name: lines[name] for name in LINES}, dates[inside])
    found["rate_shock"] = np.where(lines["net_rate_down"] > lines["net_rate_up"], "down", "up")
    frame = pd.DataFrame(moves, dates, model.zone.names).assign(symmetric_adjustment=adjustments).join(found)
    frame["average_ratio"] = frame["ratio"].rolling(f"{settings.average_days}D").mean().where(inside)

    names, too_old = model.zone.names, np.abs((dates - market_moves.calibration).days) > settings.max_age_days
    superseded = (dates >= pd.Timestamp(REFORM_DATE)) & (market_moves.calibration < pd.Timestamp(REFORM_DATE))
    superseded &= regime_of(market_moves.inputs) == "2015"
    faults = np.column_stack([outside, too_old, superseded])
    reasons = [
        ", ".join(np.array([*(f"{name} outside" for name in names), "too old", "law changed"])[own]) for own in faults
    ]
    frame["status"] = [f"recalibrate: {reason}" if reason else OK for reason in reasons]
    stale = market_moves.ages(dates) > settings.stale_days
    frame["stale"] = [", ".join(stale.columns[own]) for own in stale.to_numpy()]
    return frame


def run(job: Job) -> Result:
    settings, model, market_moves = (
        job.inputs[MonitorSettings],
        monitoring_fit.stored_model(job),
        MarketMoves.of(job.inputs),
    )
    frame, zone = daily(model, market_moves, settings), model.zone
    latest, usable = frame.iloc[-1], frame.dropna(subset="scr").iloc[-1]
    days = _days(frame, model, settings)
    units = monitoring_fit.comparison_units(zone)
    by_factor = [units[name] for name in zone.names]
    now = latest[list(zone.names)].to_numpy(float)
    factors = table(
        "monitor_factors",
        f"Factors on {latest.name:%Y-%m-%d}, as moves since {market_moves.calibration:%Y-%m-%d}",
        {
            "factor": zone.names,
            "zone_low": zone.low,
            "move": now,
            "zone_high": zone.high,
            "zone_used": np.maximum(now / zone.low, now / zone.high),
        },
        dict.fromkeys(["zone_low", "move", "zone_high"], by_factor) | {"zone_used": Unit.RATIO},
        "Above 100% the factor has left its zone.",
    )
    attribution, one_way = _attribution(model, usable), _one_way(model, units)
    over_time = [
        Series("Ratio", days, "date", "ratio"),
        Series(f"{settings.average_days}-day average", days, "date", "average_ratio"),
    ]
    over_time += [
        Series("Target", days, "date", "target", "band"),
        Series("Limit", days, "date", "limit", "band", colour=3),
    ]
    charts = [
        Chart("Solvency ratio", "Date", "Own funds over SCR", over_time),
        Chart(
            "Factors within their zones",
            "Date",
            "Share of the zone, by sign",
            [Series(name, days, "date", f"{name}_zone") for name in zone.names],
        ),
        bars(
            f"The move in the ratio to {usable.name:%Y-%m-%d}",
            attribution,
            "cause",
            ["ratio"],
            "Points of the ratio",
            range(1, len(attribution) - 1),
        ),
        Chart(
            "One factor at a time",
            "Share of the zone",
            "Solvency ratio",
            [Series(name, one_way, "share_of_zone", f"{name}_ratio") for name in zone.names],
        ),
    ]
    measured = (job.results[name].data["ratio_error"] for name in ("calibrate", "back-test"))
    error = max((own for own in measured if own is not None), default=np.nan)
    figures = [
        Figure(
            "monitor_ratio", f"Solvency ratio on {latest.name:%Y-%m-%d}", latest["ratio"], unit=Unit.RATIO, total=True
        ),
        Figure("monitor_recalibrate", "Recalibrate (1 is yes)", float(latest["status"] != OK), unit=Unit.COUNT),
        Figure(
            "monitor_days_flagged",
            "Days that are flagged",
            float((frame["status"] != OK).sum()),
            unit=Unit.COUNT,
            headline=False,
        ),
        Figure(
            "monitor_max_ratio_error", "Largest error against full revaluation", error, unit=Unit.RATE, headline=False
        ),
    ]
    check = _still_holds(latest, market_moves)
    state = {
        "passed": "The calibration holds.",
        "failed": f"RECALIBRATE: {latest['status'].partition(': ')[2]}.",
        "not tested": f"NOT TESTED: {check.detail}.",
    }[check.outcome]
    sheets = [
        Sheet(
            "Monitor",
            f"{state} The portfolio is that of the calibration date.",
            [factors, attribution, one_way, *_two_way(model, units)],
            charts,
            figures,
        ),
        Sheet("Daily ratios", "Modules are gross. Outside the zone no figure is given.", [days]),
    ]
    return Result(sheets, [check], _warnings(frame, market_moves, settings))


def _still_holds(latest: pd.Series, market_moves: MarketMoves) -> Check:
    label = "Calibration still holds"
    if latest["status"] != OK:
        return Check(label, False, latest["status"])
    if latest.name <= market_moves.calibration:
        return Check(label, None, "the history has no date after the valuation date")
    if latest["stale"]:
        return Check(label, None, f"there is no recent level of {latest['stale']}")
    return Check(label, True, OK)


def _days(frame: pd.DataFrame, model: RatioModel, settings: MonitorSettings) -> Table:
    zone = model.zone
    first = ["status", "ratio", "average_ratio", "rate_shock"]
    data = {
        "date": frame.index,
        **{
            _DAILY_NAMES.get(name, name.removeprefix("gross_"))
            + "_risk" * (name.startswith("gross_") and name != "gross_basic"): frame[name]
            for name in [*first, *frame.columns.drop(first)]
        },
    }
    for name, low, high in zip(zone.names, zone.low, zone.high, strict=True):
        data[f"{name}_zone"] = frame[name] / np.where(frame[name] < 0, -low, high)
    data |= {"target": [settings.target_ratio] * len(frame), "limit": [settings.limit_ratio] * len(frame)}
    ratios = ["ratio", "average_ratio", "target", "limit", *(f"{name}_zone" for name in zone.names)]
    return table(
        "monitor",
        "Every date",
        data,
        monitoring_fit.comparison_units(zone) | dict.fromkeys(ratios, Unit.RATIO) | {"symmetric_adjustment": Unit.RATE},
    )


def _attribution(model: RatioModel, day: pd.Series) -> Table:
    names = [*model.zone.names, "symmetric_adjustment"]
    origin = np.append(model.zone.base, model.adjustment_after(model.zone.base[None]))

    def ratio(points: Floats) -> Floats:
        return model.solvency(points[:, :-1], points[:, -1])["ratio"]

    parts = attribute(
        ratio, origin, day[names].to_numpy(float)[None], {name: [index] for index, name in enumerate(names)}
    )
    data = {
        "cause": ["At calibration", *map(heading, names), f"On {day.name:%Y-%m-%d}"],
        "ratio": [ratio(origin[None])[0], *(part[0] for part in parts.values()), day["ratio"]],
    }
    return table(
        "monitor_attribution",
        "The move, risk by risk",
        data,
        {"ratio": Unit.RATE},
        "To the last date inside the zone. The parts add up exactly.",
        [0, len(names) + 1],
    )


def _one_way(model: RatioModel, units: dict[str, Unit]) -> Table:
    zone, shares = model.zone, np.linspace(-1, 1, 2 * _LEVELS - 1)
    data: dict[str, Floats] = {"share_of_zone": shares}
    own_units = {"share_of_zone": Unit.RATIO}
    for name, low, high in zip(zone.names, zone.low, zone.high, strict=True):
        levels = shares * np.where(shares < 0, -low, high)
        data |= {name: levels, f"{name}_ratio": model.solvency(zone.along(name, levels))["ratio"]}
        own_units |= {name: units[name], f"{name}_ratio": Unit.RATIO}
    return table(
        "monitor_one_way",
        "One factor at a time",
        data,
        own_units,
        "A step in a line is where the biting rate shock changes direction.",
    )


def _two_way(model: RatioModel, units: dict[str, Unit]) -> list[Table]:
    zone = model.zone
    if len(zone) < 2:
        return []
    down, across = zone.names[:2]
    rows, columns = levels_across(zone, down, _LEVELS), levels_across(zone, across, _LEVELS)
    ratios = model.solvency(grid_points(zone, down, rows, across, columns))["ratio"].reshape(_LEVELS, _LEVELS)
    labels = [f"{level:.3%}" if units[across] is Unit.RATE else f"{level:.3f}" for level in columns]
    data = {down: rows, **dict(zip(labels, ratios.T, strict=True))}
    return [
        table(
            "monitor_two_way",
            f"The ratio by {down}, down, and {across}, across",
            data,
            dict.fromkeys(labels, Unit.RATIO) | {down: units[down]},
        )
    ]


def _warnings(frame: pd.DataFrame, market_moves: MarketMoves, settings: MonitorSettings) -> list[str]:
    warnings, ages = [], market_moves.ages(frame.index)
    for name in ages.columns[(ages > settings.stale_days).any()]:
        late = ages.index[ages[name] > settings.stale_days]
        warnings.append(
            f"The series {name} is stale on {len(late):,} dates from {late[0]:%Y-%m-%d}, "
            f"by up to {ages[name].max()} days. Its last level is used."
        )
    flagged = frame.index[frame["status"] != OK]
    if len(flagged):
        warnings.append(
            f"Recalibrate: {len(flagged):,} of {len(frame):,} dates are flagged, "
            f"first {flagged[0]:%Y-%m-%d} ({frame['status'][flagged[0]].partition(': ')[2]})."
        )
    bites = frame["rate_shock"].dropna()
    switches = bites.index[1:][bites.to_numpy()[1:] != bites.to_numpy()[:-1]]
    if len(switches):
        warnings.append(
            f"The biting rate shock changes direction {len(switches):,} times, first on {switches[0]:%Y-%m-%d}. "
            "The formula, and so the ratio, jumps there."
        )
    if frame["ratio"].iloc[-1] < settings.limit_ratio:
        warnings.append(
            f"The latest ratio of {frame['ratio'].iloc[-1]:.1%} is below the limit of {settings.limit_ratio:.0%}."
        )
    return warnings


def check(job: Job) -> None:
    start = job.inputs[MonitorSettings].monitor_start
    if start:
        MarketMoves.of(job.inputs).require_history(start, job.inputs.at_setting("monitor_start"))


STEP = Step(
    "monitor",
    "Monitoring",
    "The solvency ratio for every date in the history, from the stored proxies.",
    run,
    check,
    sheets=("Monitor", "Daily ratios"),
    reads=(MonitorSettings,),
    needs=("calibrate", "back-test"),
    last_history=lambda inputs: date.max,
    always=True,
)
