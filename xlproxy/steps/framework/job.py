"""What the steps of one run share. Everything is built when first needed, and only once."""

from dataclasses import dataclass, field
from functools import cached_property

from xlproxy.capital.internal_model.built_in import BuiltInModel
from xlproxy.capital.internal_model.model import InternalModel, Proxies
from xlproxy.capital.internal_model.own_model import OUTPUTS, OwnModel
from xlproxy.capital.internal_model.source import ValueSource
from xlproxy.capital.monitoring.ratio_model import RatioModel
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.company.today import ValuationToday
from xlproxy.engine.workers import Workers
from xlproxy.schema.inputs import Inputs
from xlproxy.steps.framework.result import Result


@dataclass
class Job:
    inputs: Inputs
    workers: Workers = field(default_factory=Workers)
    results: dict[str, Result] = field(default_factory=dict)
    """Of the steps so far. One that was restored from the book has only its proxies and data."""

    @cached_property
    def solvency(self) -> Solvency:
        return Solvency(self.inputs, self.workers)

    @property
    def valuation(self) -> ValuationToday:
        return self.solvency.valuation

    @cached_property
    def source(self) -> ValueSource:
        return OwnModel(self.inputs) if OUTPUTS in self.inputs else BuiltInModel(self.valuation)

    @cached_property
    def internal_model(self) -> InternalModel:
        return InternalModel(self.source, self.inputs, self.workers)

    @property
    def proxies(self) -> Proxies:
        """From the fit step."""
        return self.results["fit"].proxies

    @property
    def ratio_model(self) -> RatioModel:
        """From the monitoring-fit step."""
        fitted = self.results["monitoring-fit"]
        return RatioModel.of(fitted.data["constants"], fitted.polynomials)
