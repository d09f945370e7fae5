"""The drivers' joint distribution over one year (Hörig et al., section 7.4)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.given_scenarios import given_column
from xlproxy.capital.internal_model.history_fit import DRIVER_HISTORIES, HistoryFitSettings, with_distributions_in_use
from xlproxy.capital.internal_model.inputs import (
    CORRELATIONS,
    NON_MODELLED_LOSS,
    ONE_IN_200,
    SCENARIOS,
    DistributionSettings,
)
from xlproxy.capital.measures import REPLICATES
from xlproxy.company.drivers import DRIVERS, FOLLOWS_CURVE, drivers_in_use
from xlproxy.engine.streams import Stream
from xlproxy.errors import InputError
from xlproxy.proxy.design import sobol
from xlproxy.proxy.domain import Domain
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.matrix import correlations
from xlproxy.schema.values import label

_FEWEST_GIVEN = 1_000
_FEWEST_EMPIRICAL = 20
_RAREST = 1e-12
_KNOTS = 32_768

Marginal = Callable[[Floats], Floats]
"""A quantile function."""


@dataclass(frozen=True)
class Distribution:
    domain: Domain
    marginals: dict[int, Marginal]
    """By driver. One that follows the curve has none."""
    correlation: Floats
    settings: DistributionSettings
    follow_curve: Callable[[Floats], Floats] | None
    given: Floats | None = None
    given_losses: Floats | None = None

    @staticmethod
    def of(inputs: Inputs, domain: Domain, follow_curve: Callable[[Floats], Floats] | None = None) -> "Distribution":
        inputs = with_distributions_in_use(inputs)
        settings = inputs[DistributionSettings]
        if settings.scenario_source == "given":
            given = np.column_stack([given_column(inputs, name, _FEWEST_GIVEN, whole=True) for name in domain.names])
            has_losses = NON_MODELLED_LOSS in map(label, inputs.table(SCENARIOS))
            losses = given_column(inputs, NON_MODELLED_LOSS, _FEWEST_GIVEN, whole=True) if has_losses else None
            return Distribution(domain, {}, np.eye(0), settings, None, given, losses)
        marginals = {}
        for index, row in enumerate(drivers_in_use(inputs).itertuples()):
            if row.distribution != FOLLOWS_CURVE:
                marginals[index] = marginal(inputs, row, float(domain.base[index]))
            elif follow_curve is None or domain.names[index] != "bond_fund":
                place = inputs.at(DRIVERS, row.Index, "distribution")
                raise InputError(f"{place}: only the annuities' bond_fund can follow the curve. Choose another.")
        if not marginals:
            raise InputError(f"{inputs.at(DRIVERS)}: no driver has a distribution of its own. Switch one on.")
        correlation = correlations(inputs, CORRELATIONS, [domain.names[index] for index in marginals])
        return Distribution(domain, marginals, correlation, settings, follow_curve)

    def scenarios(self, stream: Stream) -> Floats:
        """Every `REPLICATES`-th row belongs to one scrambled Sobol sequence, independent of the others."""
        if self.given is not None:
            return self.given
        count = -(-self.settings.scenarios // REPLICATES)
        dimensions = len(self.marginals) + 1
        uniforms = np.stack([sobol(count, dimensions, stream.fork(number)) for number in range(REPLICATES)], axis=1)
        variates = self._copula_variates(uniforms.reshape(-1, dimensions))
        pairs = zip(self.marginals.values(), variates.T, strict=True)
        return self._positions([self._levels(quantiles, column) for quantiles, column in pairs])

    def normal_scores(self, count: int, stream: Stream) -> Floats:
        """Draws of the copula, each margin standard normal."""
        variates = self._copula_variates(sobol(count, len(self.marginals) + 1, stream))
        return special.ndtri(self._probabilities(variates))

    def _copula_variates(self, uniforms: Floats) -> Floats:
        # The leading eigenvectors get Sobol's first dimensions, which are its most even.
        values, vectors = np.linalg.eigh(self.correlation)
        vectors = vectors * np.where(vectors[np.abs(vectors).argmax(axis=0), range(len(values))] < 0, -1, 1)
        normals = special.ndtri(uniforms[:, :-1]) @ (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1].T
        if self.settings.copula == "gaussian":
            return normals
        degrees = self.settings.copula_degrees_of_freedom
        return normals * np.sqrt(degrees / special.chdtri(degrees, uniforms[:, -1:]))

    def _probabilities(self, variates: Floats) -> Floats:
        is_gaussian = self.settings.copula == "gaussian"
        degrees = self.settings.copula_degrees_of_freedom
        return np.clip(
            special.ndtr(variates) if is_gaussian else special.stdtr(degrees, variates), _RAREST, 1 - _RAREST
        )

    def _levels(self, quantiles: Marginal, variates: Floats) -> Floats:
        """Student's quantiles take seconds for a million scenarios. Interpolated, they keep seven digits."""
        stretched = np.arcsinh(variates)
        knots, step = np.linspace(stretched.min(), stretched.max(), _KNOTS, retstep=True)
        levels = quantiles(self._probabilities(np.sinh(knots)))
        places = (stretched - knots[0]) / step
        below = np.minimum(places.astype(int), _KNOTS - 2)
        return levels[below] + (places - below) * np.diff(levels)[below]

    def at_probabilities(self, probabilities: Floats) -> Floats:
        """Positions from one probability for each driver that has a marginal."""
        columns = np.clip(probabilities, _RAREST, 1 - _RAREST).T
        return self._positions(
            [quantiles(column) for quantiles, column in zip(self.marginals.values(), columns, strict=True)]
        )

    def _positions(self, levels: Sequence[Floats]) -> Floats:
        points = np.tile(self.domain.base, (len(levels[0]), 1))
        points[:, list(self.marginals)] = np.transpose(levels)
        if self.follow_curve and len(self.marginals) < len(self.domain):
            points[:, self.domain.index("bond_fund")] = self.follow_curve(points)
        return points


def one_in_200_domain(domain: Domain, scenarios: Floats) -> Domain:
    """The part of the fitted range in which no driver is beyond its one-in-200 move."""
    low, high = np.clip(np.quantile(scenarios, [1 - ONE_IN_200, ONE_IN_200], axis=0), domain.low, domain.high)
    return Domain(domain.names, low, high, domain.base)


def marginal(inputs: Inputs, row: Any, base: float) -> Marginal:
    if row.distribution == "empirical":
        observed = given_column(inputs, row.driver, _FEWEST_EMPIRICAL, whole=False)
        return lambda p: np.interp(p, (np.arange(len(observed)) + 0.5) / len(observed), np.sort(observed))
    place = inputs.at(DRIVERS, row.Index, "stress")
    if np.isnan(row.stress):
        raise InputError(f"{place}: is empty. Enter the one-in-200 move of {row.driver} from its base.")
    if abs(row.stress) > 3 * (row.high - row.low):
        raise InputError(
            f"{place}: holds {row.stress:g}, far beyond the fitted range of {row.low:g} to {row.high:g}. "
            "Enter it in the same unit, with rates as decimals or with a percent sign."
        )
    if row.distribution == "student":
        if np.isnan(row.degrees_of_freedom):
            place = inputs.at(DRIVERS, row.Index, "degrees_of_freedom")
            raise InputError(f"{place}: is empty. A Student distribution needs it.")
        scale = abs(row.stress) / special.stdtrit(row.degrees_of_freedom, ONE_IN_200)
        return lambda p: base + scale * special.stdtrit(row.degrees_of_freedom, p)
    if row.distribution == "normal":
        return lambda p: base + abs(row.stress) * special.ndtri(p) / special.ndtri(ONE_IN_200)
    # A driver with a base of zero is a return; any other is a level.
    level = base or 1.0
    if 1 + row.stress / level <= 0:
        raise InputError(f"{place}: a lognormal driver cannot fall this far. Enter a smaller move.")
    spread = abs(np.log1p(row.stress / level)) / special.ndtri(ONE_IN_200)
    return lambda p: base + level * np.expm1(np.sign(level) * spread * special.ndtri(p))


DISTRIBUTION_INPUTS = (DistributionSettings, CORRELATIONS, SCENARIOS, HistoryFitSettings, DRIVER_HISTORIES)
