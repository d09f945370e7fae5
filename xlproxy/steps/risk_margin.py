"""The risk margin's sheets: what the balance sheet's rests on, and the future step's test of it."""

from dataclasses import replace

import numpy as np

from xlproxy.capital import risk_margin
from xlproxy.capital.risk_margin import RiskMarginSettings
from xlproxy.capital.standard_formula.inputs import LEGAL
from xlproxy.company.valuation import jackknife
from xlproxy.engine.streams import Purpose
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Check, Figure, Sheet, lines, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result

RUN_OFF_SHEET, TEST_SHEET = "Risk margin run-off", "Risk margin"
_COLUMNS = {"2015": "until_2027", "2027": "from_2027"}
_MORE_INNER_PATHS = 4
_LARGEST_GAP = 0.1


def run_off_sheet(job: Job) -> Sheet:
    run_off, settings = job.scr_run_off, job.inputs[RiskMarginSettings]
    scr = run_off.scr.mean(axis=0)
    weights = run_off.cost_rates(job.inputs, job.regime)[0]
    risks = {risk: capital.mean(axis=0) for risk, capital in run_off.by_risk.items() if capital.any()}
    yearly = table(
        "risk_margin_run_off",
        "Expected capital at the start of each year",
        {"year": range(len(scr)), **risks, "scr": scr, "discounted_cost_rate": weights, "cost": weights * scr},
        {"year": Unit.COUNT, "discounted_cost_rate": Unit.FINE_RATE},
        "Life risks are net. The SCR adds operational and unavoidable default risk. The costs add up to the margin.",
    )
    figures = [
        Figure("technical_risk_margin", "Risk margin", *jackknife(job.position_today["risk_margin"]), headline=False),
        Figure(
            "risk_margin_by_reserves",
            "Memo: if today's SCR ran off with the reserves",
            scr[0] * weights @ run_off.exposure.mean(axis=0),
            headline=False,
        ),
    ]
    intro = (
        f"Each risk is revalued along {len(run_off.scr):,} scenarios with {settings.risk_margin_inner_paths:,} inner "
        "paths, without the volatility adjustment."
    )
    chart = lines("Each risk runs off at its own pace", yearly, "year", [*risks, "scr"], "Capital")
    return Sheet(RUN_OFF_SHEET, intro, [yearly], [chart], figures)


def add_test(job: Job, result: Result) -> None:
    """A second projection, on other scenarios and with more dates and inner paths, against the balance sheet's."""
    inner_paths = _MORE_INNER_PATHS * job.inputs[RiskMarginSettings].risk_margin_inner_paths
    rows: dict[str, dict[str, float]] = {}
    yearly = {"year": np.arange(job.company.run_off, dtype=float)}
    for regime in LEGAL:
        own = job.under_regime(regime)
        projection = own.scr_projection.on(job.stream(Purpose.RISK_MARGIN).fork(1))
        projection = replace(projection, dates=risk_margin.CLOSE_DATES, inner_paths=inner_paths)
        closer = projection.run(job.risk_margin_scenarios, job.workers)
        rows[regime] = {}
        for column, run_off in ("projected", closer), ("proportional", own.scr_run_off):
            rows[regime][column], rows[regime][f"{column}_se"] = jackknife(run_off.risk_margin(job.inputs, regime))
        yearly[_COLUMNS[regime]] = closer.scr.mean(axis=0)
        yearly[f"{_COLUMNS[regime]}_proportional"] = own.scr_run_off.scr.mean(axis=0)
    regime = job.regime if job.regime in LEGAL else LEGAL[0]
    chosen, shown = rows[regime], _COLUMNS[regime]
    figure = Figure(
        "risk_margin",
        f"Risk margin by a closer projection, regime {regime}",
        chosen["projected"],
        chosen["projected_se"],
    )
    headings = {"projected": "Closer projection", "proportional": "Balance sheet"}
    headings |= {f"{name}_se": f"{text} s.e." for name, text in headings.items()}
    margins = table(
        "risk_margin", "By regime", [{"regime": name, **row} for name, row in rows.items()], headings=headings
    )
    headings = {
        f"{column}_proportional": f"{column.replace('_', ' ').capitalize()}, balance sheet"
        for column in _COLUMNS.values()
    }
    path = table(
        "unhedgeable_scr", "SCR for risks that cannot be hedged", yearly, {"year": Unit.COUNT}, headings=headings
    )
    chart = lines("The two projections", path, "year", [shown, f"{shown}_proportional"], "Capital")
    intro = f"The balance sheet's risk margin against a projection with more dates and {inner_paths:,} inner paths."
    result.sheets.append(Sheet(TEST_SHEET, intro, [margins, path], [chart], [figure]))
    if job.regime in LEGAL:
        result.checks.append(_agreement(chosen["proportional"], chosen["projected"]))


def _agreement(in_balance_sheet: float, closer: float) -> Check:
    largest = max(in_balance_sheet, closer)
    gap = (in_balance_sheet - closer) / (closer or largest) if largest else 0.0
    detail = f"the balance sheet's is {gap:+.1%} from the closer projection, against a limit of {_LARGEST_GAP:.0%}"
    if abs(gap) > _LARGEST_GAP:
        detail += ". Raise risk_margin_inner_paths and risk_margin_scenarios"
    return Check("Risk margin", abs(gap) <= _LARGEST_GAP, detail)
