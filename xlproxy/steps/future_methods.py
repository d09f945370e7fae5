"""Error against cost for every way to the expected interest rate SCR (Cherchali, section 4.3.4)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.projection.future_scr import FutureScr
from xlproxy.capital.projection.multilevel import FIRST_PAIRS, Estimator, Method
from xlproxy.company.inputs import RealWorldSettings
from xlproxy.company.valuation import Given, Valuation
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.engine.workers import serial_blas
from xlproxy.errors import InputError
from xlproxy.proxy import alternatives, fitting
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.fitting import Sample
from xlproxy.proxy.options import FitOptions
from xlproxy.proxy.proxy import Predictor
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Series, Sheet, Table, heading, table
from xlproxy.steps import future, standard_formula
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step

_MODULE, _SHOCKS = "net_interest", ("rate_up", "rate_down")
_BUDGETS = (2**10, 2**12, 2**14)
"""Inner paths."""
_REPEATS = 8
_SELECTION_SCENARIOS, _SELECTION_PATHS, _SELECTION_CUTS = 2_000, 256, 5


def run(job: Job) -> Result:
    settings, stream = job.inputs[future.FutureSettings], job.stream(Purpose.RIVALS)
    year = settings.future_year
    problem = future.problem(job, year, stream.fork(0))
    problem = replace(
        problem, formula=replace(problem.formula, shocks={name: problem.formula.shocks[name] for name in _SHOCKS})
    )
    rough = Estimator(problem, "antithetic", job.workers, "Reference").extend([1_024])
    reference = rough.to_error(_MODULE, settings.future_error * (rough.mean(_MODULE) or 1.0))
    selection, best = _select_variables(job, problem, stream.fork(1))
    regressions: dict[str, Callable[[Sample], Predictor]] = {
        "Local cubes": lambda sample: alternatives.cubes(sample, best[:2])[0],
        "Polynomial": lambda sample: fitting.quick_fit(
            sample, np.ones(len(sample.values)), FitOptions(criterion="bic", max_terms=40)
        )[0],
        "Neural network": partial(alternatives.network, seed=stream.seed),
    }
    estimates: dict[tuple[str, int], list[float]] = {}
    result = Result()
    for number, budget in enumerate(_BUDGETS):
        for repeat in range(_REPEATS):
            own = replace(problem, stream=stream.fork(2 + number * _REPEATS + repeat))
            found = {label: _by_levels(job, own, method, budget) for label, method in _ESTIMATORS.items()}
            samples = _samples(job, own, budget // (2 * FIRST_PAIRS), 2 * FIRST_PAIRS, own.stream.fork(100))
            for label, regress in list(regressions.items()):
                try:
                    with serial_blas():
                        found[label] = float(
                            _worst([regress(sample).predict(sample.points) for sample in samples]).mean()
                        )
                except InputError as error:
                    result.warnings.append(f"{label} was left out of the comparison. {error}")
                    del regressions[label]
            for label, value in found.items():
                estimates.setdefault((label, budget), []).append(value)

    labels, truth = list(dict.fromkeys(label for label, _ in estimates)), reference.mean(_MODULE)
    rows = [
        {
            "method": label,
            "paths": budget,
            "mean": np.mean(estimates[label, budget]),
            "rmse": np.sqrt(np.mean((np.array(estimates[label, budget]) - truth) ** 2)),
        }
        for label in labels
        for budget in _BUDGETS
    ]
    note = (
        f"Over {_REPEATS} repeats, against a multilevel estimate of {truth:,.5g} "
        f"with a standard error of {reference.error(_MODULE):.2g}."
    )
    errors = table("future_methods", "Error against cost", rows, {"paths": Unit.COUNT, "rmse": Unit.SCIENTIFIC}, note)
    series = [
        Series(label, errors, "paths", "rmse", "marked", range(number * len(_BUDGETS), (number + 1) * len(_BUDGETS)))
        for number, label in enumerate(labels)
    ]
    chart = Chart("Error against cost", "Inner paths", "Root mean squared error", series, logarithmic=True)
    result.sheets = [
        Sheet(
            "Future methods",
            f"The expected interest rate SCR of year {year}, by each method.",
            [selection, errors],
            [chart],
        )
    ]
    return result


_ESTIMATORS: dict[str, Method] = {"Nested": "nested", "Multilevel": "multilevel", "Antithetic multilevel": "antithetic"}


def _by_levels(job: Job, problem: FutureScr, method: Method, budget: int) -> float:
    """The paper's allocation with eta = 1, scaled to the budget: its finest level has budget^(1/3) paths or more."""
    levels = max(round(np.log2(budget) / 3 - np.log2(2 * FIRST_PAIRS)) + 1, 1) + 1
    estimator, pairs = (
        Estimator(problem, method, job.workers, "Comparing estimators"),
        FIRST_PAIRS * 2.0 ** np.arange(levels),
    )
    if method == "nested":
        return estimator.extend([int(budget / (2 * pairs[-1]))], int(pairs[-1])).mean(_MODULE)
    shares = 2.0 ** (-np.arange(levels) * (1.25 if method == "antithetic" else 1))
    return estimator.extend([max(int(count), 2) for count in shares * budget / (2 * shares @ pairs)]).mean(_MODULE)


def _worst(losses: list[Floats]) -> Floats:
    return np.maximum(np.max(losses, axis=0), 0)


def _samples(job: Job, problem: FutureScr, scenarios: int, paths: int, stream: Stream) -> list[Sample]:
    """The loss under each rate shock, against the state variables."""
    state = replace(problem, stream=stream).states(0, np.arange(scenarios))
    variables = job.company.variables(state)
    points = np.column_stack(list(variables.values()))
    valuation = Valuation(problem.formula.company, Given(state), stream.fork(1), problem.formula.shocks)
    values = valuation.run(job.workers, "Regression samples", scenarios, paths, problem.year)
    return [
        Sample(name, Domain.around(tuple(variables), points), points, values[f"net_{name}"].mean) for name in _SHOCKS
    ]


def _select_variables(job: Job, problem: FutureScr, stream: Stream) -> tuple[Table, tuple[int, ...]]:
    """The paper's Table 4.4."""
    samples = _samples(job, problem, _SELECTION_SCENARIOS, _SELECTION_PATHS, stream)
    steps = alternatives.forward_cubes(
        replace(samples[0], values=_worst([sample.values for sample in samples])), _SELECTION_CUTS
    )
    rows = [{"variable": heading(samples[0].domain.names[cubes.drivers[-1]]), "rmse": error} for cubes, error in steps]
    note = (
        "Each is added to those above it. "
        "The error is of a grid of five cells a side, leaving one scenario out at a time."
    )
    return table(
        "state_variables", "The state variables that explain most", rows, {"rmse": Unit.SCIENTIFIC}, note
    ), steps[-1][0].drivers


def check(job: Job) -> None:
    future.check(job)
    if not job.inputs[future.FutureSettings].future_year:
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
    reads=(future.FutureSettings, RealWorldSettings, *standard_formula.RULES),
)
