"""The expected standard-formula SCR at future dates, and a test of the risk margin."""

from dataclasses import replace
from typing import Literal

import numpy as np

from xlproxy.capital.projection.future_scr import MODULES, FutureScr
from xlproxy.capital.projection.multilevel import Estimator, Method, allocation
from xlproxy.capital.standard_formula import rules
from xlproxy.capital.standard_formula.inputs import law_after
from xlproxy.company.inputs import RealWorldSettings
from xlproxy.company.real_world import RealWorld
from xlproxy.company.valuation import jackknife
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.errors import InputError
from xlproxy.products.with_profits.inputs import AssetSettings
from xlproxy.scenarios.stress import Stress
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Figure, Series, Sheet, Table, lines, table
from xlproxy.schema.settings import Section, setting
from xlproxy.steps import risk_margin, standard_formula
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step
from xlproxy.steps.solvency_lines import lines_of

_POLICY_YEARS_A_SECOND = 2e8
"""On one core of a laptop; only for telling the user what lies ahead."""
_TYPICAL_WORK = 2.0
"""Inner pairs, times the square of the relative error, that an estimate has been seen to take."""
_CLOSE_SORTING_PAIRS = 64
_PROFILE_DATES = 5
_PROFILE_LENIENCY = 4
_SENSITIVITY_SCENARIOS, _SENSITIVITY_PAIRS = 1_024, 16


class FutureSettings(Section):
    title = "Future SCR"

    future_year: int = setting(10, "The date of the headline figures, in years from now.", Unit.YEARS, 0, 99)
    future_method: Method = setting("antithetic", "Antithetic multilevel, plain multilevel, or nested Monte Carlo.")
    future_module: Literal["market", "interest", "equity", "life", "basic"] = setting(
        "market", "The module that the error target is for."
    )
    future_error: float = setting(
        0.003, "The target root mean squared error, over that module today.", Unit.RATE, 0.00001, 0.2
    )
    future_eta: float | None = setting(
        None, "Cherchali's eta, for the fixed allocation. Empty: adaptive.", Unit.FACTOR, 0.1, 1
    )
    future_minutes: float = setting(20.0, "A calculation that would take longer is refused.", Unit.COUNT, 0.01, 100_000)


def problem(job: Job, year: int, stream: Stream) -> FutureScr:
    world = RealWorld(job.company, job.inputs[AssetSettings], job.inputs[RealWorldSettings], stream)
    future = FutureScr(job.formula, world, year, stream)
    if job.inputs[FutureSettings].future_module in ("life", "basic"):
        future = replace(future, sorting_pairs=_CLOSE_SORTING_PAIRS)
    return future.hedged(job.stream(Purpose.PILOT).fork(2), job.workers)


def estimate(job: Job, year: int, leniency: float = 1.0) -> Estimator:
    settings, module = job.inputs[FutureSettings], f"net_{job.inputs[FutureSettings].future_module}"
    estimator = Estimator(
        problem(job, year, job.stream(Purpose.FUTURE).fork(year)),
        settings.future_method,
        job.workers,
        f"SCR in year {year}",
    )
    if settings.future_eta or settings.future_method == "nested":
        return estimator.by_eta(_accuracy(settings, leniency), settings.future_eta or 1.0)
    today = lines_of(job)
    target = leniency * settings.future_error * (today[module][0] or today["scr"][0] or 1.0)
    return estimator.to_error(module, target, lambda work: _approve(job, work))


def _accuracy(settings: FutureSettings, leniency: float = 1.0) -> float:
    """The paper's epsilon. Its rule takes the spread of the SCR to be 1; here it is about half the mean."""
    return min(2 * settings.future_error * leniency, 0.4)


def _approve(job: Job, work: float) -> None:
    minutes = work / (60 * _POLICY_YEARS_A_SECOND * job.workers.threads)
    if minutes > job.inputs[FutureSettings].future_minutes:
        raise InputError(
            f"{job.inputs.at_setting('future_error')}: this target needs about {work:.1e} policy-years, "
            f"or {minutes:,.0f} minutes on "
            f"{job.workers.threads} cores. Doubling it cuts that to a quarter. Or raise future_minutes."
        )


def run(job: Job) -> Result:
    settings, today = job.inputs[FutureSettings], lines_of(job)
    spacing = max(job.company.run_off // (_PROFILE_DATES + 1), 1)
    years = sorted({settings.future_year, *range(0, job.company.run_off, spacing)[: _PROFILE_DATES + 1]})
    estimators = {
        year: estimate(job, year, 1 if year == settings.future_year else _PROFILE_LENIENCY) for year in years if year
    }

    def found(year: int, module: str) -> tuple[float, float]:
        return (estimators[year].mean(module), estimators[year].error(module)) if year else jackknife(today[module])

    held = [
        module
        for module in MODULES
        if module in ("net_interest", "net_market") or any(found(year, module)[0] for year in years)
    ]
    rows = [
        {"year": year}
        | {
            f"{module[4:]}{suffix}": size
            for module in held
            for suffix, size in zip(("", "_se"), found(year, module), strict=True)
        }
        for year in years
    ]
    profile = table(
        "future_scr",
        "Expected SCR by module, net",
        rows,
        {"year": Unit.COUNT},
        "Year 0 is the standard formula today. Dates other than the chosen one are less exact.",
    )
    figures = [
        Figure(
            f"expected_scr_{name}",
            f"Expected {label} SCR in year {settings.future_year}",
            *found(settings.future_year, module),
        )
        for name, label, module in (
            ("rate", "interest rate", "net_interest"),
            ("equity", "equity", "net_equity"),
            ("market", "market", "net_market"),
        )
    ]
    shown = [module[4:] for module in held if module not in ("net_rate_up", "net_rate_down", "net_basic")]
    tables, charts = [profile], [lines("Expected SCR", profile, "year", shown, "Capital", "marked")]
    result = Result(warnings=_law_changes(job))
    if settings.future_year:
        main, module = estimators[settings.future_year], f"net_{settings.future_module}"
        figures.append(
            Figure(
                "expected_scr_bias",
                f"Estimated bias of the {settings.future_module} module",
                main.bias(module),
                headline=False,
            )
        )
        tables += [_sensitivities(job), levels := _levels(main, module)]
        if len(levels) > 1 and all(levels.columns["variance"]):
            series = [Series("Variance", levels, "inner_paths", "variance", "marked", range(1, len(levels)))]
            charts.append(
                Chart("Variance of each level's correction", "Inner paths", "Variance", series, logarithmic=True)
            )
    result.sheets = [
        Sheet(
            "Future SCR",
            "The standard formula along real-world paths, with all modules from the same paths.",
            tables,
            charts,
            figures,
        )
    ]
    risk_margin.add_test(job, result)
    return result


def _law_changes(job: Job) -> list[str]:
    year = job.inputs[FutureSettings].future_year
    if job.regime != "2015" or law_after(job.inputs, year) == "2015":
        return []
    return [
        f"The expected SCR of year {year} is under the law until 29 January 2027. Set regime to 2027 for the law then."
    ]


def _levels(estimator: Estimator, module: str) -> Table:
    rows = [
        {
            "level": number,
            "inner_paths": 2 * level.pairs,
            "scenarios": level.scenarios,
            "mean": level.mean(module),
            "variance": level.variance(module),
            "paths": level.paths,
        }
        for number, level in enumerate(estimator.levels)
    ]
    units = dict.fromkeys(["level", "inner_paths", "scenarios", "paths"], Unit.COUNT) | dict.fromkeys(
        ["mean", "variance"], Unit.SCIENTIFIC
    )
    return table(
        "future_levels",
        f"Levels of the {MODULES[module].lower()} module",
        rows,
        units,
        "The means add up to the estimate. Each path is run once for each shock.",
    )


def _sensitivities(job: Job) -> Table:
    """Cherchali's Table 4.8, on common paths."""
    company, years = job.company, job.company.today.economy.curve.shape[1] - 1
    moves = {"Equity +1%": Stress(equity=0.01), "Rates +10 bp": Stress(zero_rates=np.full(years, 0.001))}
    if "equity_weight" in company.drivers:
        moves["Risky assets +1 point"] = Stress(equity_weight=0.01)
    year = job.inputs[FutureSettings].future_year
    moved = replace(
        problem(job, year, job.stream(Purpose.FUTURE).fork(0)),
        variants={name: company.shock(company.today, stress) for name, stress in moves.items()},
    )
    estimator = Estimator(moved, "nested", job.workers, "Sensitivities").extend(
        [_SENSITIVITY_SCENARIOS], _SENSITIVITY_PAIRS
    )
    rows: list[dict[str, object]] = []
    for move in moves:
        rows.append({"move_today": move})
        for module in ("interest", "equity", "market"):
            rows[-1] |= {
                module: estimator.mean(f"net_{module}/{move}"),
                f"{module}_se": estimator.error(f"net_{module}/{move}"),
            }
    return table("future_sensitivities", f"Change in the expected SCR of year {year}", rows)


def check_date(job: Job) -> None:
    standard_formula.check(job)
    if job.inputs[FutureSettings].future_year >= job.company.run_off:
        raise InputError(
            f"{job.inputs.at_setting('future_year')}: the business has run off after {job.company.run_off} years. "
            f"Choose a year up to {job.company.run_off - 1}."
        )


def check(job: Job) -> None:
    check_date(job)
    settings = job.inputs[FutureSettings]
    pair_cost = (
        2 * job.company.cost(settings.future_year) * (1 + len(rules.shocks(job.inputs, job.regime, job.company)))
    )
    pairs = _TYPICAL_WORK / settings.future_error**2
    if settings.future_eta or settings.future_method == "nested":
        first, scenarios = allocation(settings.future_method, _accuracy(settings), settings.future_eta or 1.0)
        pairs = sum(count * first * 2**level for level, count in enumerate(scenarios))
    _approve(job, pairs * pair_cost * bool(settings.future_year))


STEP = Step(
    "future",
    "Future capital",
    "The expected SCR at future dates, its sensitivities, and a test of the risk margin.",
    run,
    check,
    sheets=("Future SCR", risk_margin.TEST_SHEET),
    reads=(FutureSettings, RealWorldSettings, *standard_formula.RULES),
)
