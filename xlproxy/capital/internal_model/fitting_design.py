"""Where a source is valued for fitting, and on how many paths."""

import numpy as np
from scipy import special

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.distribution import Distribution
from xlproxy.capital.internal_model.history_fit import with_distributions_in_use
from xlproxy.capital.internal_model.inputs import DesignSettings, FittingPathSettings
from xlproxy.capital.internal_model.source import ValueSource
from xlproxy.company.drivers import drivers_in_use
from xlproxy.engine.streams import Stream
from xlproxy.proxy.design import spread_over, towards_base
from xlproxy.proxy.fitting import Sample
from xlproxy.schema.inputs import Inputs

CURVE_FITTING_POINTS = 100
"""As in Vedani and Ramaharobandro, section 5.4.1."""

_WIDENING = 1.7
_SHIFT = 1.5
"""In standard deviations. The quantile itself lies at 2.6."""


def fitting_design(inputs: Inputs, source: ValueSource, stream: Stream, count: int | None = None) -> Floats:
    settings = inputs[DesignSettings]
    count = count or settings.fitting_points
    if settings.fitting_design == "real-world":
        distribution = Distribution.of(inputs, source.domain, source.bond_fund_return)
        signs = np.sign(drivers_in_use(with_distributions_in_use(inputs))["stress"].fillna(0).to_numpy())
        return np.clip(_towards_losses(distribution, signs, count, stream), source.domain.low, source.domain.high)
    design = towards_base if settings.fitting_design == "centred" else spread_over
    return design(source.domain, count, stream)


def curve_fitting_samples(inputs: Inputs, source: ValueSource, stream: Stream, activity: str) -> dict[str, Sample]:
    """The same budget of paths, spent on a few points."""
    assert source.revaluer is not None
    budget = inputs[DesignSettings].fitting_points * inputs[FittingPathSettings].inner_paths
    points = fitting_design(inputs, source, stream, CURVE_FITTING_POINTS)
    return source.revaluer.samples_at(points, max(budget // CURVE_FITTING_POINTS, 4), stream, activity)


def _towards_losses(distribution: Distribution, signs: Floats, count: int, stream: Stream) -> Floats:
    """The real-world distribution, widened, and moved the way that the stresses point."""
    domain = distribution.domain
    if distribution.given is not None:
        return _around_given(distribution, signs, count, stream)
    drawn = list(distribution.marginals)
    scores = _WIDENING * distribution.normal_scores(count, stream) + _shift(distribution.correlation, signs[drawn])
    # A driver that follows the curve is fitted over its whole range, so that it can be moved alone.
    points = spread_over(domain, count, stream.fork(0))
    points[:, drawn] = distribution.at_probabilities(special.ndtr(scores))[:, drawn]
    return points


def _around_given(distribution: Distribution, signs: Floats, count: int, stream: Stream) -> Floats:
    given = distribution.given
    assert given is not None
    centre = given.mean(axis=0)
    drawn = given[stream.generator().choice(len(given), count, replace=count > len(given))]
    return centre + _WIDENING * (drawn - centre) + _shift(np.atleast_2d(np.cov(given.T)), signs, given.std(axis=0))


def _shift(covariance: Floats, signs: Floats, deviations: Floats | float = 1.0) -> Floats:
    """Towards the likeliest cause of a loss to which all drivers add alike. Stresses of one sign are only sizes."""
    exposures = np.divide(signs, deviations, out=np.zeros(len(signs)), where=np.asarray(deviations) > 0)
    variance = exposures @ covariance @ exposures
    if not signs.min() < 0 < signs.max() or variance < 1e-9:
        return np.zeros(len(signs))
    return _SHIFT * covariance @ exposures / np.sqrt(variance)
