"""Fit a proxy to each output."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from xlproxy.capital.internal_model.own_model import FITTING_DATA, OUTPUTS, FittingFileSettings
from xlproxy.capital.internal_model.replication import replicate
from xlproxy.capital.internal_model.source import BuiltIn, fitting_design
from xlproxy.company.drivers import DRIVERS
from xlproxy.engine.sampling import pairs_in
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.engine.workers import serial_blas
from xlproxy.errors import InputError
from xlproxy.market.components import principal_components
from xlproxy.proxy import alternatives, fitting, stepwise, storage, variance
from xlproxy.proxy.basis import Terms
from xlproxy.proxy.design import subsample
from xlproxy.proxy.fitting import Fit, Sample
from xlproxy.proxy.options import FitOptions
from xlproxy.proxy.proxy import Predictor, terms_on
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Series, Sheet, Table, heading, lines, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.settings import (
    DesignSettings,
    HorizonSettings,
    InnerSettings,
    OwnMethodSettings,
    RefitSettings,
    SeedSettings,
)
from xlproxy.steps.framework.step import Step

_PLOTTED = 300
_REPLICATION_PAIRS = 262_144
"""More adds nothing: the portfolio's error is bias, not noise."""


def run(job: Job) -> Result:
    source = job.source
    if source.method not in ("polynomial", "curve-fitting"):
        intro = f"The method is {source.method}, which has no coefficients to show. Validation and capital use it."
        return Result(
            [Sheet("Fit", intro)], proxies=rival(job, source.method, job.stream(Purpose.FITTING), source.outputs)
        )
    samples = source.samples
    job.workers.progress("Selecting terms", 0.0)
    fits = polynomials(job, samples, job.inputs[FitOptions])
    summary = table(
        "fit",
        "The proxies",
        [_statistics(samples[name], fit) for name, fit in fits.items()],
        dict.fromkeys(["points", "terms", "bends", "criterion"], Unit.COUNT)
        | {
            "r_squared": Unit.PROBABILITY,
            "misfit": Unit.FACTOR,
            "breusch_pagan": Unit.FACTOR,
            "p_value": Unit.PROBABILITY,
        },
        "Misfit is the mean of (residual / standard error) squared: 1 when only noise is left. "
        "A small p-value means that the noise varies with the drivers.",
    )
    residuals, trace = _residuals(samples, fits), _trace(fits)
    charts = [
        Chart(
            f"{heading(name)}: residuals",
            "Proxy",
            "Value less proxy",
            [Series("Residual", residuals, name, f"{name}_residual", "points")],
        )
        for name in fits
    ]
    if len(trace):
        charts.append(Chart("Selection", "Step", "Criterion, above its final value", _trace_series(trace)))
    tables = [summary, *_components(job, charts), residuals]
    sheets = [
        Sheet("Fit", "Least-squares proxies. Their coefficients are on the Proxy sheets.", tables, charts),
        Sheet("Selection", "The terms in the order in which they came and went.", [trace]),
    ]
    warnings = fitting.design_warnings(source.domain, next(iter(samples.values())).points)
    return Result(sheets, warnings=warnings, proxies={name: fit.proxy for name, fit in fits.items()})


def polynomials(job: Job, samples: Mapping[str, Sample], options: FitOptions) -> dict[str, Fit]:
    seed, lines = job.inputs[SeedSettings].seed, {name: job.source.kink_lines(name) for name in samples}

    def one(name: str) -> Fit:
        return fitting.fit(samples[name], options, lines=lines[name], terms=_earlier_terms(job, name), seed=seed)

    fits = {}
    with serial_blas(), ThreadPoolExecutor(min(job.workers.threads, 4)) as pool:
        for name, fit in zip(samples, pool.map(one, samples), strict=True):
            fits[name] = fit
            job.workers.progress("Selecting terms", len(fits) / len(samples))
    return fits


def rival(job: Job, method: str, stream: Stream, outputs: Sequence[str]) -> Mapping[str, Predictor]:
    """A method other than the polynomial, on the same budget."""
    source = job.source
    if method == "replicating-portfolio":
        assert isinstance(source, BuiltIn)
        points = fitting_design(source.domain, job.inputs[DesignSettings], stream)
        pairs = min(pairs_in(job.inputs[InnerSettings].inner_paths), max(_REPLICATION_PAIRS // len(points), 1))
        return replicate(source.model, points, pairs, stream, job.workers)
    seed = job.inputs[SeedSettings].seed
    train: Callable[[Sample], Predictor] = (
        alternatives.best_cubes if method == "local-cubes" else lambda sample: alternatives.network(sample, seed)
    )
    return {name: train(source.samples[name]) for name in outputs}


def _earlier_terms(job: Job, output: str) -> Terms | None:
    earlier, place = job.inputs.earlier_proxies, job.inputs.at_setting("refit_terms_of")
    if not earlier:
        return None
    if output not in earlier:
        raise InputError(f"{place}: that file has proxies of {', '.join(earlier)}, but none of {output}. Name another.")
    try:
        return terms_on(storage.from_record(earlier[output]), job.source.domain)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _statistics(sample: Sample, fit: Fit) -> dict[str, object]:
    statistic, p_value = variance.breusch_pagan(sample.domain.scaled(sample.points), fit.residuals)
    known = sample.errors is not None and sample.errors.min() > 0
    return {
        "output": heading(sample.output),
        "points": len(sample.values),
        "terms": len(fit.proxy.terms),
        "bends": len(fit.proxy.terms.hinges),
        "criterion": fit.criterion,
        "r_squared": 1 - np.var(fit.residuals) / (np.var(sample.values) or 1.0),
        "residual_deviation": fit.residuals.std(),
        "misfit": np.mean((fit.residuals / sample.errors) ** 2) if known else None,  # type: ignore[operator]
        "breusch_pagan": statistic,
        "p_value": p_value,
    }


def _residuals(samples: Mapping[str, Sample], fits: Mapping[str, Fit]) -> Table:
    data: dict[str, object] = {}
    for name, fit in fits.items():
        rows = subsample(len(fit.residuals), _PLOTTED)
        data |= {name: (samples[name].values - fit.residuals)[rows], f"{name}_residual": fit.residuals[rows]}
    return table("residuals", "A sample of the fitting points: proxy and residual", data)


def _trace(fits: Mapping[str, Fit]) -> Table:
    rows = []
    for name, fit in fits.items():
        if not fit.moves:
            continue
        moved = Terms(fit.proxy.terms.basis, np.array([move.exponents for move in fit.moves]), np.zeros((0, 0)))
        for step, (move, label) in enumerate(zip(fit.moves, moved.labels(fit.proxy.drivers), strict=True), 1):
            row = {
                "output": name,
                "step": step,
                "move": "in" if move.added else "out",
                "term": label,
                "terms": move.terms,
            }
            rows.append(row | {"criterion": move.criterion, "above_final": move.criterion - fit.criterion})
    return table(
        "selection", "Selection trace", rows, dict.fromkeys(["step", "terms", "criterion", "above_final"], Unit.COUNT)
    )


def _trace_series(trace: Table) -> list[Series]:
    outputs = trace.columns["output"]
    return [
        Series(
            heading(name),
            trace,
            "step",
            "above_final",
            rows=range(outputs.index(name), outputs.index(name) + outputs.count(name)),
        )
        for name in dict.fromkeys(outputs)
    ]


def _components(job: Job, charts: list[Chart]) -> list[Table]:
    names = [name for name in ("pc1", "pc2") if name in job.source.domain.names]
    if not names or not isinstance(job.source, BuiltIn):
        return []
    found = principal_components(job.inputs, int(names[-1][-1]))
    data = {"maturity": found.maturities} | {str(name): found.loadings[int(name[-1]) - 1] for name in names}
    shares = " and ".join(f"{found.explained[int(name[-1]) - 1]:.1%}" for name in names)
    note = f"From {found.moves} overlapping one-year changes. They explain {shares} of the variance."
    loadings = table(
        "components",
        "Principal components: the move in each zero rate at 1",
        data,
        {"maturity": Unit.YEARS, **dict.fromkeys(names, Unit.RATE)},
        note,
    )
    charts.append(lines("Principal components", loadings, "maturity", names, "99.5% one-year move", "marked"))
    return [loadings]


def check(job: Job) -> None:
    job.source.check()
    options = job.inputs[FitOptions]
    if not options.grows_by_products:
        stepwise.candidates(len(job.source.domain), options)
    for output in job.source.outputs:
        _earlier_terms(job, output)


STEP = Step(
    "fit",
    "Proxies",
    "Fit a proxy of each output to the risk drivers.",
    run,
    check,
    sheets=("Fit", "Selection"),
    reads=(
        DRIVERS,
        HorizonSettings,
        DesignSettings,
        InnerSettings,
        OwnMethodSettings,
        FitOptions,
        RefitSettings,
        OUTPUTS,
        FITTING_DATA,
        FittingFileSettings,
    ),
)
