"""What the steps of one run share. Everything is built when first needed, and only once."""

from dataclasses import dataclass, field
from functools import cached_property

from xlproxy.capital.internal_model.built_in import BuiltInModel
from xlproxy.capital.internal_model.model import InternalModel, Proxies
from xlproxy.capital.internal_model.own_model import OUTPUTS, OwnModel
from xlproxy.capital.internal_model.reported_losses import ReportedLosses
from xlproxy.capital.internal_model.source import ValueSource
from xlproxy.capital.internal_model.validation import Validation
from xlproxy.capital.monitoring.built_in import BuiltInMonitoring
from xlproxy.capital.monitoring.own_results import OwnMonitoring
from xlproxy.capital.monitoring.ratio_model import RatioModel
from xlproxy.capital.monitoring.source import MonitoringSource
from xlproxy.capital.standard_formula.given_shocks import GivenShocks
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.company.today import ValuationToday
from xlproxy.engine.workers import Workers
from xlproxy.schema.inputs import Inputs
from xlproxy.steps.framework.designs import DesignRegister
from xlproxy.steps.framework.result import Result


@dataclass
class Job:
    inputs: Inputs
    workers: Workers = field(default_factory=Workers)
    results: dict[str, Result] = field(default_factory=dict)
    """Of the steps so far. One that was restored from the book has only its proxies and data."""
    designs: DesignRegister = field(default_factory=DesignRegister)

    @property
    def has_own_model(self) -> bool:
        return OUTPUTS in self.inputs

    @cached_property
    def given_shocks(self) -> GivenShocks:
        return GivenShocks(self.inputs)

    @cached_property
    def monitored(self) -> MonitoringSource:
        return OwnMonitoring(self.given_shocks) if self.has_own_model else BuiltInMonitoring(self.solvency)

    @cached_property
    def solvency(self) -> Solvency:
        return Solvency(self.inputs, self.workers)

    @property
    def valuation(self) -> ValuationToday:
        return self.solvency.valuation

    @cached_property
    def source(self) -> ValueSource:
        return OwnModel(self.inputs) if self.has_own_model else BuiltInModel(self.valuation)

    @cached_property
    def internal_model(self) -> InternalModel:
        return InternalModel(self.source, self.inputs, self.workers)

    @property
    def proxies(self) -> Proxies:
        """From the fit step."""
        return self.results["fit"].proxies

    @cached_property
    def losses(self) -> ReportedLosses:
        return ReportedLosses.of(self.internal_model, self.proxies)

    @cached_property
    def validation(self) -> Validation:
        return Validation.of(self.internal_model, self.proxies)

    @property
    def ratio_model(self) -> RatioModel:
        """From the monitoring-fit step."""
        fitted = self.results["monitoring-fit"]
        return RatioModel.of(fitted.data["constants"], fitted.polynomials)
