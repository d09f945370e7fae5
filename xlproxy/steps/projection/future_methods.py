"""Error against cost for every way to the expected interest rate SCR."""

import numpy as np

from xlproxy.capital.projection.estimator_comparison import REPEATS, EstimatorComparison, compare_estimators
from xlproxy.capital.projection.expected_scr import FUTURE_INPUTS, ExpectedScr, FutureSettings
from xlproxy.errors import InputError
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Sheet, Table, heading, series_by_column, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step


def run(job: Job) -> Result:
    comparison = compare_estimators(ExpectedScr(job.solvency))
    errors = _errors(comparison)
    series = series_by_column("method", errors, "paths", "rmse", "marked")
    chart = Chart("Error against cost", "Inner paths", "Root mean squared error", series, logarithmic=True)
    intro = f"The expected interest rate SCR of year {job.inputs[FutureSettings].future_year}, by each method."
    warnings = [f"{method} was left out of the comparison. {reason}" for method, reason in comparison.left_out.items()]
    return Result([Sheet("Future methods", intro, [_state_variables(comparison), errors], [chart])], warnings=warnings)


def _state_variables(comparison: EstimatorComparison) -> Table:
    rows = [{"variable": heading(name), "rmse": error} for name, error in comparison.state_variables.items()]
    note = (
        "Each is added to those above it. The error is of a grid of five cells a side, "
        "leaving one scenario out at a time."
    )
    return table("state_variables", "The state variables that explain most", rows, {"rmse": Unit.SCIENTIFIC}, note)


def _errors(comparison: EstimatorComparison) -> Table:
    rows = [
        {"method": method, "paths": budget, "mean": np.mean(estimates), "rmse": comparison.rmse(method, budget)}
        for method, by_budget in comparison.estimates.items()
        for budget, estimates in by_budget.items()
    ]
    note = (
        f"Over {REPEATS} repeats, against a multilevel estimate of {comparison.reference:,.5g} "
        f"with a standard error of {comparison.reference_error:.2g}."
    )
    return table("future_methods", "Error against cost", rows, {"paths": Unit.COUNT, "rmse": Unit.SCIENTIFIC}, note)


def check(job: Job) -> None:
    ExpectedScr(job.solvency).check()
    if not job.inputs[FutureSettings].future_year:
        raise InputError(
            f"{job.inputs.at_setting('future_year')}: today there is nothing to compare. Choose a later year."
        )


STEP = Step(
    "future-methods",
    "Future methods",
    "Error against cost of nested, multilevel and regression estimates of a future SCR.",
    run,
    check,
    sheets=("Future methods",),
    reads=FUTURE_INPUTS,
)
