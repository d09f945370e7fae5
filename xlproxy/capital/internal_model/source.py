"""Where the values that proxies are fitted to come from: a built-in model here, or the user's own."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.loss import Loss
from xlproxy.company.driver_model import Model, built_in_domain
from xlproxy.company.drivers import CATALOGUE
from xlproxy.company.valuation import in_batches
from xlproxy.engine.sampling import Chunks, Estimate, pairs_in
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.errors import InputError
from xlproxy.proxy.design import spread_over, towards_base
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.fitting import Sample
from xlproxy.proxy.proxy import Predictor
from xlproxy.schema.field import Unit
from xlproxy.steps.framework.settings import DesignSettings, HorizonSettings, InnerSettings, SimulationSettings

if TYPE_CHECKING:
    from xlproxy.steps.framework.job import Job

CURVE_FITTING_POINTS = 100
"""As in Vedani and Ramaharobandro, section 5.4.1."""


class Source(Protocol):
    @property
    def domain(self) -> Domain: ...

    @property
    def outputs(self) -> tuple[str, ...]:
        """Capital is reported for the first."""

    @property
    def method(self) -> str: ...

    @property
    def follow_curve(self) -> Callable[[Floats], Floats] | None: ...

    @property
    def samples(self) -> dict[str, Sample]:
        """The fitting data."""

    def check(self) -> None: ...

    def unit(self, driver: str) -> Unit: ...

    def risk(self, driver: str) -> str:
        """The heading under which a driver's capital is shown."""

    def probes(self, driver: str) -> tuple[float, ...]:
        """Moves from the base at which a driver is validated alone, if any are customary."""

    def kink_lines(self, output: str) -> Floats | None: ...

    def loss(self, output: str, proxy: Predictor) -> Loss: ...


def fitting_design(domain: Domain, settings: DesignSettings, stream: Stream, count: int | None = None) -> Floats:
    design = towards_base if settings.fitting_design == "centred" else spread_over
    return design(domain, count or settings.fitting_points, stream)


@dataclass(frozen=True)
class BuiltIn:
    job: "Job"

    @cached_property
    def domain(self) -> Domain:
        return built_in_domain(self.job.inputs, self.job.company)

    @cached_property
    def model(self) -> Model:
        inputs = self.job.inputs
        if self.job.company.run_off <= inputs[HorizonSettings].horizon:
            raise InputError(f"{inputs.at_setting('horizon')}: nothing is left to value after a year. Set it to 0.")
        return Model.of(inputs, self.job.company, self.domain, inputs[HorizonSettings].horizon)

    @cached_property
    def hedged_model(self) -> Model:
        if not self.job.inputs[SimulationSettings].control_variates:
            return self.model
        return self.model.hedged(self.job.stream(Purpose.PILOT).fork(1), self.job.workers)

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.model.outputs

    @property
    def method(self) -> str:
        return self.job.inputs[InnerSettings].proxy_method

    @property
    def follow_curve(self) -> Callable[[Floats], Floats]:
        return self.model.bond_fund_return

    @cached_property
    def samples(self) -> dict[str, Sample]:
        points, paths = self.job.inputs[DesignSettings].fitting_points, self.job.inputs[InnerSettings].inner_paths
        if self.method == "curve-fitting":
            points, paths = CURVE_FITTING_POINTS, max(points * paths // CURVE_FITTING_POINTS, 4)
        return self.simulate(points, paths, self.job.stream(Purpose.FITTING), "Fitting scenarios")

    def simulate(self, count: int, paths: int, stream: Stream, activity: str) -> dict[str, Sample]:
        points = fitting_design(self.domain, self.job.inputs[DesignSettings], stream, count)
        return self.samples_at(points, paths, stream, activity)

    def samples_at(self, points: Floats, paths: int, stream: Stream, activity: str) -> dict[str, Sample]:
        values = self.revalue(points, paths, stream, activity)
        return {
            name: Sample(name, self.domain, points, values[name].mean, values[name].error if paths > 2 else None)
            for name in self.outputs
        }

    def revalue(self, points: Floats, paths: int, stream: Stream, activity: str) -> dict[str, Estimate]:
        return self.hedged_model.value(points, paths, stream, self.job.workers, activity)

    def check(self) -> None:
        inputs = self.job.inputs
        Chunks(
            inputs[DesignSettings].fitting_points,
            pairs_in(inputs[InnerSettings].inner_paths),
            self.model.company.cost(),
        )

    def unit(self, driver: str) -> Unit:
        return CATALOGUE[driver].unit

    def risk(self, driver: str) -> str:
        return CATALOGUE[driver].risk

    def probes(self, driver: str) -> tuple[float, ...]:
        return CATALOGUE[driver].probes

    def kink_lines(self, output: str) -> Floats:
        return self.model.kink_lines(output)

    def loss(self, output: str, proxy: Predictor | None = None) -> Loss:
        """From a full valuation, whatever the proxy."""
        if output == "own_funds":
            today = self.job.value_today
            return Loss(False, today.mean(output), today.error(output), self.model.discount)
        return Loss(True, *self._base[output])

    @cached_property
    def _base(self) -> dict[str, tuple[float, float]]:
        model, job = self.hedged_model, self.job
        state, stream = model.states(np.array([self.domain.base])), job.stream(Purpose.QUANTILE)
        batches = in_batches(model.company, state, {}, 4 * job.paths, stream, job.workers, "Base value")
        return {name: (batches.mean(name), batches.error(name)) for name in self.outputs}
