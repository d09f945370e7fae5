"""The monitored ratio against full revaluation on chosen dates."""

from datetime import date

import pandas as pd

from xlproxy.capital.monitoring.market_moves import MarketMoves
from xlproxy.market.inputs import CurveSettings
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.report import Check, Sheet, table
from xlproxy.schema.table import InputTable
from xlproxy.steps import monitoring_fit
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step

DATES = InputTable(
    "Back-test dates",
    "Optional. The standard formula is worked out in full at each date's market, inside the zone or not.",
    (Field("date", date, "A date within the history.", Unit.DATE),),
    key=("date",),
    may_be_empty=True,
)


def run(job: Job) -> Result:
    model, market_moves = monitoring_fit.stored_model(job), MarketMoves.of(job.inputs)
    listed, last = job.inputs.table(DATES)["date"], market_moves.dates(market_moves.calibration.date())[-1]
    warnings = [
        f"{job.inputs.at(DATES, row, 'date')}: {day:%Y-%m-%d} is after the history ends, so it is not back-tested."
        for row, day in listed[listed > last].items()
    ]
    dates = pd.DatetimeIndex(listed[listed <= last].sort_values())
    if dates.empty:
        sheet = Sheet("Back-test", "No date of the history is listed under Back-test dates.")
        untested = Check("Back-test", None, "no date of the history is listed under Back-test dates")
        return Result([sheet], [untested], warnings, data={"ratio_error": None})
    moves = market_moves.moves(dates)
    found, outside = (
        monitoring_fit.Comparison.of(job, model, moves, market_moves.bounded_adjustments(dates), 1),
        [own.any() for own in model.zone.outside(moves)],
    )
    hidden = dict.fromkeys(["proxy_ratio", "ratio_error", "worst_proxy_error"])
    rows = [
        {"date": day, "zone": "outside" if out else "inside", **row, **(hidden if out else {})}
        for day, out, row in zip(dates, outside, found.rows, strict=True)
    ]
    limit = job.inputs[monitoring_fit.CalibrationSettings].max_ratio_error
    inside = [row for row in rows if row["zone"] == "inside"]
    reason = monitoring_fit.NO_RATIO if inside else "every date is outside the zone in which the proxies hold"
    worst, check = monitoring_fit.ratio_check("Back-test", inside, limit, reason)
    results = table(
        "back_test",
        "Chosen dates",
        rows,
        monitoring_fit.comparison_units(model.zone),
        "Outside the zone only the full revaluation holds.",
    )
    return Result(
        [Sheet("Back-test", "The portfolio of the calibration date, in each date's market.", [results])],
        [check],
        warnings,
        data={"ratio_error": worst},
    )


def check(job: Job) -> None:
    market_moves = MarketMoves.of(job.inputs)
    for row, day in job.inputs.table(DATES)["date"].items():
        market_moves.require_history(day.date(), job.inputs.at(DATES, row, "date"))


def _last_date(inputs: Inputs) -> date:
    return max([inputs[CurveSettings].valuation_date, *(day.date() for day in inputs.table(DATES)["date"])])


STEP = Step(
    "back-test",
    "Back-test",
    "Revalue the monitored ratio in full on chosen dates.",
    run,
    check,
    sheets=("Back-test",),
    reads=(DATES,),
    needs=("calibrate",),
    last_history=_last_date,
)
