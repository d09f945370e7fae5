"""Own funds, the SCR and their ratio over the business plan (Hörig et al., section 8.2)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.plan import MOVES, PLAN, PLAN_SCENARIOS, Plan
from xlproxy.capital.risk_margin import ScrProjection
from xlproxy.capital.standard_formula.calculation import StandardFormula
from xlproxy.capital.standard_formula.inputs import LEGAL
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.engine.workers import serial_blas
from xlproxy.models.company import Company, State
from xlproxy.models.fund.inputs import AssetSettings
from xlproxy.models.inputs import RealWorldSettings
from xlproxy.models.real_world import RealWorld
from xlproxy.models.valuation import Given, Grouped, Valuation
from xlproxy.proxy import fitting
from xlproxy.proxy.box import Box
from xlproxy.proxy.options import FitOptions
from xlproxy.schema.field import Unit
from xlproxy.schema.settings import Section, setting
from xlproxy.steps import standard_formula
from xlproxy.steps.job import Job
from xlproxy.steps.report import Chart, Check, Figure, Result, Series, Sheet, table
from xlproxy.steps.settings import MOST_PATHS
from xlproxy.steps.solvency_lines import lines_of
from xlproxy.steps.step import Step

_FAN = {"5%": 0.05, "25%": 0.25, "median": 0.5, "75%": 0.75, "95%": 0.95}
_FAN_PATHS = 4_096
_CHECKED_PATHS = 6
_PATHS_A_MARGIN_SCENARIO = 32
_OPTIONS = FitOptions(criterion="bic", max_terms=60, max_degree=4)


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


class _Paths(NamedTuple):
    """Where some paths stand at a year end."""

    state: State
    reference: State
    """The same without the volatility adjustment, for the risk margin."""
    moves: Floats

    def first(self, count: int) -> "_Paths":
        return _Paths(self.state.take(slice(count)), self.reference.take(slice(count)), self.moves[:count])


@dataclass(frozen=True)
class _Year:
    """Valuation at one year end, in full or by proxies of the state variables."""

    job: Job
    formula: StandardFormula
    reference: Company
    stream: Stream

    def variables(self, paths: _Paths) -> dict[str, Floats]:
        spread_move = paths.moves[:, MOVES.index("corporate_spread")]
        return self.formula.company.variables(paths.state) | {"spread_move": spread_move}

    def simulate(self, paths: _Paths, inner_paths: int, branch: int) -> dict[str, Floats]:
        """What the aggregation needs, with own funds apart from the cash, which is known."""
        state, year = paths.state, paths.state.economy.year
        valuation = Valuation(self.formula.company, Given(state), self.stream.fork(branch), self.formula.shocks)
        found = valuation.run(self.job.workers, f"ORSA, year {year}", len(state), inner_paths, year)
        wanted = [
            name
            for name in found
            if name in ("bel", "bel_fund", "discretionary") or name.startswith(("net_", "gross_"))
        ]
        return {name: found[name].mean for name in wanted} | {
            "own_funds": found["own_funds"].mean - state.cash,
            "risk_margin": self.risk_margins(paths.reference, inner_paths, branch),
        }

    def risk_margins(self, state: State, inner_paths: int, branch: int) -> Floats:
        job = self.job
        if job.regime not in LEGAL:
            return np.zeros(len(state))
        stream = job.stream(Purpose.RISK_MARGIN).fork(2 + branch).fork(state.economy.year)
        scenarios = max(inner_paths // _PATHS_A_MARGIN_SCENARIO, 1)
        projection = ScrProjection.of(job.inputs, self.reference, job.regime, stream)
        run_off = replace(projection, starts=Grouped(Given(state), scenarios)).run(scenarios * len(state), job.workers)
        return run_off.margins(job.inputs, job.regime).reshape(len(state), scenarios).mean(axis=1)

    def solvency(self, paths: _Paths, values: dict[str, Floats]) -> dict[str, Floats]:
        position = self.formula.company.volumes(paths.state) | values
        return self.formula.aggregation.solvency(position | {"own_funds": values["own_funds"] + paths.state.cash})

    def by_proxy(self, training: _Paths, targets: list[_Paths]) -> list[dict[str, Floats]]:
        variables = self.variables(training)
        points = np.column_stack(list(variables.values()))
        box = Box.around(tuple(variables), points)
        values = self.simulate(training, self.job.inputs[OrsaSettings].orsa_inner_paths, 0)
        with serial_blas():
            proxies = {
                name: fitting.quick_fit(fitting.Sample(name, box, points, own), np.ones(len(own)), _OPTIONS)[0]
                for name, own in values.items()
            }
        positions = [np.clip(box.points(self.variables(target)), box.low, box.high) for target in targets]
        return [
            self.solvency(target, {name: proxy.predict(own) for name, proxy in proxies.items()})
            for target, own in zip(targets, positions, strict=True)
        ]


def _with_room_for_sales(job: Job, plan: Plan, like: Company) -> Company:
    adjustment = like.term_structure.volatility_adjustment
    inputs = job.inputs.with_settings(volatility_adjustment=adjustment, volatility_adjustment_2027=None)
    return replace(Company.of(inputs, job.regime == "2027", plan.sales_years), hedges=like.hedges)


def _formula_over_the_plan(job: Job, plan: Plan) -> StandardFormula:
    """Each new policy is hurt by the shocks that hurt its model. By a year's end its dividend has been paid."""
    company = _with_room_for_sales(job, plan, job.hedged_company)
    rows = {
        product.name: holding.policies.shape[1]
        for product, holding in zip(company.products, company.today.holdings, strict=True)
    }
    shocks = {
        name: replace(
            stress, affected={product: np.resize(flags, rows[product]) for product, flags in stress.affected.items()}
        )
        for name, stress in job.formula.shocks.items()
    }
    aggregation = job.formula.aggregation.with_figures(foreseeable_dividends=0.0)
    return replace(job.formula, company=company, shocks=shocks, aggregation=aggregation)


def run(job: Job) -> Result:
    settings, plan, stream = job.inputs[OrsaSettings], Plan.of(job.inputs, job.company), job.stream(Purpose.ORSA)
    formula, reference = _formula_over_the_plan(job, plan), _with_room_for_sales(job, plan, job.reference_company)
    moves, today = np.array(list(plan.scenarios.values())), lines_of(job)

    def rolled(branch: int, count: int, jolt: Stream | None = None) -> Iterator[_Paths]:
        world = RealWorld(
            formula.company, job.inputs[AssetSettings], job.inputs[RealWorldSettings], stream.fork(branch)
        )
        both = (plan.states(own, moves, count, jolt) for own in (world, replace(world, company=reference)))
        for (state, accumulated), (unadjusted, _) in zip(*both, strict=True):
            yield _Paths(state, unadjusted, accumulated)

    paths = zip(rolled(1, settings.orsa_points, stream.fork(2)), rolled(0, 0), rolled(0, _FAN_PATHS), strict=True)
    opening = {"own_funds": today["eligible_own_funds"][0], "scr": today["scr"][0], "ratio": today["ratio"][0]}
    named: dict[str, list[dict[str, Any]]] = {
        name: [{"scenario": name, "year": 0, **opening}] for name in plan.scenarios
    }
    fan, gaps = [{"year": 0, **dict.fromkeys(_FAN, opening["ratio"]), "below_100%": float(opening["ratio"] < 1)}], []
    for year, (training, scenarios, random) in enumerate(paths, 1):
        valuer = _Year(job, formula, reference, stream.fork(2 + year))
        on_scenarios, on_paths = valuer.by_proxy(training, [scenarios, random])
        checked = random.first(_CHECKED_PATHS)
        full, full_paths = (
            valuer.solvency(own, valuer.simulate(own, settings.orsa_check_paths, branch))
            for branch, own in enumerate((scenarios, checked), 1)
        )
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
            rows.append({**rows[0], "year": year, **{name: own[number] for name, own in sizes.items()}})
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
    return _report(settings, named, fan, float(np.mean(errors)) if errors else np.nan, len(errors))


def _report(
    settings: OrsaSettings,
    named: dict[str, list[dict[str, Any]]],
    fan: list[dict[str, Any]],
    error: float,
    checked: int,
) -> Result:
    units = {"year": Unit.COUNT, **dict.fromkeys([*_FAN, "ratio", "full_ratio", "below_100%"], Unit.RATIO)}
    spread = table("orsa_fan", f"The ratio over {_FAN_PATHS:,} real-world paths", fan, units)
    note = "By proxy, then by full revaluation. The symmetric adjustment and the entered risks stay as today."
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
    exact = [row.get("full_ratio", row["ratio"]) for rows in named.values() for row in rows]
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
