"""From values at points to a proxy: weights, terms, coefficients and bands."""

from dataclasses import dataclass, replace
from itertools import compress
from math import log

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.engine.workers import serial_blas
from xlproxy.errors import InputError
from xlproxy.proxy import adaptive, stepwise, variance
from xlproxy.proxy.basis import Basis, Terms, variables
from xlproxy.proxy.criteria import EXACT, Criterion, SelectionStep
from xlproxy.proxy.design import subsample
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.hinge_search import searched_hinges
from xlproxy.proxy.hinges import hinges_across_steepest_directions, hinges_beyond, no_hinges
from xlproxy.proxy.least_squares import Problem, solve
from xlproxy.proxy.options import FitOptions
from xlproxy.proxy.proxy import Proxy

_FEWEST_POINTS = 3
_TRIAL_TERMS = 100
_DECISIVE_RESIDUAL = 0.5
"""The share of the residual variance that is left."""
_POINTS_FOR_HINGES = 500
_SEARCH_TERMS = 150
_BAND_POINTS = 2_048
_BAND_TERMS = 60
_LARGEST_VALUE = 1e100


@dataclass(frozen=True)
class Sample:
    """Values of one output at points, with their standard errors if those are known."""

    output: str
    domain: Domain
    points: Floats
    values: Floats
    errors: Floats | None = None
    paths: int | None = None
    """The most that any part of a value was simulated on, if that is known."""

    def take(self, rows: slice | np.ndarray) -> "Sample":
        errors = None if self.errors is None else self.errors[rows]
        return replace(self, points=self.points[rows], values=self.values[rows], errors=errors)


@dataclass(frozen=True)
class Fit:
    proxy: Proxy
    steps: list[SelectionStep]
    weights: Floats
    residuals: Floats
    criterion: float
    """The selection criterion of the least-squares fit of the final terms."""


def fit(
    sample: Sample,
    options: FitOptions,
    *,
    lines: Floats | None = None,
    terms: Terms | None = None,
    seed: int = 0,
    thorough: bool = False,
    with_bands: bool = True,
    weights: Floats | None = None,
) -> Fit:
    """`lines` are known hinges: the value's slope changes where each, in scaled drivers, turns positive.

    With `terms`, those are refitted and none are selected. `thorough` is for a model that nothing is known about,
    and whose points are dear: its kinks are searched for, and its quietest points are trusted less.
    `weights` take the place of those from a fitted model of the noise.
    """
    _require_fittable(sample)
    with serial_blas():
        scaled = sample.domain.scaled(sample.points)
        allows_hinges = options.hinges and options.grows_by_products and len(scaled) >= _POINTS_FOR_HINGES
        hinges = hinges_beyond(lines, scaled) if allows_hinges and lines is not None else no_hinges(len(sample.domain))
        if weights is None:
            weights = _weights(sample, options, hinges, terms) if options.weighted else np.ones(len(scaled))
        if thorough:
            weights = variance.tempered(weights)
        steps: list[SelectionStep] = []
        if terms is None:
            choices = [hinges]
            if allows_hinges and thorough:
                choices = [_searched_hinges(sample, weights, options)]
            elif allows_hinges:
                choices = _hinge_choices(sample, weights, options, hinges)
            selections = (_select(sample, weights, options, choice) for choice in choices)
            terms, steps = min(selections, key=lambda selection: selection[1][-1].criterion)
            terms, steps = _without_idle_hinges(terms, steps)
        solution = solve(Problem(terms, scaled, sample.values, weights))
        shrinks = options.shrinks(thorough) and bool(steps)
        coefficients = solution.shrunk() if shrinks else solution.coefficients
        factor = solution.covariance_factor(options.bands, Stream(seed, Purpose.JACKKNIFE))
        errors = np.linalg.norm(factor, axis=1)
        log_error = _log_error(sample, terms, factor) if with_bands else None
        proxy = Proxy(sample.output, sample.domain, terms, coefficients, errors, log_error)
        residuals = sample.values - proxy.predict(sample.points, extrapolate=True)
    score = steps[-1].criterion if steps else _score(sample, options, solution.residual_sum, len(terms))
    return Fit(proxy, steps, weights, residuals, score)


def _require_fittable(sample: Sample) -> None:
    if len(sample.values) < _FEWEST_POINTS:
        raise InputError(f"A fit needs at least {_FEWEST_POINTS} points; there are {len(sample.values)}. Give more.")
    if np.abs(sample.values).max() > _LARGEST_VALUE:
        raise InputError(f"Values of {sample.output} above {_LARGEST_VALUE:g} cannot be fitted. Check their unit.")


def _score(sample: Sample, options: FitOptions, residual_sum: float, terms: int) -> float:
    """The criterion of terms that were given rather than selected."""
    points = len(sample.points)
    criterion = Criterion(options.criterion, points, float(points * np.var(sample.values)))
    return criterion(residual_sum, terms, residual_sum / (points - terms))


def quick_fit(
    sample: Sample, weights: Floats, options: FitOptions, hinges: Floats | None = None
) -> tuple[Proxy, list[SelectionStep]]:
    """Selection and plain least squares, without bands."""
    if hinges is None:
        hinges = no_hinges(len(sample.domain))
    terms, steps = _select(sample, weights, options, hinges)
    return refit(sample, weights, terms), steps


def refit(sample: Sample, weights: Floats, terms: Terms) -> Proxy:
    solution = solve(Problem(terms, sample.domain.scaled(sample.points), sample.values, weights))
    return Proxy(sample.output, sample.domain, terms, solution.coefficients)


def design_warnings(domain: Domain, points: Floats) -> list[str]:
    """Drivers whose effect these points cannot show."""
    scaled = domain.scaled(points[subsample(len(points))])
    varies = np.ptp(points, axis=0) > 0
    warnings = [f"The driver {name} never varies, so the proxy ignores it." for name in np.array(domain.names)[~varies]]
    if len(scaled) > varies.sum() > 1:
        centred = scaled[:, varies] - scaled[:, varies].mean(axis=0)
        new_lengths = np.abs(np.diag(np.linalg.qr(centred, mode="r")))
        independent = new_lengths > 1e-5 * np.linalg.norm(centred, axis=0)
        warnings += [
            f"The driver {name} is a linear mix of those before it, so their effects cannot be told apart. "
            "The proxy holds only where they keep that relation."
            for name in np.array(domain.names)[varies][~independent]
        ]
    return warnings


def terms_after(steps: list[SelectionStep], basis: Basis, hinges: Floats) -> Terms:
    inside: dict[tuple[int, ...], None] = {}
    for step in steps:
        if step.added:
            inside[step.exponents] = None
        else:
            del inside[step.exponents]
    return Terms(basis, np.array(list(inside)), hinges)


def _without_idle_hinges(terms: Terms, steps: list[SelectionStep]) -> tuple[Terms, list[SelectionStep]]:
    drivers = terms.exponents.shape[1] - len(terms.hinges)
    used = np.append(np.ones(drivers, bool), terms.exponents[:, drivers:].any(axis=0))
    steps = [step._replace(exponents=tuple(compress(step.exponents, used))) for step in steps]
    return Terms(terms.basis, terms.exponents[:, used], terms.hinges[used[drivers:]]), steps


def _select(sample: Sample, weights: Floats, options: FitOptions, hinges: Floats) -> tuple[Terms, list[SelectionStep]]:
    scaled = sample.domain.scaled(sample.points)
    if options.grows_by_products:
        steps = adaptive.select(variables(scaled, hinges), sample.values, weights, options)
    else:
        candidates = stepwise.candidates(len(sample.domain), options)
        gram = stepwise.gram_matrix(candidates, scaled, sample.values, weights)
        steps = stepwise.select(gram, candidates.exponents, len(scaled), options)
    return terms_after(steps, Basis(options.basis), hinges), steps


def _log_error(sample: Sample, terms: Terms, covariance_factor: Floats) -> Proxy:
    """A proxy of the log standard error, fitted where the data lie and evenly over the domain."""
    domain = sample.domain
    anywhere = domain.low + (domain.high - domain.low) * np.random.default_rng(0).random((_BAND_POINTS, len(domain)))
    points = np.vstack([sample.points[subsample(len(sample.points), _BAND_POINTS)], anywhere])
    errors = np.linalg.norm(covariance_factor.T @ terms.columns(domain.scaled(points)), axis=0)
    logs = np.log(np.maximum(errors, max(1e-6 * errors.max(), 1e-300)))
    options = FitOptions(criterion="bic", max_terms=_BAND_TERMS)
    return quick_fit(Sample(sample.output, domain, points, logs), np.ones(len(logs)), options, terms.hinges)[0]


def _trial(options: FitOptions, most_terms: int = _TRIAL_TERMS) -> FitOptions:
    return options.model_copy(update={"criterion": "bic", "max_terms": min(options.max_terms, most_terms)})


def _weights(sample: Sample, options: FitOptions, hinges: Floats, terms: Terms | None) -> Floats:
    scaled = sample.domain.scaled(sample.points)
    if sample.errors is not None:
        return variance.weights(scaled, sample.errors**2)
    part = sample.take(subsample(len(sample.values)))
    even = np.ones(len(part.values))
    first = quick_fit(part, even, _trial(options), hinges)[0] if terms is None else refit(part, even, terms)
    squares = (sample.values - first.predict(sample.points, extrapolate=True)) ** 2
    if squares.mean() > EXACT * np.var(sample.values):
        return variance.weights(scaled, squares)
    return np.ones(len(squares))


def _hinge_choices(sample: Sample, weights: Floats, options: FitOptions, hinges: Floats) -> list[Floats]:
    """Add hinges found from the data if they pay their way by BIC, counting three terms for finding them.

    A short trial can flatter them. Where it leaves doubt, the terms are selected in full both with and without them.
    """
    rows = subsample(len(sample.values))
    part = sample.take(rows)
    trial = _trial(options)
    first, before = quick_fit(part, weights[rows], trial, hinges)
    more = np.vstack([hinges, hinges_across_steepest_directions(first, part.points)])
    _, after = _select(part, weights[rows], trial, more)
    gain = before[-1].criterion - after[-1].criterion
    if gain <= 3 * log(len(part.values)):
        return [hinges]
    was_cut_short = len(before) == trial.max_terms and 2 * trial.max_terms <= options.max_terms
    is_decisive = gain > -len(part.values) * log(_DECISIVE_RESIDUAL)
    return [hinges, more] if was_cut_short and not is_decisive and options.criterion != "cp" else [more]


def _searched_hinges(sample: Sample, weights: Floats, options: FitOptions) -> Floats:
    trial = _trial(options, _SEARCH_TERMS)

    def select(hinges: Floats) -> Terms:
        return _without_idle_hinges(*_select(sample, weights, trial, hinges))[0]

    return searched_hinges(sample.domain, sample.points, sample.values, weights, select)
