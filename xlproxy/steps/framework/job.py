"""What the steps of one run share. Everything is built when first needed, and only once."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital import risk_margin
from xlproxy.capital.internal_model.distribution import Distribution
from xlproxy.capital.internal_model.own_model import OUTPUTS, OwnModel
from xlproxy.capital.internal_model.source import BuiltIn, Source
from xlproxy.capital.standard_formula.calculation import StandardFormula
from xlproxy.capital.standard_formula.inputs import LEGAL, Regime, regime_of
from xlproxy.company.company import Company
from xlproxy.company.valuation import Batches, Repeated, hedged, in_batches
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.engine.workers import Workers
from xlproxy.proxy.proxy import Predictor
from xlproxy.schema.inputs import Inputs
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.settings import SeedSettings, SimulationSettings


@dataclass
class Job:
    inputs: Inputs
    workers: Workers = field(default_factory=Workers)
    results: dict[str, Result] = field(default_factory=dict)
    """Of the steps so far. One that was restored from the book has only its proxies and data."""
    _regimes: dict[Regime, "Job"] = field(default_factory=dict, init=False)

    def stream(self, purpose: Purpose) -> Stream:
        return Stream(self.inputs[SeedSettings].seed, purpose)

    @property
    def regime(self) -> Regime:
        return regime_of(self.inputs)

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
        position = self.formula.position_today(self.paths, stream, self.workers, "Standard formula")
        legal = self.regime in LEGAL
        return position | {
            "risk_margin": self.scr_run_off.risk_margin(self.inputs, self.regime) if legal else np.zeros(1)
        }

    @cached_property
    def reference_company(self) -> Company:
        """Article 38's: the same business, valued without the volatility adjustment."""
        if not self.company.term_structure.volatility_adjustment:
            return self.hedged_company
        return self.under(**risk_margin.WITHOUT_VOLATILITY_ADJUSTMENT).hedged_company

    @property
    def scr_projection(self) -> risk_margin.ScrProjection:
        stream = self.stream(Purpose.RISK_MARGIN).fork(0)
        return risk_margin.ScrProjection.of(self.inputs, self.reference_company, self.regime, stream)

    @property
    def risk_margin_scenarios(self) -> int:
        return self.inputs[risk_margin.RiskMarginSettings].scenarios(self.paths)

    @cached_property
    def scr_run_off(self) -> risk_margin.ScrRunOff:
        """What the balance sheet's risk margin rests on."""
        return self.scr_projection.run(self.risk_margin_scenarios, self.workers)

    def under_regime(self, regime: Regime) -> "Job":
        """As `under`, but kept, since several steps show both legal regimes."""
        if regime == self.regime:
            return self
        return self._regimes.setdefault(regime, self.under(regime=regime))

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
        return Distribution.of(self.inputs, self.source.domain, self.source.follow_curve)

    @cached_property
    def scenarios(self) -> Floats:
        return self.distribution.scenarios(self.stream(Purpose.REAL_WORLD))

    @property
    def proxies(self) -> dict[str, Predictor]:
        return dict(self.results["fit"].proxies)
