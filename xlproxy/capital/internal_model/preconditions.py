"""What must hold of the inputs before capital points can confirm the SCR of the user's own model."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.history_fit import HistoryFitSettings
from xlproxy.capital.internal_model.inputs import CapitalPointSettings
from xlproxy.capital.internal_model.model import InternalModel
from xlproxy.company.drivers import DRIVERS, drivers_in_use
from xlproxy.market.inputs import CurveSettings
from xlproxy.proxy.runs import some

_PLACEHOLDER_SHARE = 0.7
_MOST_OUTSIDE = 0.2
"""On one side of one driver's range, as a share of the scenarios beyond the quantile."""


def placeholder_stresses(low: Floats, high: Floats, base: Floats) -> Floats:
    """For drivers that an import has found in a file, until the user enters their own."""
    return np.round(_PLACEHOLDER_SHARE * np.minimum(high - base, base - low), 6)


def unmet(model: InternalModel) -> list[str]:
    """Each with its place and remedy."""
    return [*_of_another_date(model), *_placeholders(model), *_narrow_ranges(model)]


def _of_another_date(model: InternalModel) -> list[str]:
    inputs = model.inputs
    imported_for = inputs[CapitalPointSettings].fitting_data_date
    today = inputs[CurveSettings].valuation_date
    if imported_for in (None, today):
        return []
    return [
        f"{inputs.at_setting('fitting_data_date')}: the fitting data was imported for {imported_for}, but the "
        f"valuation date is {today}. Import that date's results, or correct this setting if these are of it."
    ]


def _placeholders(model: InternalModel) -> list[str]:
    inputs = model.inputs
    domain = model.source.domain
    stresses = drivers_in_use(inputs)["stress"].to_numpy()
    are_in_use = model.distribution.given is None and inputs[HistoryFitSettings].distribution_source != "fitted"
    placeholders = placeholder_stresses(domain.low, domain.high, domain.base)
    if not are_in_use or len(domain) < 2 or not np.allclose(stresses, placeholders, rtol=1e-9, atol=1.5e-6):
        return []
    return [f"{inputs.at(DRIVERS)}: the stresses are still an import's placeholders. Enter them, and the correlations."]


def _narrow_ranges(model: InternalModel) -> list[str]:
    """A kink beyond the range is seen by no fitting point, and by a capital point only by chance."""
    domain = model.source.domain
    outside = np.maximum((model.scenarios < domain.low).mean(axis=0), (model.scenarios > domain.high).mean(axis=0))
    narrow = np.array(domain.names)[outside > _MOST_OUTSIDE * (1 - model.confidence)]
    if not len(narrow):
        return []
    return [
        f"{model.inputs.at(DRIVERS)}: the range of {some(list(narrow))} ends too near the one-in-200 move, so losses "
        "beyond it could be missed. Widen it to one and a half times that move, or twice for fat tails, and fit again."
    ]
