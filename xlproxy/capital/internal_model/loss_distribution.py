"""One output's one-year loss over the real-world scenarios: its SCR, corrected for the proxy's error, and its parts."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.capital import measures
from xlproxy.capital.internal_model.inputs import NON_MODELLED_RISKS, CorrectionSettings
from xlproxy.capital.internal_model.loss import Capital, Loss
from xlproxy.capital.internal_model.model import InternalModel, Proxies
from xlproxy.capital.internal_model.non_modelled_risks import NonModelledRisks
from xlproxy.capital.internal_model.source import CAPITAL_REGION, Revaluer
from xlproxy.capital.internal_model.validation import Validation
from xlproxy.engine.streams import Purpose
from xlproxy.schema.report import heading

_WINDOW = 64
"""Scenarios around the quantile."""
_GRID_LEVELS = 2_001


class RiskCapital(NamedTuple):
    stand_alone: float
    euler: float
    """Its share of the loss in the scenarios at the quantile."""


@dataclass(frozen=True)
class LossDistribution:
    model: InternalModel
    proxies: Proxies
    output: str

    @cached_property
    def loss(self) -> Loss:
        return self.model.source.loss(self.output, self.proxies[self.output])

    def loss_at(self, points: Floats) -> Floats:
        return self.loss(points, self.proxies[self.output].predict(points, extrapolate=True))

    @property
    def drift(self) -> float:
        """The loss when no driver moves."""
        return float(self.loss_at(self.model.source.domain.base[None])[0])

    @cached_property
    def values(self) -> Floats:
        """At the horizon, in each scenario."""
        return self.proxies[self.output].predict(self.model.scenarios, extrapolate=True)

    @cached_property
    def losses(self) -> Floats:
        return self.loss(self.model.scenarios, self.values)

    @cached_property
    def scr_by_proxy(self) -> float:
        return self._quantile(self.losses)

    @property
    def value_at_risk(self) -> float:
        """The output's value at the quantile."""
        confidence = self.model.confidence
        return measures.value_at_risk(self.values, confidence if self.loss.is_liability else 1 - confidence)

    def expected_shortfall(self) -> tuple[float, float]:
        """With its standard error."""
        shortfall = partial(measures.shortfall, level=self.model.confidence)
        return float(shortfall(self.losses)), measures.sampling_error(self.losses, shortfall)

    def at_quantile(self, count: int = _WINDOW) -> Floats:
        """The scenarios whose losses are nearest it."""
        return self.model.scenarios[measures.around_quantile(self.losses, self.model.confidence, count)]

    @cached_property
    def capital(self) -> Capital:
        sampling_error = measures.sampling_error(self.losses, self._quantile)
        revaluer = self.model.source.revaluer
        if revaluer is not None:
            return self._corrected(revaluer, sampling_error)
        bias, error = self._given_tail_bias()
        return Capital(self.scr_by_proxy, sampling_error, error, abs(bias))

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
        return risks.aggregated(self._quantile(losses) + self.capital.scr - self.scr_by_proxy)

    def _quantile(self, losses: Floats) -> float:
        return measures.value_at_risk(losses, self.model.confidence)

    def _corrected(self, revaluer: Revaluer, sampling_error: float) -> Capital:
        """The quantile, moved by the proxy's mean error in the scenarios around it."""
        settings = self.model.inputs[CorrectionSettings]
        points = self.at_quantile(settings.quantile_points)
        stream = self.model.stream(Purpose.QUANTILE).fork(self.model.source.outputs.index(self.output))
        activity = f"Revaluing the quantile of {heading(self.output)}"
        in_full = revaluer.revalue(points, settings.quantile_paths, stream, activity)[self.output]
        gaps = self.loss(points, in_full.mean) - self.loss_at(points)
        error = float(np.hypot(gaps.std(ddof=1) / np.sqrt(len(gaps)), self.loss.reference_error))
        # Errors that scatter about their mean still widen the tail, by about half their variance x its slope.
        scatter = max(gaps.var(ddof=1) - np.mean(in_full.error**2), 0)
        mean_excess = self.expected_shortfall()[0] - self.scr_by_proxy
        allowance = scatter / (2 * mean_excess) if mean_excess > 0 else 0.0
        return Capital(self.scr_by_proxy + float(gaps.mean()), sampling_error, error, allowance)

    def _given_tail_bias(self) -> tuple[float, float]:
        """The proxy's mean error in the capital region of any given validation results, and its standard error."""
        if not self.model.source.has_given_validation:
            return 0.0, 0.0
        validation = Validation.of(self.model, self.proxies)
        tail = validation.samples[self.output].take(validation.among(CAPITAL_REGION))
        if len(tail.values) < 2:
            return 0.0, 0.0
        gaps = self.proxies[self.output].predict(tail.points, extrapolate=True) - tail.values
        return float(gaps.mean()), float(gaps.std(ddof=1) / np.sqrt(len(gaps)))

    def _stand_alone(self, drivers: list[int]) -> float:
        """The loss that these drivers add to that at the base, with the others held there."""
        domain = self.model.source.domain
        scenarios = self.model.scenarios
        if len(drivers) > 1:
            losses = self.loss_at(np.where(np.isin(np.arange(len(domain)), drivers), scenarios, domain.base))
            return self._quantile(losses) - self.drift
        # The same distribution, from far fewer evaluations.
        levels = scenarios[:, drivers[0]]
        grid = np.sort(levels)[_ranks_towards_both_ends(len(levels))]
        losses = np.interp(levels, grid, self.loss_at(domain.along(domain.names[drivers[0]], grid)))
        return self._quantile(losses) - self.drift


def _ranks_towards_both_ends(count: int) -> Integers:
    shares = (1 - np.cos(np.linspace(0, np.pi, _GRID_LEVELS))) / 2
    return np.unique(np.round((count - 1) * shares).astype(int))
