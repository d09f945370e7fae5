"""Proxies of a source's outputs, by least squares or by one of the alternatives."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.model import InternalModel, Proxies
from xlproxy.capital.internal_model.source import ValueSource
from xlproxy.company.inputs import SeedSettings
from xlproxy.engine.streams import Stream
from xlproxy.engine.workers import serial_blas
from xlproxy.errors import InputError
from xlproxy.proxy import alternatives, fitting, stepwise, variance
from xlproxy.proxy.basis import Terms
from xlproxy.proxy.criteria import EXACT
from xlproxy.proxy.fitting import Fit, Sample
from xlproxy.proxy.options import FitOptions
from xlproxy.proxy.proxy import Proxy, terms_on

POLYNOMIAL_METHODS = ("polynomial", "curve-fitting")
_MOST_THREADS = 4
_FEW_POINTS = 8_192
"""With more, the ordinary fit does as well in cross-validation, or better."""


def fit_polynomials(model: InternalModel, samples: Mapping[str, Sample]) -> dict[str, Fit]:
    options = model.inputs[FitOptions]
    seed = model.inputs[SeedSettings].seed
    hinges = {output: model.source.known_hinges(output) for output in samples}

    def fit_one(output: str) -> Fit:
        terms = earlier_terms(model, output)
        thorough = is_thorough(model.source, samples[output])
        return fitting.fit(samples[output], options, lines=hinges[output], terms=terms, seed=seed, thorough=thorough)

    fits = {}
    model.workers.progress("Selecting terms", 0.0)
    # One thread more than cores, or three outputs would take two cores two turns.
    threads = min(model.workers.threads + (model.workers.threads > 1), _MOST_THREADS)
    with serial_blas(), ThreadPoolExecutor(threads) as pool:
        for output, fit in zip(samples, pool.map(fit_one, samples), strict=True):
            fits[output] = fit
            model.workers.progress("Selecting terms", len(fits) / len(samples))
    return fits


def is_thorough(source: ValueSource, sample: Sample) -> bool:
    return not source.shows_its_hinges and len(sample.values) <= _FEW_POINTS


def fit_alternative(model: InternalModel, method: str, stream: Stream, outputs: Sequence[str]) -> Proxies:
    """A method other than the polynomial, on the same budget."""
    source = model.source
    if method == "local-cubes":
        return {output: alternatives.best_cubes(source.samples[output]) for output in outputs}
    if method == "network":
        return {output: alternatives.network(source.samples[output], stream.seed) for output in outputs}
    if source.replicator is None:
        raise InputError(
            "A replicating portfolio needs a built-in model's paths and option prices. Choose another method."
        )
    return source.replicator(stream)


def earlier_terms(model: InternalModel, output: str) -> Terms | None:
    """Those that are to be refitted, if any."""
    earlier = model.inputs.earlier_proxies
    place = model.inputs.at_setting("refit_terms_of")
    if not earlier:
        return None
    if output not in earlier:
        raise InputError(f"{place}: that file has proxies of {', '.join(earlier)}, but none of {output}. Name another.")
    try:
        return terms_on(Proxy.from_record(earlier[output]), model.source.domain)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def check_fitting(model: InternalModel) -> None:
    model.source.check()
    options = model.inputs[FitOptions]
    if not options.grows_by_products:
        stepwise.candidates(len(model.source.domain), options)
    for output in model.source.outputs:
        earlier_terms(model, output)


class FitStatistics(NamedTuple):
    r_squared: float
    residual_deviation: float
    reduced_chi_squared: float | None
    """None where the standard errors are unknown, or all zero."""
    breusch_pagan: float
    p_value: float

    @staticmethod
    def of(sample: Sample, fit: Fit) -> "FitStatistics":
        chi_squared = None if sample.errors is None else _reduced_chi_squared(fit, sample.errors)
        r_squared = float(1 - np.var(fit.residuals) / (np.var(sample.values) or 1.0))
        statistic, p_value = variance.breusch_pagan(sample.domain.scaled(sample.points), fit.residuals)
        return FitStatistics(r_squared, float(fit.residuals.std()), chi_squared, statistic, p_value)


def _reduced_chi_squared(fit: Fit, errors: Floats) -> float | None:
    """A ratio of sums, since a standard error from a few paths can be zero or tiny by chance."""
    noise = fit.weights @ errors**2
    return float(fit.weights @ fit.residuals**2 / noise) if noise > EXACT * (fit.weights @ fit.residuals**2) else None
