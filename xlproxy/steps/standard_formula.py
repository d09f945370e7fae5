"""The standard formula: the balance sheet, the SCR and the ratio."""

from collections.abc import Mapping

from xlproxy.arrays import Floats
from xlproxy.capital.risk_margin import RiskMarginSettings, ScrProjection
from xlproxy.capital.standard_formula import inputs as law
from xlproxy.capital.standard_formula import rules
from xlproxy.capital.standard_formula.aggregation import LIFE_RISKS, MARKET_RISKS
from xlproxy.engine.sampling import Chunks, pairs_in
from xlproxy.engine.streams import Purpose
from xlproxy.market import curve as curves
from xlproxy.market.indicators import INDICATORS
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Sheet, Table, bars, heading, lines, table
from xlproxy.steps import own_funds, reform, risk_margin, scr_comparison
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step
from xlproxy.steps.solvency_lines import BALANCE_SHEET, S_25_01, Shown, figure, lines_of, with_errors

RULES = (
    law.ShockSettings,
    law.AggregationSettings,
    law.EnteredSettings,
    law.RATE_SHOCKS,
    law.RATE_SHOCKS_2027,
    law.SPREAD_SHOCKS,
    law.MARKET_CORRELATIONS,
    law.LIFE_CORRELATIONS,
    law.BASIC_CORRELATIONS,
    INDICATORS,
    RiskMarginSettings,
)

_NET = {
    "net_equity": "Equity",
    "net_rate_up": "Rates up",
    "net_rate_down": "Rates down",
    "net_market": "Market risk",
    "net_market_continuous": "Memo: market risk, aggregated continuously",
}
_CURVE_YEARS = 60
_SHEET = "Standard formula"


def run(job: Job) -> Result:
    found = lines_of(job)
    result = Result([_main_sheet(job, found)])
    if not found["scr"][0] > 0:
        result.warnings.append("No shock causes a loss, so the SCR is zero and there is no solvency ratio.")
    if job.regime in law.LEGAL:
        result.sheets += [reform.sheet(job), own_funds.sheet(job, found), risk_margin.run_off_sheet(job)]
        result.checks += own_funds.checks(job, found)
        result.warnings += job.under_regime("2027").company.term_structure.warnings
    result.warnings += _unextrapolated(job)
    result.sheets.append(scr_comparison.sheet(job))
    return result


def _unextrapolated(job: Job) -> list[str]:
    curve = job.company.term_structure.settings
    if job.regime != "2027" or curve.extrapolation != "none" or job.company.run_off <= curve.last_liquid_point:
        return []
    return [
        f"{job.inputs.at_setting('extrapolation')}: is none, so the rate shocks of 2027 apply at every maturity. "
        "The law extrapolates beyond the first smoothing point: choose published for a finished curve, or else regime."
    ]


def _main_sheet(job: Job, found: Mapping[str, Floats]) -> Sheet:
    legal = job.regime in law.LEGAL
    ratio = Shown("solvency_ratio", f"Solvency ratio, regime {job.regime}", total=True)
    figures = [figure(ratio, found["ratio"], Unit.RATIO)]
    figures += [
        figure(shown, found[line], headline=legal or shown.total) for line, shown in (BALANCE_SHEET | S_25_01).items()
    ]
    figures += [
        figure(Shown(line.replace("net", "scr"), f"{label}, net"), found[line], headline=not legal)
        for line, label in _NET.items()
    ]
    modules, shocked = _modules(found), _shocked_curves(job)
    charts = [bars("Market risk", modules, "module", ["gross", "net"], "Capital", range(len(MARKET_RISKS)))]
    if legal:
        life_rows = range(len(MARKET_RISKS) + 1, len(modules) - 1)
        charts.append(bars("Life underwriting risk", modules, "module", ["gross", "net"], "Capital", life_rows))
    charts.append(lines("The shocked curves", shocked, "maturity", ["basic", "rate_up", "rate_down"], "Annual rate"))
    intro = (
        "By full revaluation on common paths, "
        f"with a symmetric adjustment of {rules.symmetric_adjustment(job.inputs, job.regime):.2%}. "
        "Net is the fall in own funds; gross holds the discretionary benefits fixed."
    )
    return Sheet(_SHEET, intro, [modules, shocked, _shocks(job)], charts, figures)


def _modules(found: Mapping[str, Floats]) -> Table:
    names = [*MARKET_RISKS, "market", *LIFE_RISKS, "life"]
    rows = [
        {"module": heading(name), **with_errors({basis: found[f"{basis}_{name}"] for basis in ("gross", "net")})}
        for name in names
    ]
    return table("standard_formula", "Modules", rows, totals=[len(MARKET_RISKS), len(names) - 1])


def _shocks(job: Job) -> Table:
    position = job.position_today
    rows = [
        {
            "shock": heading(name),
            **with_errors(
                {
                    "own_funds": position["own_funds"] - position[f"net_{name}"],
                    "net": position[f"net_{name}"],
                    "gross": position[f"gross_{name}"],
                }
            ),
        }
        for name in job.formula.shocks_today
    ]
    return table(
        "shocks",
        "Own funds after each shock, and the loss",
        rows,
        note="A shock that would hurt no policy is left out.",
    )


def _shocked_curves(job: Job) -> Table:
    basic = curves.rates(job.company.term_structure.basic)[:_CURVE_YEARS]
    shocked = {name: stress.basic_rates(basic) for name, stress in job.formula.shocks.items() if stress.basic_rates}
    data = {"maturity": range(1, _CURVE_YEARS + 1), "basic": basic, **shocked}
    return table(
        "shocked_curves",
        "The basic curve and its shocks",
        data,
        dict.fromkeys(data, Unit.FINE_RATE) | {"maturity": Unit.COUNT},
    )


def check(job: Job) -> None:
    for regime in law.LEGAL if job.regime in law.LEGAL else [job.regime]:
        company = job.under_regime(regime).company
        shocks = rules.shocks(job.inputs, regime, company)
        rules.aggregation(job.inputs, regime)
        ScrProjection.of(job.inputs, company, regime, job.stream(Purpose.RISK_MARGIN)).chunks(job.risk_margin_scenarios)
        Chunks(1, pairs_in(job.paths), company.cost() * (1 + len(shocks)))


def _sheets(job: Job) -> list[str]:
    legal_only = [own_funds.SHEET, risk_margin.RUN_OFF_SHEET, reform.SHEET] if job.regime in law.LEGAL else []
    return [_SHEET, *legal_only, scr_comparison.SHEET]


STEP = Step(
    "standard-formula",
    "Solvency II standard formula",
    "The standard formula's SCR, own funds and ratio, under both legal regimes.",
    run,
    check,
    sheets=_sheets,
    reads=RULES,
)
