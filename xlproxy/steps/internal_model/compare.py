"""Bases, selection methods and alternative kinds of proxy, side by side."""

from xlproxy.capital.internal_model.inputs import RevaluationSettings, Thresholds
from xlproxy.capital.internal_model.method_comparison import CompareSettings, MethodComparison, band_lengths
from xlproxy.capital.internal_model.reported_losses import LOSS_INPUTS
from xlproxy.capital.internal_model.validation import Validation, check_validation
from xlproxy.errors import InputError
from xlproxy.proxy.fitting import Sample
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Sheet, Table, bars, heading, series_by_column, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step

_UNITS = dict.fromkeys(["mean_error", "worst_error", "tail_bias"], Unit.RATE) | {
    "degree": Unit.COUNT,
    "terms": Unit.COUNT,
}
_Y_LABEL = "Share of the base value"


def run(job: Job) -> Result:
    model = job.internal_model
    if model.source.method == "curve-fitting":
        # Its few exact points would otherwise stand in for the many noisy ones that it is compared with.
        model = Job(job.inputs.with_settings(proxy_method="polynomial"), job.workers).internal_model
    comparison = MethodComparison(model, Validation.of(model, job.proxies))
    variants = _variants(comparison)
    methods, warnings = _methods(comparison)
    tables = [methods, variants]
    if comparison.few_exact_points is not None:
        tables.insert(1, _band_lengths(comparison.sample, comparison.few_exact_points))
    by_basis = series_by_column("basis", variants, "terms", "mean_error", "points")
    charts = [
        bars("Mean validation error by method", methods, "method", ["mean_error"], _Y_LABEL),
        Chart("Mean validation error by basis", "Terms", _Y_LABEL, by_basis, logarithmic=True),
    ]
    sheet = Sheet("Comparison", f"Other ways to a proxy of {heading(comparison.output)}.", tables, charts)
    return Result([sheet], warnings=warnings)


def _variants(comparison: MethodComparison) -> Table:
    rows = [
        {"basis": basis, "selection": selection, "degree": degree, "terms": len(proxy.terms)}
        | comparison.score(proxy)._asdict()
        for basis, selection, degree, proxy in comparison.variants()
    ]
    note = "All are fitted to the same data with the same weights, and have no hinges."
    return table("comparison", "Bases, selection methods and degrees", rows, _UNITS, note)


def _methods(comparison: MethodComparison) -> tuple[Table, list[str]]:
    """With a warning for each that could not run."""
    rows = []
    warnings = []
    for method, fit in comparison.methods().items():
        comparison.model.workers.progress(f"Comparing: {method}", 0.0)
        try:
            rows.append({"method": method, **comparison.score(fit())._asdict()})
        except InputError as error:
            warnings.append(f"{method} was left out of the comparison. {error}")
    note = "For information. Choosing a method by these errors makes them look better than they are."
    return table("methods", "Alternative methods at the same budget", rows, _UNITS, note), warnings


def _band_lengths(many: Sample, few: Sample) -> Table:
    terms, lengths = band_lengths(many, few)
    note = (
        f"The mean length of the 95% band with the same {terms} terms, "
        "and the share of points at which that of least squares is shorter."
    )
    rows = [row._asdict() for row in lengths]
    return table(
        "interval_lengths", "Many noisy points against few exact ones", rows, {"least_squares_shorter": Unit.RATE}, note
    )


def check(job: Job) -> None:
    check_validation(job.internal_model)
    _ = job.internal_model.distribution


STEP = Step(
    "compare",
    "Comparison",
    "Compare bases, selection methods, degrees and alternative kinds of proxy.",
    run,
    check,
    sheets=("Comparison",),
    reads=(CompareSettings, Thresholds, RevaluationSettings, *LOSS_INPUTS),
    needs=("fit",),
)
