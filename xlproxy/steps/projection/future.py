"""The expected standard-formula SCR at future dates, and a test of the risk margin."""

from collections.abc import Iterable

from xlproxy.capital.projection.expected_scr import FUTURE_INPUTS, ExpectedScr, FutureSettings, Modules
from xlproxy.capital.projection.future_scr import MODULES, UNMOVED
from xlproxy.capital.projection.multilevel import Estimator
from xlproxy.capital.standard_formula.inputs import law_after
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Figure, Series, Sheet, Table, lines, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step
from xlproxy.steps.projection import risk_margin_sheet

_SHEET = "Future SCR"
_HEADLINES = {
    "net_interest": ("expected_scr_rate", "interest rate"),
    "net_equity": ("expected_scr_equity", "equity"),
    "net_market": ("expected_scr_market", "market"),
}
_UNCHARTED = ("rate_up", "rate_down", "basic")


def run(job: Job) -> Result:
    result = Result([_sheet(ExpectedScr(job.solvency))], warnings=_law_changes(job.solvency))
    result.extend(risk_margin_sheet.risk_margin_test(job.solvency))
    return result


def _sheet(expected: ExpectedScr) -> Sheet:
    settings = expected.settings
    year = settings.future_year
    profile = expected.profile()
    held = [
        module
        for module in MODULES
        if module in ("net_interest", "net_market") or any(modules[module][0] for modules in profile.values())
    ]
    rows = [{"year": when, **_with_errors(modules, held)} for when, modules in profile.items()]
    note = "Year 0 is the standard formula today. Dates other than the chosen one are less exact."
    tables = [table("future_scr", "Expected SCR by module, net", rows, {"year": Unit.COUNT}, note)]
    charted = [name for name in map(_column, held) if name not in _UNCHARTED]
    charts = [lines("Expected SCR", tables[0], "year", charted, "Capital", "marked")]
    figures = [
        Figure(name, f"Expected {label} SCR in year {year}", *profile[year][module])
        for module, (name, label) in _HEADLINES.items()
    ]
    if year:
        bias = expected.in_chosen_year.bias((UNMOVED, settings.module))
        label = f"Estimated bias of the expected {settings.future_module} SCR"
        figures.append(Figure("expected_scr_bias", label, bias, headline=False))
        levels = _levels(expected.in_chosen_year, settings.module)
        tables += [_sensitivities(expected), levels]
        charts += _variance_charts(levels)
    intro = "The standard formula along real-world paths, with all modules from the same paths."
    return Sheet(_SHEET, intro, tables, charts, figures)


def _column(module: str) -> str:
    return module.removeprefix("net_")


def _with_errors(modules: Modules, shown: Iterable[str]) -> dict[str, float]:
    row = {}
    for module in shown:
        row[_column(module)], row[f"{_column(module)}_se"] = modules[module]
    return row


def _sensitivities(expected: ExpectedScr) -> Table:
    rows = [
        {"move_today": move, **_with_errors(changes, _HEADLINES)} for move, changes in expected.sensitivities().items()
    ]
    return table("future_sensitivities", f"Change in the expected SCR of year {expected.settings.future_year}", rows)


def _levels(estimator: Estimator, module: str) -> Table:
    rows = [
        {
            "level": number,
            "inner_paths": 2 * level.pairs,
            "scenarios": level.scenarios,
            "mean": level.mean((UNMOVED, module)),
            "variance": level.variance((UNMOVED, module)),
            "paths": level.paths,
        }
        for number, level in enumerate(estimator.levels)
    ]
    units = dict.fromkeys(["level", "inner_paths", "scenarios", "paths"], Unit.COUNT)
    units |= dict.fromkeys(["mean", "variance"], Unit.SCIENTIFIC)
    note = "The means add up to the estimate. Each path is run once for each shock."
    return table("future_levels", f"Levels of the {MODULES[module].lower()} module", rows, units, note)


def _variance_charts(levels: Table) -> list[Chart]:
    """None where a logarithmic axis has nothing to show."""
    if len(levels) < 2 or not all(levels.columns["variance"]):
        return []
    series = Series("Variance", levels, "inner_paths", "variance", "marked", range(1, len(levels)))
    return [Chart("Variance of each level's correction", "Inner paths", "Variance", [series], logarithmic=True)]


def _law_changes(solvency: Solvency) -> list[str]:
    year = solvency.inputs[FutureSettings].future_year
    if solvency.regime != "2015" or law_after(solvency.inputs, year) == "2015":
        return []
    return [
        f"The expected SCR of year {year} is under the law until 29 January 2027. Set regime to 2027 for the law then."
    ]


STEP = Step(
    "future",
    "Future capital",
    "The expected SCR at future dates, its sensitivities, and a test of the risk margin.",
    run,
    lambda job: ExpectedScr(job.solvency).check(),
    sheets=(_SHEET, risk_margin_sheet.SHEET),
    reads=FUTURE_INPUTS,
)
