"""A one-year loss over the real-world scenarios, of one output or of several together: its measures and its parts."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.capital import measures
from xlproxy.capital.internal_model.inputs import NON_MODELLED_RISKS
from xlproxy.capital.internal_model.loss import Capital
from xlproxy.capital.internal_model.model import InternalModel
from xlproxy.capital.internal_model.non_modelled_risks import NonModelledRisks
from xlproxy.proxy.fitting import Sample

_SCENARIOS_A_NEIGHBOUR = 2_048
_FEWEST_NEIGHBOURS = 64
_GRID_LEVELS = 2_001


class RiskCapital(NamedTuple):
    stand_alone: float
    euler: float
    """Its share of the loss in the scenarios at the quantile."""


class ValuedLosses(NamedTuple):
    """At points that were valued on paths."""

    points: Floats
    by_proxy: Floats
    in_full: Floats
    errors: Floats | None
    """The valuations' standard errors, if they are known."""

    @property
    def gaps(self) -> Floats:
        return self.in_full - self.by_proxy

    def take(self, rows: np.ndarray | slice) -> "ValuedLosses":
        errors = None if self.errors is None or np.isnan(self.errors[rows]).any() else self.errors[rows]
        return ValuedLosses(self.points[rows], self.by_proxy[rows], self.in_full[rows], errors)


@dataclass(frozen=True)
class OneYearLoss(ABC):
    model: InternalModel

    @abstractmethod
    def loss_at(self, points: Floats) -> Floats:
        """By the proxies, extrapolated where they must be."""

    @property
    @abstractmethod
    def losses(self) -> Floats:
        """In each scenario."""

    @abstractmethod
    def valued(self, samples: Mapping[str, Sample]) -> ValuedLosses: ...

    @cached_property
    def at_fitting_points(self) -> ValuedLosses:
        return self.valued(self.model.source.samples)

    @abstractmethod
    def refitted_at(self, points: Floats) -> Floats:
        """The loss by other proxies that the fitting data would have borne out as well, one in each row."""

    @property
    @abstractmethod
    def base_error(self) -> float:
        """The standard error of the value from which the loss is measured."""

    @property
    @abstractmethod
    def capital(self) -> Capital: ...

    @property
    def drift(self) -> float:
        """The loss when no driver moves."""
        return float(self.loss_at(self.model.source.domain.base[None])[0])

    @cached_property
    def scr_by_proxy(self) -> float:
        return self.quantile(self.losses)

    @cached_property
    def sampling_error(self) -> float:
        return measures.sampling_error(self.losses, self.quantile)

    @cached_property
    def tail_scale(self) -> float:
        """The rise in the loss, at the quantile, over which the chance of exceeding it falls by a factor of e."""
        beyond = 1 - self.model.confidence
        low, high = np.quantile(self.losses, [1 - 2 * beyond, 1 - beyond / 2])
        return float((high - low) / np.log(4))

    def quantile(self, losses: Floats) -> float:
        return measures.value_at_risk(losses, self.model.confidence)

    def expected_shortfall(self) -> tuple[float, float]:
        """With its standard error."""
        shortfall = partial(measures.shortfall, level=self.model.confidence)
        return float(shortfall(self.losses)), measures.sampling_error(self.losses, shortfall)

    def at_quantile(self, count: int | None = None) -> Floats:
        """The scenarios whose losses are nearest it."""
        count = count or max(len(self.losses) // _SCENARIOS_A_NEIGHBOUR, _FEWEST_NEIGHBOURS)
        return self.model.scenarios[measures.around_quantile(self.losses, self.model.confidence, count)]

    def by_risk(self) -> dict[str, RiskCapital]:
        source = self.model.source
        drivers: dict[str, list[int]] = {}
        for index, name in enumerate(source.domain.names):
            drivers.setdefault(source.risk(name), []).append(index)
        shares = measures.attribute(self.loss_at, source.domain.base, self.at_quantile(), drivers)
        return {risk: RiskCapital(self._stand_alone(drivers[risk]), float(shares[risk].mean())) for risk in drivers}

    def with_non_modelled_risks(self) -> float | None:
        """The SCR with them. None if there are none."""
        model = self.model
        risks = NonModelledRisks.of(model.inputs, model.source.domain)
        given = model.distribution.given_losses
        if model.inputs.table(NON_MODELLED_RISKS).empty and given is None:
            return None
        losses = self.losses + risks.losses(model.scenarios) + (0 if given is None else given)
        return risks.aggregated(self.quantile(losses) + self.capital.scr - self.scr_by_proxy)

    def _stand_alone(self, drivers: list[int]) -> float:
        """The loss that these drivers add to that at the base, with the others held there."""
        domain = self.model.source.domain
        scenarios = self.model.scenarios
        if len(drivers) > 1:
            losses = self.loss_at(np.where(np.isin(np.arange(len(domain)), drivers), scenarios, domain.base))
            return self.quantile(losses) - self.drift
        # The same distribution, from far fewer evaluations.
        levels = np.sort(scenarios[:, drivers[0]])
        grid = levels[_ranks_towards_both_ends(len(levels))]
        losses = np.interp(levels, grid, self.loss_at(domain.along(domain.names[drivers[0]], grid)))
        return self.quantile(losses) - self.drift


def _ranks_towards_both_ends(count: int) -> Integers:
    shares = (1 - np.cos(np.linspace(0, np.pi, _GRID_LEVELS))) / 2
    return np.unique(np.round((count - 1) * shares).astype(int))
