"""Bases, selection methods and alternative kinds of proxy, on the same data or budget."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from math import comb
from typing import NamedTuple, get_args

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.fitting_design import CURVE_FITTING_POINTS, curve_fitting_samples
from xlproxy.capital.internal_model.model import InternalModel
from xlproxy.capital.internal_model.proxy_fitting import fit_alternative, fit_polynomials
from xlproxy.capital.internal_model.validation import Validation
from xlproxy.capital.measures import value_at_risk
from xlproxy.engine.streams import Purpose
from xlproxy.engine.workers import serial_blas
from xlproxy.proxy import fitting, stepwise, variance
from xlproxy.proxy.basis import BASES, Basis
from xlproxy.proxy.fitting import Sample
from xlproxy.proxy.options import FitOptions, Selection
from xlproxy.proxy.proxy import Predictor, Proxy
from xlproxy.schema.field import Unit
from xlproxy.schema.settings import Section, setting

_MOST_CANDIDATES = 1_000
_SCENARIOS = 32_768


class CompareSettings(Section):
    title = "Comparison"

    compare_degree: int = setting(
        5, "The comparison fits degrees from 2 up to this, as far as they have at most 1,000 terms.", Unit.COUNT, 2, 12
    )


class Score(NamedTuple):
    mean_error: float
    worst_error: float
    tail_bias: float | None
    scr_by_proxy: float


class Variant(NamedTuple):
    basis: str
    selection: str
    degree: int
    proxy: Proxy


class BandLengths(NamedTuple):
    """The mean length of the 95% band from many noisy points and from few exact ones."""

    bands: str
    least_squares: float
    curve_fitting: float
    least_squares_shorter: float
    """The share of the points at which it is."""


@dataclass(frozen=True)
class MethodComparison:
    """For the first output."""

    model: InternalModel
    validation: Validation

    @property
    def output(self) -> str:
        return self.model.source.outputs[0]

    @property
    def sample(self) -> Sample:
        return self.model.source.samples[self.output]

    @cached_property
    def few_exact_points(self) -> Sample | None:
        source = self.model.source
        if source.revaluer is None:
            return None
        stream = self.model.stream(Purpose.COMPARISON)
        samples = curve_fitting_samples(self.model.inputs, source, stream, "Curve fitting")
        return samples[self.output]

    def score(self, proxy: Predictor) -> Score:
        errors = self.validation.errors(self.output, proxy)
        tested = errors.among(self.validation.tested)
        tail = self.validation.tail
        losses = self.model.losses(self.output, proxy, self.model.scenarios[:_SCENARIOS])
        scr = value_at_risk(losses, self.model.confidence)
        return Score(tested.mean, tested.worst, errors.among(tail).bias if tail.any() else None, scr)

    def methods(self) -> dict[str, Callable[[], Predictor]]:
        """Each that the source allows, by its label, ready to be fitted."""
        methods: dict[str, Callable[[], Predictor]] = {
            "Polynomial, as set": partial(self._polynomial, self.sample),
            "Local cubes": partial(self._alternative, "local-cubes"),
            "Neural network": partial(self._alternative, "network"),
        }
        if self.few_exact_points is not None:
            methods["Curve fitting"] = partial(self._polynomial, self.few_exact_points)
        if self.model.source.replicator is not None:
            methods["Replicating portfolio"] = partial(self._alternative, "replicating-portfolio")
        return methods

    def variants(self) -> Iterator[Variant]:
        """Every basis, degree and selection method, with the same weights (Nteukam, Ren and Planchet, section 4.2)."""
        sample = self.sample
        scaled = sample.domain.scaled(sample.points)
        weights = self._weights(scaled)
        cases = list(product(BASES, self._degrees()))
        for done, (basis, degree) in enumerate(cases):
            self.model.workers.progress("Comparing bases", done / len(cases))
            changes = {"basis": basis, "max_degree": degree, "selection": "full"}
            options = self.model.inputs[FitOptions].model_copy(update=changes)
            with serial_blas():
                candidates = stepwise.candidates(len(sample.domain), options)
                gram = stepwise.gram_matrix(candidates, scaled, sample.values, weights)
                for selection in get_args(Selection):
                    selecting = options.model_copy(update={"selection": selection})
                    steps = stepwise.select(gram, candidates.exponents, len(scaled), selecting)
                    terms = fitting.terms_after(steps, Basis(basis), candidates.hinges)
                    yield Variant(basis, selection, degree, fitting.refit(sample, weights, terms))

    def _degrees(self) -> list[int]:
        most_terms = min(_MOST_CANDIDATES, len(self.sample.values) // 2)
        degrees = range(2, self.model.inputs[CompareSettings].compare_degree + 1)
        return [degree for degree in degrees if comb(len(self.sample.domain) + degree, degree) <= most_terms]

    def _weights(self, scaled: Floats) -> Floats:
        if not self.model.inputs[FitOptions].weighted:
            return np.ones(len(scaled))
        fitted = self.validation.proxies[self.output].predict(self.sample.points, extrapolate=True)
        return variance.weights(scaled, (self.sample.values - fitted) ** 2)

    def _polynomial(self, sample: Sample) -> Predictor:
        return fit_polynomials(self.model, {self.output: sample})[self.output].proxy

    def _alternative(self, method: str) -> Predictor:
        return fit_alternative(self.model, method, self.model.stream(Purpose.COMPARISON), [self.output])[self.output]


def band_lengths(many: Sample, few: Sample) -> tuple[int, list[BandLengths]]:
    """The number of terms that both are given, and their bands (Vedani and Ramaharobandro, section 5.4)."""
    options = FitOptions(
        selection="stepwise", basis="monomial", max_degree=3, max_terms=CURVE_FITTING_POINTS // 3, weighted=False
    )
    terms = fitting.quick_fit(many, np.ones(len(many.values)), options)[0].terms

    def lengths(sample: Sample, bands: str) -> Floats:
        proxy = fitting.fit(sample, options.model_copy(update={"bands": bands}), terms=terms).proxy
        return np.ptp(proxy.interval(many.points), axis=1)

    rows = []
    for bands in ("classical", "white"):
        noisy = lengths(many, bands)
        exact = lengths(few, bands)
        rows.append(BandLengths(bands, float(noisy.mean()), float(exact.mean()), float(np.mean(noisy < exact))))
    return len(terms), rows
