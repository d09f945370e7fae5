"""The drivers' distributions and correlations, beside those that their histories suggest."""

from typing import Any

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.distribution import DISTRIBUTION_INPUTS
from xlproxy.capital.internal_model.history_fit import (
    Candidate,
    DriverHistory,
    HistoryFitSettings,
    driver_histories,
    fitted_correlations,
)
from xlproxy.capital.internal_model.inputs import CORRELATIONS
from xlproxy.company.drivers import DRIVERS, drivers_in_use
from xlproxy.schema.field import Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.matrix import entered_matrix, is_semidefinite, nearest_correlations
from xlproxy.schema.report import Chart, Check, Series, Sheet, Table, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step

_SHEET, _CORRELATIONS_SHEET = "Distributions", "Correlation check"
_SIGNIFICANCE = 0.01
_PLOTTED = 60
_IN_DRIVERS_UNITS = ("entered_stress", "fitted_stress", "worst_seen", "fall", "rise")


def run(job: Job) -> Result:
    histories = driver_histories(job.inputs)
    result = _of_the_drivers(job.inputs, histories)
    result.extend(_of_the_correlations(job.inputs, histories))
    return result


def _of_the_drivers(inputs: Inputs, histories: list[DriverHistory]) -> Result:
    if not histories:
        reason = "no driver in use is listed under Driver histories"
        return Result([Sheet(_SHEET, f"There is nothing to show: {reason}.")], [Check("Distributions", None, reason)])
    are_in_use = inputs[HistoryFitSettings].distribution_source == "fitted"
    entered = drivers_in_use(inputs).set_index("driver")["stress"]
    candidates = [_candidate_row(history, candidate) for history in histories for candidate in history.candidates]
    p_values = {row["driver"]: row["p_value"] for row in candidates if row["chosen"]}
    units = dict.fromkeys(_IN_DRIVERS_UNITS, Unit.LEVEL) | dict.fromkeys(["aic", "p_value"], Unit.FACTOR)
    units |= {"years": Unit.COUNT, "degrees_of_freedom": Unit.YEARS}
    headings = {"p_value": "p-value", "fall": "One-in-200 fall", "rise": "One-in-200 rise"}
    chosen = table(
        "driver_distributions",
        "The one-in-200 move beside the worst seen",
        [_chosen_row(history, entered[history.driver]) for history in histories],
        units,
        "Fitted to the moves over twelve months to each month's end, about their mean. The worst seen is as it was.",
    )
    note = "The p-value is that of Anderson and Darling's test on years that do not overlap. Below 0.01 it fails."
    compared = table("distribution_candidates", "Goodness of fit", candidates, units, note, headings=headings)
    quantiles = _quantiles(histories)
    intro = (
        "The fitted distributions are in use."
        if are_in_use
        else "For comparison: the entered distributions are in use. Set distribution_source to fitted to use these."
    )
    charts = [_quantile_chart(quantiles, history) for history in histories]
    checks = [
        Check(f"Distribution of {driver} fits", p_value >= _SIGNIFICANCE, f"the p-value is {p_value:.3f}")
        for driver, p_value in p_values.items()
    ]
    stresses = {history.driver: history.stress if are_in_use else entered[history.driver] for history in histories}
    warnings = [
        f"The one-in-200 move of {history.driver} in use, {stresses[history.driver]:.4g}, is milder than the worst "
        f"in {history.years} years of history, {history.worst_seen:.4g}."
        for history in histories
        if abs(stresses[history.driver]) < abs(history.worst_seen)
    ]
    return Result([Sheet(_SHEET, intro, [chosen, compared, quantiles], charts)], checks, warnings)


def _chosen_row(history: DriverHistory, entered_stress: float) -> dict[str, object]:
    return {
        "driver": history.driver,
        "years": history.years,
        "distribution": history.chosen.distribution,
        "degrees_of_freedom": history.chosen.degrees_of_freedom,
        "entered_stress": entered_stress,
        "fitted_stress": history.stress,
        "worst_seen": history.worst_seen,
        "in_the_year_to": history.worst_month,
    }


def _candidate_row(history: DriverHistory, candidate: Candidate) -> dict[str, Any]:
    return {
        "driver": history.driver,
        "distribution": candidate.distribution,
        "degrees_of_freedom": candidate.degrees_of_freedom,
        "fall": candidate.fall,
        "rise": candidate.rise,
        "aic": candidate.aic,
        "p_value": candidate.p_value(),
        "chosen": "yes" if candidate is history.chosen else "",
    }


def _quantiles(histories: list[DriverHistory]) -> Table:
    shares = (np.arange(_PLOTTED) + 0.5) / _PLOTTED
    data = {"probability": shares}
    for history in histories:
        data[f"{history.driver}_fitted"] = history.chosen.quantiles(shares)
        data[f"{history.driver}_seen"] = np.quantile(history.moves, shares)
    units = dict.fromkeys(data, Unit.LEVEL) | {"probability": Unit.RATE}
    return table("distribution_quantiles", "Quantiles of the one-year move", data, units)


def _quantile_chart(quantiles: Table, history: DriverHistory) -> Chart:
    fitted, seen = f"{history.driver}_fitted", f"{history.driver}_seen"
    series = [
        Series("Exact fit", quantiles, fitted, fitted, "band"),
        Series("History", quantiles, fitted, seen, "points", colour=0),
    ]
    return Chart(f"{history.driver}: {history.chosen.distribution}", "Fitted quantile", "Seen", series)


def _of_the_correlations(inputs: Inputs, histories: list[DriverHistory]) -> Result:
    names = list(drivers_in_use(inputs)["driver"])
    matrices = {"entered": entered_matrix(inputs, CORRELATIONS, names)}
    if len(histories) > 1:
        matrices["fitted"] = fitted_correlations(inputs, histories)
    notes = {"entered": "", "fitted": "From Kendall's tau. A pair that lacks a history is as entered."}
    tables = []
    for kind, matrix in matrices.items():
        tables.append(_matrix(f"{kind}_correlations", kind.capitalize(), names, matrix, notes[kind]))
        if not is_semidefinite(matrix):
            nearest_valid = nearest_correlations(matrix)
            note = f"The {kind} one is not valid. No entry moves by more than {abs(nearest_valid - matrix).max():.4f}."
            tables.append(
                _matrix(f"nearest_{kind}_correlations", "The nearest valid matrix", names, nearest_valid, note)
            )
    smallest = np.linalg.eigvalsh(matrices["entered"])[0]
    check = Check(
        "Entered correlations are valid",
        is_semidefinite(matrices["entered"]),
        f"the smallest eigenvalue is {smallest:.3f}",
    )
    are_entered = inputs[HistoryFitSettings].distribution_source == "entered"
    intro = "The entered matrix is in use." if are_entered else "The last matrix here is in use."
    return Result([Sheet(_CORRELATIONS_SHEET, intro, tables)], [check] if are_entered else [])


def _matrix(name: str, title: str, names: list[str], matrix: Floats, note: str) -> Table:
    data = {"driver": names, **dict(zip(names, matrix.T, strict=True))}
    return table(name, title, data, dict.fromkeys(names, Unit.LEVEL), note, headings={name: name for name in names})


def check(job: Job) -> None:
    _ = job.source.domain
    fitted_correlations(job.inputs, driver_histories(job.inputs))


STEP = Step(
    "distributions",
    "Distributions",
    "Fit the drivers' distributions and correlations to their histories, and check the correlation matrix.",
    run,
    check,
    sheets=(_SHEET, _CORRELATIONS_SHEET),
    reads=(DRIVERS, *DISTRIBUTION_INPUTS),
)
