"""Own funds, the SCR and their ratio over the business plan (Hörig et al., section 8.2)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from xlproxy.capital.projection.orsa import Orsa, Paths
from xlproxy.capital.projection.plan import PLAN, PLAN_SCENARIOS, Plan
from xlproxy.capital.standard_formula.inputs import RegimeSettings, law_after
from xlproxy.company.company import Company
from xlproxy.company.inputs import RealWorldSettings
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Check, Figure, Series, Sheet, table
from xlproxy.schema.settings import Section, setting
from xlproxy.steps import standard_formula
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.settings import MOST_PATHS
from xlproxy.steps.framework.step import Step
from xlproxy.steps.solvency_lines import lines_of

_FAN = {"5%": 0.05, "25%": 0.25, "median": 0.5, "75%": 0.75, "95%": 0.95}
_FAN_PATHS = 4_096
_CHECKED_PATHS = 6
_IN_FULL = ("full_own_funds", "full_scr", "full_ratio")


class OrsaSettings(Section):
    title = "ORSA"

    orsa_points: int = setting(
        2_048, "Real-world paths that each year's proxies are fitted to.", Unit.COUNT, 128, 1_000_000
    )
    orsa_inner_paths: int = setting(32, "At each of them, for each shock.", Unit.COUNT, 2, MOST_PATHS)
    orsa_check_paths: int = setting(2_048, "For each full revaluation.", Unit.COUNT, 4, MOST_PATHS)
    max_orsa_error: float = setting(
        0.05, "The mean error of the ratio, over the ratio, that passes.", Unit.RATE, 0, 0.99
    )


def _under(job: Job, plan: Plan) -> Orsa:
    def with_room_for_sales(like: Company) -> Company:
        adjustment = like.term_structure.volatility_adjustment
        inputs = job.inputs.with_settings(volatility_adjustment=adjustment, volatility_adjustment_2027=None)
        return replace(Company.of(inputs, job.regime == "2027", plan.sales_years), hedges=like.hedges)

    company, reference = with_room_for_sales(job.hedged_company), with_room_for_sales(job.reference_company)
    return Orsa(job.inputs, job.regime, plan, company, reference, job.workers)


def _year_ends(job: Job, plan: Plan) -> Iterator[tuple[Orsa, Paths, Paths, Paths]]:
    """For each, the law that applies then, and the paths for fitting, the named scenarios and the fan."""
    stream, by_date = job.stream(Purpose.ORSA), job.inputs[RegimeSettings].regime == "by-date"
    regimes = [law_after(job.inputs, year) if by_date else job.regime for year in plan.years["year"]]
    for regime in dict.fromkeys(regimes):
        orsa = _under(job.under_regime(regime), plan)
        training = orsa.rolled(stream.fork(1), job.inputs[OrsaSettings].orsa_points, stream.fork(2))
        paths = zip(training, orsa.rolled(stream.fork(0), 0), orsa.rolled(stream.fork(0), _FAN_PATHS), strict=True)
        yield from ((orsa, *own) for own, applies in zip(paths, regimes, strict=True) if applies == regime)


def run(job: Job) -> Result:
    settings, plan, today = job.inputs[OrsaSettings], Plan.of(job.inputs, job.company), lines_of(job)

    def streams(year: int, use: int) -> tuple[Stream, Stream]:
        return job.stream(Purpose.ORSA).fork(2 + year).fork(use), job.stream(Purpose.RISK_MARGIN).fork(2 + use).fork(
            year
        )

    opening = {"own_funds": today["eligible_own_funds"][0], "scr": today["scr"][0], "ratio": today["ratio"][0]}
    named: dict[str, list[dict[str, Any]]] = {
        name: [{"scenario": name, "year": 0, **opening, **dict.fromkeys(_IN_FULL), "regime": job.regime}]
        for name in plan.scenarios
    }
    fan, gaps = [{"year": 0, **dict.fromkeys(_FAN, opening["ratio"]), "below_100%": float(opening["ratio"] < 1)}], []
    for year, (orsa, training, scenarios, random) in enumerate(_year_ends(job, plan), 1):
        on_scenarios, on_paths = orsa.by_proxy(
            training, [scenarios, random], settings.orsa_inner_paths, *streams(year, 0)
        )
        full = orsa.in_full(scenarios, settings.orsa_check_paths, *streams(year, 1))
        full_paths = orsa.in_full(random.first(_CHECKED_PATHS), settings.orsa_check_paths, *streams(year, 2))
        gaps += [
            *(on_scenarios["ratio"] / full["ratio"] - 1),
            *(on_paths["ratio"][:_CHECKED_PATHS] / full_paths["ratio"] - 1),
        ]
        for number, rows in enumerate(named.values()):
            sizes = {
                "own_funds": on_scenarios["eligible_own_funds"],
                "scr": on_scenarios["scr"],
                "ratio": on_scenarios["ratio"],
            }
            sizes |= {
                "full_own_funds": full["eligible_own_funds"],
                "full_scr": full["scr"],
                "full_ratio": full["ratio"],
            }
            rows.append(
                {**rows[0], "year": year, "regime": orsa.regime, **{name: own[number] for name, own in sizes.items()}}
            )
        ratios = np.nan_to_num(on_paths["ratio"], nan=np.inf)
        quantiles = np.quantile(ratios, list(_FAN.values()), method="inverted_cdf")
        medians = {
            "median_own_funds": np.median(on_paths["eligible_own_funds"]),
            "median_scr": np.median(on_paths["scr"]),
        }
        fan.append(
            {"year": year, **dict(zip(_FAN, quantiles, strict=True)), "below_100%": np.mean(ratios < 1), **medians}
        )
    errors = [abs(gap) for gap in gaps if np.isfinite(gap)]
    result = _report(settings, named, fan, float(np.mean(errors)) if errors else np.nan, len(errors))
    if job.inputs[RegimeSettings].regime == "2015" and law_after(job.inputs, len(plan.years)) == "2027":
        result.warnings.append(
            f"{job.inputs.at_setting('regime')}: is 2015, so the ORSA keeps that law beyond 30 January 2027. "
            "Set it to by-date for the law in force at each year end."
        )
    return result


def _report(
    settings: OrsaSettings,
    named: dict[str, list[dict[str, Any]]],
    fan: list[dict[str, Any]],
    error: float,
    checked: int,
) -> Result:
    units = {"year": Unit.COUNT, **dict.fromkeys([*_FAN, "ratio", "full_ratio", "below_100%"], Unit.RATIO)}
    spread = table("orsa_fan", f"The ratio over {_FAN_PATHS:,} real-world paths", fan, units)
    note = (
        "By proxy, then by full revaluation. Book profits are taxed. "
        "The symmetric adjustment and the entered risks stay as today."
    )
    scenarios = table("orsa", "Named scenarios", [row for rows in named.values() for row in rows], units, note)
    charts = [
        Chart(
            "Named scenarios",
            "Year",
            "Solvency ratio",
            [
                Series(name, scenarios, "year", "ratio", "marked", range(number * len(fan), (number + 1) * len(fan)))
                for number, name in enumerate(named)
            ],
        ),
        Chart(
            "Real-world paths",
            "Year",
            "Solvency ratio",
            [Series(name, spread, "year", name, "line" if name == "median" else "marked") for name in _FAN],
        ),
    ]
    # A severe scenario can lie beyond the paths that the proxies were fitted to.
    exact = [row["full_ratio"] if row["year"] else row["ratio"] for rows in named.values() for row in rows]
    figures = [
        Figure(
            "orsa_lowest_ratio",
            "Lowest ratio in a named scenario, revalued in full",
            min(filter(np.isfinite, exact), default=np.nan),
            unit=Unit.RATIO,
        ),
        Figure(
            "orsa_shortfall_probability",
            f"Share of paths below 100% in year {len(fan) - 1}",
            fan[-1]["below_100%"],
            unit=Unit.RATE,
        ),
        Figure("orsa_mean_error", "Mean relative error of the proxies' ratio", error, unit=Unit.RATE, headline=False),
    ]
    check = Check.within(
        "ORSA proxies",
        error,
        settings.max_orsa_error,
        f"{error:.1%} over {checked} full revaluations, against a limit of {settings.max_orsa_error:.1%}",
        "the SCR is zero in every full revaluation, so there is no ratio to compare",
    )
    return Result(
        [
            Sheet(
                "ORSA",
                "The standard formula over the business plan, from proxies of state variables.",
                [spread, scenarios],
                charts,
                figures,
            )
        ],
        [check],
    )


def check(job: Job) -> None:
    standard_formula.check(job)
    Plan.of(job.inputs, job.company)


STEP = Step(
    "orsa",
    "ORSA",
    "Own funds, SCR and ratio over the business plan, by scenario and as a fan.",
    run,
    check,
    sheets=("ORSA",),
    reads=(OrsaSettings, PLAN, PLAN_SCENARIOS, RealWorldSettings, *standard_formula.RULES),
)
