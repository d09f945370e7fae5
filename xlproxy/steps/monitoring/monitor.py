"""The solvency ratio day by day, from the stored proxies."""

from datetime import date

import numpy as np
import pandas as pd

from xlproxy.capital.monitoring.daily import daily_ratios
from xlproxy.capital.monitoring.inputs import MonitorSettings
from xlproxy.capital.monitoring.market_moves import MarketMoves
from xlproxy.proxy.domain import Domain
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Check, Figure, Series, Sheet, Table, bars
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step
from xlproxy.steps.monitoring import monitor_tables


def run(job: Job) -> Result:
    settings = job.inputs[MonitorSettings]
    model = job.ratio_model
    market_moves = MarketMoves.of(job.inputs)
    days = daily_ratios(model, market_moves, settings)
    latest = days.iloc[-1]
    by_date = monitor_tables.by_date(days, model.zone, settings)
    attribution = monitor_tables.attribution(model, days.dropna(subset="scr").iloc[-1])
    one_way = monitor_tables.one_way(model)
    tables = [monitor_tables.factors(model.zone, latest, market_moves.calibration), attribution, one_way]
    if len(model.zone) > 1:
        tables.append(monitor_tables.two_way(model))
    charts = [*_over_time(by_date, model.zone, settings), *_by_factor(attribution, one_way, model.zone)]
    check = _still_holds(latest, market_moves)
    state = {
        "passed": "The calibration holds.",
        "failed": f"RECALIBRATE: {latest['faults']}.",
        "not tested": f"NOT TESTED: {check.detail}.",
    }[check.outcome]
    sheets = [
        Sheet(
            "Monitor", f"{state} The portfolio is that of the calibration date.", tables, charts, _figures(job, days)
        ),
        Sheet("Daily ratios", "Modules are gross. Outside the zone no figure is given.", [by_date]),
    ]
    return Result(sheets, [check], [*_stale_series(days, market_moves, settings), *_about_the_ratio(days, settings)])


def _over_time(by_date: Table, zone: Domain, settings: MonitorSettings) -> list[Chart]:
    ratios = [
        Series("Ratio", by_date, "date", "ratio"),
        Series(f"{settings.average_days}-day average", by_date, "date", "average_ratio"),
        Series("Target", by_date, "date", "target", "band"),
        Series("Limit", by_date, "date", "limit", "band", colour=3),
    ]
    factors = [Series(name, by_date, "date", f"{name}_zone") for name in zone.names]
    return [
        Chart("Solvency ratio", "Date", "Own funds over SCR", ratios),
        Chart("Factors within their zones", "Date", "Share of the zone, by sign", factors),
    ]


def _by_factor(attribution: Table, one_way: Table, zone: Domain) -> list[Chart]:
    causes = range(1, len(attribution) - 1)
    alone = [Series(name, one_way, "share_of_zone", f"{name}_ratio") for name in zone.names]
    return [
        bars("The move in the ratio, by cause", attribution, "cause", ["ratio"], "Points of the ratio", causes),
        Chart("One factor at a time", "Share of the zone", "Solvency ratio", alone),
    ]


def _figures(job: Job, days: pd.DataFrame) -> list[Figure]:
    latest = days.iloc[-1]
    flagged = days["faults"] != ""
    measured = (job.results[step].data["ratio_error"] for step in ("monitoring-fit", "back-test"))
    error = max((error for error in measured if error is not None), default=np.nan)
    return [
        Figure(
            "monitor_ratio", f"Solvency ratio on {latest.name:%Y-%m-%d}", latest["ratio"], unit=Unit.RATIO, total=True
        ),
        Figure("monitor_recalibrate", "Recalibration needed", float(flagged.iloc[-1]), unit=Unit.YES_OR_NO),
        Figure(
            "monitor_days_flagged",
            "Days on which recalibration was needed",
            float(flagged.sum()),
            unit=Unit.COUNT,
            headline=False,
        ),
        Figure(
            "monitor_max_ratio_error",
            "Largest error of the monitored ratio against full revaluation",
            error,
            unit=Unit.RATE,
            headline=False,
        ),
    ]


def _still_holds(latest: pd.Series, market_moves: MarketMoves) -> Check:
    label = "Calibration still holds"
    if latest["faults"]:
        return Check(label, False, monitor_tables.status(latest["faults"]))
    if latest.name <= market_moves.calibration:
        return Check(label, None, "the history has no date after the valuation date")
    if latest["stale"]:
        return Check(label, None, f"there is no recent level of {latest['stale']}")
    return Check(label, True, monitor_tables.OK)


def _stale_series(days: pd.DataFrame, market_moves: MarketMoves, settings: MonitorSettings) -> list[str]:
    warnings = []
    for name, ages in market_moves.ages(days.index).items():
        if len(late := ages.index[ages > settings.stale_days]):
            warnings.append(
                f"The series {name} is stale on {len(late):,} dates from {late[0]:%Y-%m-%d}, "
                f"by up to {ages.max()} days. Its last level is used."
            )
    return warnings


def _about_the_ratio(days: pd.DataFrame, settings: MonitorSettings) -> list[str]:
    warnings = []
    faults = days["faults"][days["faults"] != ""]
    if len(faults):
        warnings.append(
            f"Recalibrate: {len(faults):,} of {len(days):,} dates are flagged, "
            f"first {faults.index[0]:%Y-%m-%d} ({faults.iloc[0]})."
        )
    bites = days["rate_shock"].dropna()
    switches = bites.index[1:][bites.to_numpy()[1:] != bites.to_numpy()[:-1]]
    if len(switches):
        warnings.append(
            f"The biting rate shock changes direction {len(switches):,} times, first on {switches[0]:%Y-%m-%d}. "
            "The formula, and so the ratio, jumps there."
        )
    if (latest := days["ratio"].iloc[-1]) < settings.limit_ratio:
        warnings.append(f"The latest ratio of {latest:.1%} is below the limit of {settings.limit_ratio:.0%}.")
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
    needs=("monitoring-fit", "back-test"),
    last_history=lambda inputs: date.max,
    always=True,
)
