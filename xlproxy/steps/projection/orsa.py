"""Own funds, the SCR and their ratio over the business plan."""

from collections.abc import Sequence

import numpy as np

from xlproxy.capital.projection.orsa import FAN_PATHS, OrsaSettings, OrsaYear, project_plan
from xlproxy.capital.projection.plan import PLAN, PLAN_SCENARIOS, Plan
from xlproxy.capital.standard_formula.inputs import RegimeSettings, law_after
from xlproxy.capital.standard_formula.solvency import SOLVENCY_INPUTS, Solvency
from xlproxy.scenarios.inputs import RealWorldSettings
from xlproxy.schema.field import Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.report import Chart, Check, Figure, Series, Sheet, Table, series_by_column, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step

_FAN = {"5%": 0.05, "25%": 0.25, "median": 0.5, "75%": 0.75, "95%": 0.95}
_COLUMNS = {"own_funds": "eligible_own_funds", "scr": "scr", "ratio": "ratio"}
_UNITS = {"year": Unit.COUNT, **dict.fromkeys([*_FAN, "ratio", "full_ratio", "below_100%"], Unit.RATIO)}


def run(job: Job) -> Result:
    solvency = job.solvency
    plan = Plan.of(job.inputs, solvency.company)
    years = list(project_plan(solvency, plan))
    scenarios = _named_scenarios(solvency, plan, years)
    fan = _fan(solvency.lines["ratio"][0], years)
    errors = np.abs(np.concatenate([year.ratio_errors for year in years]))
    error = float(errors.mean()) if len(errors) else np.nan
    quantiles = [Series(name, fan, "year", name, "line" if name == "median" else "marked") for name in _FAN]
    charts = [
        Chart(
            "Named scenarios",
            "Year",
            "Solvency ratio",
            series_by_column("scenario", scenarios, "year", "ratio", "marked"),
        ),
        Chart("Real-world paths", "Year", "Solvency ratio", quantiles),
    ]
    figures = [
        Figure(
            "orsa_lowest_ratio",
            "Lowest ratio in a named scenario, revalued in full",
            _lowest_ratio(solvency, years),
            unit=Unit.RATIO,
        ),
        Figure(
            "orsa_shortfall_probability",
            f"Share of paths with a ratio below 100% in year {len(plan)}",
            fan.columns["below_100%"][-1],
            unit=Unit.RATE,
        ),
        Figure(
            "orsa_mean_error", "Mean relative error of the ORSA proxies' ratio", error, unit=Unit.RATE, headline=False
        ),
    ]
    intro = "The standard formula over the business plan, from proxies of state variables."
    sheet = Sheet("ORSA", intro, [fan, scenarios], charts, figures)
    return Result([sheet], [_accuracy(error, len(errors), job.inputs[OrsaSettings])], _old_law_kept(job.inputs, plan))


def _named_scenarios(solvency: Solvency, plan: Plan, years: Sequence[OrsaYear]) -> Table:
    today = {name: solvency.lines[line][0] for name, line in _COLUMNS.items()} | {
        f"full_{name}": None for name in _COLUMNS
    }
    rows = []
    for number, scenario in enumerate(plan.scenarios):
        rows.append({"scenario": scenario, "year": 0, **today, "regime": solvency.regime})
        for year in years:
            by_proxy = {name: year.named[line][number] for name, line in _COLUMNS.items()}
            in_full = {f"full_{name}": year.named_in_full[line][number] for name, line in _COLUMNS.items()}
            rows.append({"scenario": scenario, "year": year.year, **by_proxy, **in_full, "regime": year.regime})
    note = (
        "By proxy, then by full revaluation. Book profits are taxed. "
        "The symmetric adjustment and the entered risks stay as today."
    )
    headings = {"full_own_funds": "Own funds in full", "full_scr": "SCR in full", "full_ratio": "Ratio in full"}
    return table("orsa", "Named scenarios", rows, _UNITS, note, headings=headings)


def _fan(ratio_today: float, years: Sequence[OrsaYear]) -> Table:
    rows = [{"year": 0, **dict.fromkeys(_FAN, ratio_today), "below_100%": float(ratio_today < 1)}]
    for year in years:
        ratios = np.nan_to_num(year.fan["ratio"], nan=np.inf)
        quantiles = np.quantile(ratios, list(_FAN.values()), method="inverted_cdf")
        row = {"year": year.year, **dict(zip(_FAN, quantiles, strict=True)), "below_100%": np.mean(ratios < 1)}
        row |= {"median_own_funds": np.median(year.fan["eligible_own_funds"]), "median_scr": np.median(year.fan["scr"])}
        rows.append(row)
    return table("orsa_fan", f"The ratio over {FAN_PATHS:,} real-world paths", rows, _UNITS)


def _lowest_ratio(solvency: Solvency, years: Sequence[OrsaYear]) -> float:
    """In full, since a severe scenario can lie beyond the paths that the proxies were fitted to."""
    ratios = np.concatenate([solvency.lines["ratio"][:1], *(year.named_in_full["ratio"] for year in years)])
    return min(ratios[np.isfinite(ratios)], default=np.nan)


def _accuracy(error: float, revaluations: int, settings: OrsaSettings) -> Check:
    return Check.within(
        "ORSA proxies",
        error,
        settings.max_orsa_error,
        f"{error:.1%} over {revaluations} full revaluations, against a limit of {settings.max_orsa_error:.1%}",
        "the SCR is zero in every full revaluation, so there is no ratio to compare",
    )


def _old_law_kept(inputs: Inputs, plan: Plan) -> list[str]:
    if inputs[RegimeSettings].regime != "2015" or law_after(inputs, len(plan)) != "2027":
        return []
    return [
        f"{inputs.at_setting('regime')}: is 2015, so the ORSA keeps that law beyond 30 January 2027. "
        "Set it to by-date for the law in force at each year end."
    ]


def check(job: Job) -> None:
    job.solvency.check()
    Plan.of(job.inputs, job.solvency.company)


STEP = Step(
    "orsa",
    "ORSA",
    "Own funds, the SCR and the ratio over the business plan, by scenario and as a fan.",
    run,
    check,
    sheets=("ORSA",),
    reads=(OrsaSettings, PLAN, PLAN_SCENARIOS, RealWorldSettings, *SOLVENCY_INPUTS),
)
