"""The scenario report: martingale tests, options repriced, correlations and fans."""

from typing import Any

import numpy as np

from xlproxy.market.quotes import EQUITY_OPTIONS, SWAPTIONS
from xlproxy.scenarios.inputs import ScenarioModelSettings, ScenarioReportSettings
from xlproxy.scenarios.martingale import NOISE
from xlproxy.scenarios.option_prices import Repriced
from xlproxy.scenarios.validation import ScenarioValidation
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Check, Figure, Series, Sheet, Table, lines, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step
from xlproxy.steps.scenarios import distribution_sheets, verdicts
from xlproxy.steps.scenarios.verdicts import series_label

_REPORT, _MARTINGALES, _SWAPTIONS, _EQUITY = "Scenario report", "Martingales", "Swaptions repriced", "Options repriced"


def run(job: Job) -> Result:
    validation = verdicts.validation_of(job.inputs)
    result = Result(checks=verdicts.all_checks(validation))
    result.sheets = [_martingale_sheet(validation), *_option_sheets(validation)]
    result.extend(distribution_sheets.result(validation))
    result.sheets.insert(0, _summary(validation, result.checks))
    result.warnings = [
        *verdicts.carried_warnings(job.inputs),
        *verdicts.quotes_lacking(job.inputs),
        *_quotes_left_out(validation),
    ]
    return result


def _summary(validation: ScenarioValidation, checks: list[Check]) -> Sheet:
    sample = validation.sample
    model = validation.inputs[ScenarioModelSettings].scenario_model
    subject = (
        "the imported set, as it was delivered" if model == "imported" else f"the {model} model, on the basic curve"
    )
    intro = f"Tests of {subject}. A test fails beyond {NOISE:g} standard errors, since some hundred are made at once."
    volatilities = validation.source.volatilities
    assert volatilities is not None
    figures = [
        Figure("scenario_paths", "Paths tested", sample.paths, unit=Unit.COUNT, headline=False),
        Figure("scenario_years", "Years tested", sample.years, unit=Unit.COUNT, headline=False),
        Figure("scenario_rate_vol", "Base of the driver rate_vol", volatilities.rate_vol, None, Unit.FINE_RATE, False),
        Figure("scenario_equity_vol", "Base of the driver equity_vol", volatilities.equity_vol, None, Unit.RATE, False),
    ]
    rows = [{"test": check.label, "verdict": check.outcome, "finding": check.detail} for check in checks]
    return Sheet(_REPORT, intro, [table("scenario_tests", "Verdicts", rows)], figures=figures)


def _martingale_sheet(validation: ScenarioValidation) -> Sheet:
    data: dict[str, Any] = {"year": range(1, validation.sample.years + 1)}
    headings: dict[str, str] = {}
    for name, test in validation.martingales.items():
        data |= {name: test.mean, f"{name}_se": test.error}
        headings |= {name: series_label(name), f"{name}_se": "s.e."}
    note = "Each deflated price over its price today should have a mean of 1. Late years may be too skewed to test."
    units = dict.fromkeys(data, Unit.PROBABILITY) | {"year": Unit.COUNT}
    means = table("martingales", "Means by year", data, units, note, headings=headings)
    indices = list(validation.sample.indices)
    of_rates = [name for name in validation.martingales if name not in indices]
    groups = {"The curve and bonds": of_rates, "Indices": indices}
    charts = [lines(title, means, "year", names, "Mean") for title, names in groups.items() if names]
    return Sheet(_MARTINGALES, "Whether every asset earns the risk-free rate on average.", [means], charts)


def _option_sheets(validation: ScenarioValidation) -> list[Sheet]:
    sheets = []
    swaptions = validation.swaptions[0]
    if len(swaptions):
        terms = {"tenor": swaptions.tenors, "expiry": swaptions.expiries}
        vols = _volatilities("swaptions_repriced", terms, validation.repriced_swaptions, Unit.FINE_RATE)
        intro = "The normal volatilities of swaptions at the money, from their prices on the paths."
        sheets.append(Sheet(_SWAPTIONS, intro, [vols], [_chart(vols, "Normal volatility")]))
    expiries = validation.equity_options[0]
    if len(expiries):
        vols = _volatilities("options_repriced", {"expiry": expiries}, validation.repriced_equity_options, Unit.RATE)
        intro = "The implied volatilities of equity puts at the forward price, from their prices on the paths."
        sheets.append(Sheet(_EQUITY, intro, [vols], [_chart(vols, "Implied volatility")]))
    return sheets


def _volatilities(name: str, terms: dict[str, Any], repriced: Repriced, unit: Unit) -> Table:
    data = {**terms, "simulated": repriced.simulated.value, "simulated_se": repriced.simulated.error}
    if repriced.quoted is not None:
        data["market"] = repriced.quoted
    if repriced.deviations is not None:
        data["closed_form"] = repriced.closed_form
        data["verdict"] = np.where(np.abs(repriced.deviations) <= NOISE, "passed", "failed")
    return table(name, "Volatilities", data, dict.fromkeys(data, unit) | dict.fromkeys(terms, Unit.COUNT))


def _chart(vols: Table, y_label: str) -> Chart:
    shown = [name for name in ("simulated", "closed_form", "market") if name in vols.columns]
    series = [Series(vols.heading(name), vols, "expiry", name, "points") for name in shown]
    return Chart("Volatilities by expiry", "Expiry", y_label, series)


def _quotes_left_out(validation: ScenarioValidation) -> list[str]:
    warnings = []
    for quotes, (_, tested) in (SWAPTIONS, validation.swaptions), (EQUITY_OPTIONS, validation.equity_options):
        if left_out := len(validation.inputs.table(quotes)) - (0 if tested is None else len(tested)):
            warnings.append(
                f"{validation.inputs.at(quotes)}: quotes whose expiry is not a whole year, or that reach beyond the "
                f"paths, are not repriced. That leaves out {left_out}."
            )
    return warnings


def check(job: Job) -> None:
    _ = verdicts.validation_of(job.inputs).swaptions


STEP = Step(
    "scenario-report",
    "Scenario report",
    "Test the scenarios: martingales, options repriced, correlations, and fans of rates and returns.",
    run,
    check,
    sheets=(_REPORT, _MARTINGALES, _SWAPTIONS, _EQUITY, *distribution_sheets.SHEETS),
    reads=(*verdicts.MARKET_MODEL_INPUTS, ScenarioReportSettings),
    rests_on_scenarios=False,
)
