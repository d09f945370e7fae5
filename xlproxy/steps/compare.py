"""Bases, selection methods and rival methods side by side, on the same data or budget."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from math import comb
from typing import get_args

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital import measures
from xlproxy.capital.internal_model.inputs import DistributionSettings
from xlproxy.capital.internal_model.own_model import CAPITAL_REGION
from xlproxy.capital.internal_model.source import CURVE_FITTING_POINTS, BuiltIn
from xlproxy.capital.internal_model.validation import WHOLE_RANGE, Validation, validation
from xlproxy.engine.streams import Purpose
from xlproxy.engine.workers import serial_blas
from xlproxy.errors import InputError
from xlproxy.proxy import fitting, stepwise, variance
from xlproxy.proxy.basis import BASES, Basis
from xlproxy.proxy.fitting import Sample
from xlproxy.proxy.options import FitOptions, Selection
from xlproxy.proxy.proxy import Predictor
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Series, Sheet, Table, bars, heading, table
from xlproxy.schema.settings import Section, setting
from xlproxy.steps import fit, validate
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.settings import DesignSettings, InnerSettings
from xlproxy.steps.framework.step import Step

_MOST_CANDIDATES = 1_000
_SCENARIOS = 32_768
_UNITS = dict.fromkeys(["mean_error", "worst_error", "tail_bias"], Unit.RATE) | dict.fromkeys(
    ["degree", "terms"], Unit.COUNT
)


class CompareSettings(Section):
    title = "Comparison"

    compare_degree: int = setting(
        5, "Degrees from 2 up to this, as far as they have at most 1,000 terms.", Unit.COUNT, 2, 12
    )


def run(job: Job) -> Result:
    if job.source.method == "curve-fitting":
        # Its few exact points would otherwise stand in for the many noisy ones that it is compared with.
        job = replace(job.under(proxy_method="polynomial"), results=job.results)
    output, found, warnings = job.source.outputs[0], validation(job), list[str]()
    grid = table(
        "comparison",
        "Bases, selection methods and degrees",
        list(_grid(job, found, output)),
        _UNITS,
        "All are fitted to the same data with the same weights, and have no hinges.",
    )
    few = _few_exact_points(job)[output] if isinstance(job.source, BuiltIn) else None
    rows = []
    for method, build in _methods(job, output, few):
        job.workers.progress(f"Comparing: {method}", 0.0)
        try:
            rows.append({"method": method, **_score(job, found, output, build())})
        except InputError as error:
            warnings.append(f"{method} was left out of the comparison. {error}")
    note = "For information. Choosing a method by these errors makes them look better than they are."
    methods = table("methods", "Rival methods at the same budget", rows, _UNITS, note)
    tables = [methods, *([_interval_lengths(job.source.samples[output], few)] if few else []), grid]
    charts = [
        bars("Mean validation error by method", methods, "method", ["mean_error"], "Over the base value"),
        _by_degree(grid),
    ]
    return Result(
        [Sheet("Comparison", f"Other ways to a proxy of {heading(output)}.", tables, charts)], warnings=warnings
    )


def _score(job: Job, found: Validation, output: str, proxy: Predictor) -> dict[str, object]:
    groups, scenarios = np.array(found.groups), job.scenarios[:_SCENARIOS]
    errors = validate.errors_of(job, found, output, proxy.predict(found.samples[output].points, extrapolate=True))
    tested, tail = errors.among(groups != WHOLE_RANGE), groups == CAPITAL_REGION
    losses = job.source.loss(output, proxy)(scenarios, proxy.predict(scenarios, extrapolate=True))
    return {
        "mean_error": tested.mean,
        "worst_error": tested.worst,
        "tail_bias": errors.among(tail).bias if tail.any() else None,
        "scr_by_proxy": measures.value_at_risk(losses, job.inputs[DistributionSettings].confidence),
    }


def _grid(job: Job, found: Validation, output: str) -> Iterator[dict[str, object]]:
    """Nteukam, Ren and Planchet, section 4.2."""
    sample, options = job.source.samples[output], job.inputs[FitOptions]
    drivers, scaled = len(sample.domain), sample.domain.scaled(sample.points)
    weights: Floats = np.ones(len(scaled))
    if options.weighted:
        weights = variance.weights(
            scaled, (sample.values - job.proxies[output].predict(sample.points, extrapolate=True)) ** 2
        )
    most = min(_MOST_CANDIDATES, len(scaled) // 2)
    degrees = [
        degree
        for degree in range(2, job.inputs[CompareSettings].compare_degree + 1)
        if comb(drivers + degree, degree) <= most
    ]
    cases = list(product(BASES, degrees))
    for done, (basis, degree) in enumerate(cases):
        job.workers.progress("Comparing bases", done / len(cases))
        own = options.model_copy(update={"basis": basis, "max_degree": degree, "selection": "full"})
        with serial_blas():
            candidates = stepwise.candidates(drivers, own)
            gram = stepwise.gram_matrix(candidates, scaled, sample.values, weights)
            for selection in get_args(Selection):
                moves = stepwise.select(
                    gram, candidates.exponents, len(scaled), own.model_copy(update={"selection": selection})
                )
                proxy = fitting.refit(sample, weights, fitting.terms_after(moves, Basis(basis), candidates.hinges))
                yield {
                    "basis": basis,
                    "selection": selection,
                    "degree": degree,
                    "terms": len(proxy.terms),
                    **_score(job, found, output, proxy),
                }


def _by_degree(grid: Table) -> Chart:
    bases = grid.columns.get("basis", [])
    series = [
        Series(
            basis,
            grid,
            "terms",
            "mean_error",
            "points",
            range(bases.index(basis), bases.index(basis) + bases.count(basis)),
        )
        for basis in dict.fromkeys(bases)
    ]
    return Chart("Mean validation error by basis", "Terms", "Over the base value", series, logarithmic=True)


def _methods(job: Job, output: str, few: Sample | None) -> list[tuple[str, Callable[[], Predictor]]]:
    def polynomial(sample: Sample) -> Predictor:
        return fit.polynomials(job, {output: sample}, job.inputs[FitOptions])[output].proxy

    def rival(method: str) -> Callable[[], Predictor]:
        return lambda: fit.rival(job, method, job.stream(Purpose.RIVALS), [output])[output]

    methods = [
        ("Polynomial, as set", lambda: polynomial(job.source.samples[output])),
        ("Local cubes", rival("local-cubes")),
        ("Neural network", rival("network")),
    ]
    if few:
        methods += [
            ("Curve fitting", lambda: polynomial(few)),
            ("Replicating portfolio", rival("replicating-portfolio")),
        ]
    return methods


def _few_exact_points(job: Job) -> dict[str, Sample]:
    assert isinstance(job.source, BuiltIn)
    budget = job.inputs[DesignSettings].fitting_points * job.inputs[InnerSettings].inner_paths
    return job.source.simulate(
        CURVE_FITTING_POINTS, max(budget // CURVE_FITTING_POINTS, 4), job.stream(Purpose.RIVALS), "Curve fitting"
    )


def _interval_lengths(many: Sample, few: Sample) -> Table:
    """Vedani and Ramaharobandro, section 5.4: the same terms from many noisy and from few exact points."""
    options = FitOptions(
        selection="stepwise", basis="monomial", max_degree=3, max_terms=CURVE_FITTING_POINTS // 3, weighted=False
    )
    terms = fitting.quick_fit(many, np.ones(len(many.values)), options)[0].terms
    rows = []
    for bands in ("classical", "white"):
        own = options.model_copy(update={"bands": bands})
        lsmc, curve = (
            np.ptp(fitting.fit(sample, own, terms=terms).proxy.interval(many.points), axis=1) for sample in (many, few)
        )
        rows.append(
            {
                "bands": bands,
                "least_squares": lsmc.mean(),
                "curve_fitting": curve.mean(),
                "least_squares_shorter": np.mean(lsmc < curve),
            }
        )
    note = (
        f"The mean length of the 95% band with the same {len(terms)} terms, "
        "and the share of points at which the first is shorter."
    )
    return table(
        "interval_lengths", "Many noisy points against few exact ones", rows, {"least_squares_shorter": Unit.RATE}, note
    )


def check(job: Job) -> None:
    validate.check(job)
    _ = job.distribution


STEP = Step(
    "compare",
    "Comparison",
    "Compare bases, selection methods, degrees and rival methods.",
    run,
    check,
    sheets=("Comparison",),
    reads=(CompareSettings, *validate.STEP.reads),
    needs=("fit",),
)
