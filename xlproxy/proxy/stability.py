"""Other proxies that the same data would have borne out. How far they differ shows how far a proxy can be trusted."""

from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.engine.workers import serial_blas
from xlproxy.proxy import variance
from xlproxy.proxy.design import subsample
from xlproxy.proxy.fitting import Sample, quick_fit
from xlproxy.proxy.options import FitOptions
from xlproxy.proxy.proxy import Predictor, Proxy

SPLITS = 4
_MOST_POINTS = 32_768
_MOST_TERMS = 150
_ONE_DEVIATION = 0.6827


def half_sample_proxies(sample: Sample, proxy: Predictor, options: FitOptions) -> list[Predictor]:
    """Terms are selected afresh on each half of several random splits, among the hinges that `proxy` has.

    A half's estimate lies about as far from the whole's as that lies from the truth.
    """
    sample = sample.take(subsample(len(sample.values), _MOST_POINTS))
    count = len(sample.values)
    weights: Floats = np.ones(count)
    if options.weighted:
        residuals = sample.values - proxy.predict(sample.points, extrapolate=True)
        squares = (residuals if sample.errors is None else sample.errors) ** 2
        weights = variance.tempered(variance.weights(sample.domain.scaled(sample.points), squares))
    hinges = proxy.terms.hinges if isinstance(proxy, Proxy) and options.grows_by_products else None
    options = options.model_copy(update={"max_terms": min(options.max_terms, _MOST_TERMS)})
    generator = np.random.default_rng(0)
    halves = [half for _ in range(SPLITS) for half in np.array_split(generator.permutation(count), 2)]
    with serial_blas():
        return [quick_fit(sample.take(half), weights[half], options, hinges)[0] for half in halves]


@dataclass(frozen=True)
class _BandEdge:
    proxy: Proxy
    side: int

    def predict(self, points: Floats, *, extrapolate: bool = False) -> Floats:
        return self.proxy.interval(points, _ONE_DEVIATION, extrapolate=extrapolate)[:, self.side]


def band_edges(proxy: Predictor) -> list[Predictor]:
    """For a proxy without its data: a standard error below it and above it, if it has a band."""
    if isinstance(proxy, Proxy) and proxy.log_error is not None:
        return [_BandEdge(proxy, 0), _BandEdge(proxy, 1)]
    return [proxy]
