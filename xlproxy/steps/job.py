"""What the steps of one run share. Everything is built when first needed, and only once."""

from dataclasses import dataclass, field
from functools import cached_property

from xlproxy.arrays import Floats
from xlproxy.capital.distribution import Distribution
from xlproxy.capital.standard_formula.calculation import StandardFormula
from xlproxy.capital.standard_formula.inputs import Regime, RegimeSettings
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.engine.workers import Workers
from xlproxy.models.company import Company
from xlproxy.models.valuation import Batches, Repeated, hedged, in_batches
from xlproxy.proxy.proxy import Predictor
from xlproxy.schema.inputs import Inputs
from xlproxy.steps.own_model import OUTPUTS, OwnModel
from xlproxy.steps.report import Result
from xlproxy.steps.settings import SeedSettings, SimulationSettings
from xlproxy.steps.sources import BuiltIn, Source


@dataclass
class Job:
    inputs: Inputs
    workers: Workers = field(default_factory=Workers)
    results: dict[str, Result] = field(default_factory=dict)
    """Of the steps so far. One that was restored from the book has only its proxies and data."""

    def stream(self, purpose: Purpose) -> Stream:
        return Stream(self.inputs[SeedSettings].seed, purpose)

    @property
    def regime(self) -> Regime:
        return self.inputs[RegimeSettings].regime

    @property
    def paths(self) -> int:
        return self.inputs[SimulationSettings].valuation_paths

    @cached_property
    def company(self) -> Company:
        """Without control variates, so that building it simulates nothing."""
        return Company.of(self.inputs, self.regime == "2027")

    @cached_property
    def hedged_company(self) -> Company:
        return self.hedged(self.company)

    def hedged(self, company: Company) -> Company:
        if not self.inputs[SimulationSettings].control_variates:
            return company
        return hedged(company, Repeated(company.today), 1, self.stream(Purpose.PILOT), self.workers)

    @cached_property
    def value_today(self) -> Batches:
        company = self.hedged_company
        return in_batches(
            company, company.today, {}, self.paths, self.stream(Purpose.VALUATION), self.workers, "Valuing"
        )

    @cached_property
    def formula(self) -> StandardFormula:
        stream = self.stream(Purpose.PILOT).fork(0)
        return StandardFormula.of(self.inputs, self.hedged_company, self.regime, self.paths, stream, self.workers)

    @cached_property
    def position_today(self) -> dict[str, Floats]:
        stream = self.stream(Purpose.VALUATION)
        return self.formula.position(self.company.today, self.paths, stream, self.workers, "Standard formula")

    def under(self, **settings: object) -> "Job":
        """The same job with some settings changed, and so on the same paths."""
        if all(self.inputs.settings.get(name) == value for name, value in settings.items()):
            return self
        return Job(self.inputs.with_settings(**settings), self.workers)

    @cached_property
    def source(self) -> Source:
        return OwnModel(self.inputs) if OUTPUTS in self.inputs else BuiltIn(self)

    @cached_property
    def distribution(self) -> Distribution:
        return Distribution.of(self.inputs, self.source.box, self.source.follow_curve)

    @cached_property
    def scenarios(self) -> Floats:
        return self.distribution.scenarios(self.stream(Purpose.REAL_WORLD))

    @property
    def proxies(self) -> dict[str, Predictor]:
        return dict(self.results["fit"].proxies)
