"""Where a source is valued for fitting, and on how many paths."""

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.inputs import DesignSettings, FittingPathSettings
from xlproxy.capital.internal_model.source import Revaluer
from xlproxy.engine.streams import Stream
from xlproxy.proxy.design import spread_over, towards_base
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.fitting import Sample
from xlproxy.schema.inputs import Inputs

CURVE_FITTING_POINTS = 100
"""As in Vedani and Ramaharobandro, section 5.4.1."""


def fitting_design(inputs: Inputs, domain: Domain, stream: Stream, count: int | None = None) -> Floats:
    settings = inputs[DesignSettings]
    design = towards_base if settings.fitting_design == "centred" else spread_over
    return design(domain, count or settings.fitting_points, stream)


def curve_fitting_samples(
    inputs: Inputs, domain: Domain, revaluer: Revaluer, stream: Stream, activity: str
) -> dict[str, Sample]:
    """The same budget of paths, spent on a few points."""
    budget = inputs[DesignSettings].fitting_points * inputs[FittingPathSettings].inner_paths
    points = fitting_design(inputs, domain, stream, CURVE_FITTING_POINTS)
    return revaluer.samples_at(points, max(budget // CURVE_FITTING_POINTS, 4), stream, activity)
