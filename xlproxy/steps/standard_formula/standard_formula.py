"""The standard formula: the balance sheet, the SCR and the ratio."""

from xlproxy.capital.standard_formula.aggregation import LIFE_RISKS, MARKET_RISKS
from xlproxy.capital.standard_formula.equity_adjustment import symmetric_adjustment
from xlproxy.capital.standard_formula.position import Lines
from xlproxy.capital.standard_formula.solvency import SOLVENCY_INPUTS, Solvency
from xlproxy.market import curve as curves
from xlproxy.market.inputs import CurveSettings
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Figure, Sheet, Table, bars, heading, lines, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step
from xlproxy.steps.standard_formula import own_funds_sheet, reform_sheet, run_off_sheet, scr_comparison_sheet
from xlproxy.steps.standard_formula.figures import BALANCE_SHEET, NET_MODULES, S_25_01, Shown, with_errors

_SHEET = "Standard formula"
_CURVE_YEARS = 60


def run(job: Job) -> Result:
    solvency = job.solvency
    result = Result([_main_sheet(solvency)])
    if not solvency.lines["scr"][0] > 0:
        result.warnings.append("No shock causes a loss, so the SCR is zero and there is no solvency ratio.")
    if solvency.is_legal:
        result.sheets += [reform_sheet.sheet(solvency), own_funds_sheet.sheet(solvency), run_off_sheet.sheet(solvency)]
        result.checks += own_funds_sheet.checks(solvency)
        result.warnings += solvency.under_regime("2027").company.term_structure.warnings
    result.warnings += _unextrapolated(solvency)
    result.sheets.append(scr_comparison_sheet.sheet(solvency))
    return result


def _unextrapolated(solvency: Solvency) -> list[str]:
    curve = solvency.inputs[CurveSettings]
    if (
        solvency.regime != "2027"
        or curve.extrapolation != "none"
        or solvency.company.run_off_years <= curve.last_liquid_point
    ):
        return []
    return [
        f"{solvency.inputs.at_setting('extrapolation')}: is none, so the rate shocks of 2027 apply at every maturity. "
        "The law extrapolates beyond the first smoothing point: choose published for a finished curve, or else regime."
    ]


def _main_sheet(solvency: Solvency) -> Sheet:
    modules = _modules(solvency.lines)
    shocked = _shocked_curves(solvency)
    charts = [bars("Market risk", modules, "module", ["gross", "net"], "Capital", range(len(MARKET_RISKS)))]
    if solvency.is_legal:
        life_rows = range(len(MARKET_RISKS) + 1, len(modules) - 1)
        charts.append(bars("Life underwriting risk", modules, "module", ["gross", "net"], "Capital", life_rows))
    charts.append(lines("The shocked curves", shocked, "maturity", ["basic", "rate_up", "rate_down"], "Annual rate"))
    intro = (
        "By full revaluation on common paths, "
        f"with a symmetric adjustment of {symmetric_adjustment(solvency.inputs, solvency.regime):.2%}. "
        "Net is the fall in own funds; gross holds the discretionary benefits fixed."
    )
    return Sheet(_SHEET, intro, [modules, shocked, _shocks(solvency)], charts, _figures(solvency))


def _figures(solvency: Solvency) -> list[Figure]:
    """Start shows the law's template, or under a paper's regime the net modules."""
    amounts = solvency.lines
    ratio = Shown("solvency_ratio", f"Solvency ratio, regime {solvency.regime}", total=True)
    template = BALANCE_SHEET | S_25_01
    return [
        ratio.figure(amounts["ratio"], Unit.RATIO),
        *(shown.figure(amounts[line], headline=solvency.is_legal or shown.total) for line, shown in template.items()),
        *(shown.figure(amounts[line], headline=not solvency.is_legal) for line, shown in NET_MODULES.items()),
    ]


def _modules(amounts: Lines) -> Table:
    names = [*MARKET_RISKS, "market", *LIFE_RISKS, "life"]
    rows = [
        {"module": heading(name), **with_errors({"gross": amounts[f"gross_{name}"], "net": amounts[f"net_{name}"]})}
        for name in names
    ]
    return table("standard_formula", "Modules", rows, totals=[len(MARKET_RISKS), len(names) - 1])


def _shocks(solvency: Solvency) -> Table:
    position = solvency.position
    rows = []
    for shock in solvency.formula.shocks_today:
        net = position[f"net_{shock}"]
        amounts = {"own_funds": position["own_funds"] - net, "net": net, "gross": position[f"gross_{shock}"]}
        rows.append({"shock": heading(shock), **with_errors(amounts)})
    note = "A shock that would hurt no policy is left out."
    return table("shocks", "Own funds after each shock, and the loss", rows, note=note)


def _shocked_curves(solvency: Solvency) -> Table:
    basic = curves.rates(solvency.company.term_structure.basic)[:_CURVE_YEARS]
    shocked = {
        name: stress.basic_rates(basic) for name, stress in solvency.formula.shocks.items() if stress.basic_rates
    }
    data = {"maturity": range(1, _CURVE_YEARS + 1), "basic": basic, **shocked}
    units = dict.fromkeys(data, Unit.FINE_RATE) | {"maturity": Unit.COUNT}
    return table("shocked_curves", "The basic curve and its shocks", data, units)


def _sheets(job: Job) -> list[str]:
    legal_only = [own_funds_sheet.SHEET, run_off_sheet.SHEET, reform_sheet.SHEET] if job.solvency.is_legal else []
    return [_SHEET, *legal_only, scr_comparison_sheet.SHEET]


STEP = Step(
    "standard-formula",
    "Solvency II standard formula",
    "The standard formula's SCR, own funds and ratio, under both legal regimes.",
    run,
    lambda job: job.solvency.check(),
    sheets=_sheets,
    reads=SOLVENCY_INPUTS,
)
