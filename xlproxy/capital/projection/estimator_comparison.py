"""Error against cost for every way to the expected interest rate SCR (Cherchali, section 4.3.4)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.projection.expected_scr import ExpectedScr
from xlproxy.capital.projection.future_scr import UNMOVED, FutureScr
from xlproxy.capital.projection.multilevel import FIRST_PAIRS, Estimator, Method
from xlproxy.company.state import Given
from xlproxy.company.valuation import Valuation
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.engine.workers import Workers, serial_blas
from xlproxy.errors import InputError
from xlproxy.proxy import alternatives, fitting
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.fitting import Sample
from xlproxy.proxy.options import FitOptions
from xlproxy.proxy.proxy import Predictor
from xlproxy.scenarios.stress import INTEREST_SHOCKS

BUDGETS = (2**10, 2**12, 2**14)
"""Inner paths."""
REPEATS = 8

_MODULE = (UNMOVED, "net_interest")
_ESTIMATORS: dict[str, Method] = {"Nested": "nested", "Multilevel": "multilevel", "Antithetic multilevel": "antithetic"}
_SELECTION_SCENARIOS = 2_000
_SELECTION_PATHS = 256
_SELECTION_CUTS = 5

Regression = Callable[[Sample], Predictor]


@dataclass(frozen=True)
class EstimatorComparison:
    reference: float
    reference_error: float
    state_variables: dict[str, float]
    """Those that explain most, in order, each with the root mean squared error once it is added."""
    estimates: dict[str, dict[int, list[float]]]
    """By method and budget, one for each repeat."""
    left_out: dict[str, str]
    """The methods that could not run, with the reason."""

    def rmse(self, method: str, budget: int) -> float:
        return float(np.sqrt(np.mean((np.array(self.estimates[method][budget]) - self.reference) ** 2)))


def compare_estimators(expected: ExpectedScr) -> EstimatorComparison:
    workers = expected.solvency.workers
    stream = expected.solvency.stream(Purpose.COMPARISON)
    problem = expected.problem(expected.settings.future_year, stream.fork(0)).with_only(INTEREST_SHOCKS)
    reference = Estimator(problem, "antithetic", workers, "Reference").extend([1_024])
    reference.to_error(_MODULE, expected.settings.future_error * (reference.mean(_MODULE) or 1.0))
    state_variables, best = _select_variables(problem, stream.fork(1), workers)
    regressions = _regressions(best, stream.seed)
    estimates: dict[str, dict[int, list[float]]] = {label: {} for label in (*_ESTIMATORS, *regressions)}
    left_out = {}
    for branch, (budget, _) in enumerate(product(BUDGETS, range(REPEATS)), 2):
        repeat = replace(problem, stream=stream.fork(branch))
        for label, method in _ESTIMATORS.items():
            estimates[label].setdefault(budget, []).append(_by_levels(repeat, method, budget, workers))
        samples = _samples(repeat, budget // (2 * FIRST_PAIRS), 2 * FIRST_PAIRS, repeat.stream.fork(100), workers)
        for label, regress in list(regressions.items()):
            try:
                estimates[label].setdefault(budget, []).append(_by_regression(regress, samples))
            except InputError as error:
                left_out[label] = str(error)
                del regressions[label], estimates[label]
    return EstimatorComparison(reference.mean(_MODULE), reference.error(_MODULE), state_variables, estimates, left_out)


def _regressions(best_variables: tuple[int, ...], seed: int) -> dict[str, Regression]:
    options = FitOptions(criterion="bic", max_terms=40)
    return {
        "Local cubes": lambda sample: alternatives.cubes(sample, best_variables[:2])[0],
        "Polynomial": lambda sample: fitting.quick_fit(sample, np.ones(len(sample.values)), options)[0],
        "Neural network": partial(alternatives.network, seed=seed),
    }


def _by_levels(problem: FutureScr, method: Method, budget: int, workers: Workers) -> float:
    """The paper's allocation with eta = 1, scaled to the budget: its finest level has budget^(1/3) paths or more."""
    levels = max(round(np.log2(budget) / 3 - np.log2(2 * FIRST_PAIRS)) + 1, 1) + 1
    pairs = FIRST_PAIRS * 2.0 ** np.arange(levels)
    estimator = Estimator(problem, method, workers, "Comparing estimators")
    if method == "nested":
        return estimator.extend([int(budget / (2 * pairs[-1]))], int(pairs[-1])).mean(_MODULE)
    shares = 2.0 ** (-np.arange(levels) * (1.25 if method == "antithetic" else 1))
    return estimator.extend([max(int(count), 2) for count in shares * budget / (2 * shares @ pairs)]).mean(_MODULE)


def _by_regression(regress: Regression, samples: Sequence[Sample]) -> float:
    with serial_blas():
        return float(_worst([regress(sample).predict(sample.points) for sample in samples]).mean())


def _worst(losses: list[Floats]) -> Floats:
    return np.maximum(np.max(losses, axis=0), 0)


def _samples(problem: FutureScr, scenarios: int, paths: int, stream: Stream, workers: Workers) -> list[Sample]:
    """The loss under each rate shock, against the state variables."""
    company = problem.formula.company
    state = replace(problem, stream=stream).states(0, np.arange(scenarios))
    variables = company.variables(state)
    points = np.column_stack(list(variables.values()))
    valuation = Valuation(company, Given(state), stream.fork(1), problem.formula.shocks)
    values = valuation.run(workers, "Regression samples", scenarios, paths, problem.year)
    domain = Domain.around(tuple(variables), points)
    return [Sample(shock, domain, points, values[f"net_{shock}"].mean) for shock in INTEREST_SHOCKS]


def _select_variables(problem: FutureScr, stream: Stream, workers: Workers) -> tuple[dict[str, float], tuple[int, ...]]:
    """The paper's Table 4.4: each variable's name with the error after it, and their numbers."""
    samples = _samples(problem, _SELECTION_SCENARIOS, _SELECTION_PATHS, stream, workers)
    capital = replace(samples[0], values=_worst([sample.values for sample in samples]))
    steps = alternatives.forward_cubes(capital, _SELECTION_CUTS)
    return {capital.domain.names[cubes.drivers[-1]]: error for cubes, error in steps}, steps[-1][0].drivers
