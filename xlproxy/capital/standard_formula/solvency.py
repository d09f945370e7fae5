"""Today's solvency under the standard formula. Everything is worked out when first needed, and only once."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.standard_formula.aggregation import BASIC_RISKS, Aggregation
from xlproxy.capital.standard_formula.calculation import StandardFormula
from xlproxy.capital.standard_formula.holding_inputs import HOLDING_LAW_TABLES, CreditSettings
from xlproxy.capital.standard_formula.inputs import (
    LAW_TABLES,
    LEGAL,
    AggregationSettings,
    EnteredSettings,
    Regime,
    ShockSettings,
    regime_of,
)
from xlproxy.capital.standard_formula.minimum_capital import minimum_capital
from xlproxy.capital.standard_formula.position import Position, zero_losses_except
from xlproxy.capital.standard_formula.risk_margin import (
    WITHOUT_VOLATILITY_ADJUSTMENT,
    RiskMarginSettings,
    ScrProjection,
    ScrRunOff,
)
from xlproxy.capital.standard_formula.shocks import shocks_for
from xlproxy.company.company import Company
from xlproxy.company.inputs import stream_for
from xlproxy.company.today import ValuationToday
from xlproxy.engine.sampling import pairs_in, require_affordable, require_finite
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.engine.workers import Workers
from xlproxy.market.indicators import INDICATORS
from xlproxy.scenarios.stress import Stress
from xlproxy.schema.inputs import Inputs


@dataclass(frozen=True)
class Solvency:
    inputs: Inputs
    workers: Workers = field(default_factory=Workers)
    _other_regimes: dict[Regime, "Solvency"] = field(default_factory=dict, init=False)

    def stream(self, purpose: Purpose) -> Stream:
        return stream_for(self.inputs, purpose)

    @property
    def regime(self) -> Regime:
        return regime_of(self.inputs)

    @property
    def is_legal(self) -> bool:
        """Whether the regime is a law, rather than a paper's convention without life risks or a risk margin."""
        return self.regime in LEGAL

    @cached_property
    def valuation(self) -> ValuationToday:
        return ValuationToday(self.inputs, self.regime == "2027", self.workers)

    @property
    def company(self) -> Company:
        return self.valuation.company

    @cached_property
    def formula(self) -> StandardFormula:
        valuation = self.valuation
        stream = self.stream(Purpose.PILOT).fork(0)
        return StandardFormula.of(
            self.inputs, valuation.controlled_company, self.regime, valuation.paths, stream, self.workers
        )

    def values_under(self, shocks: Mapping[str, Stress], activity: str) -> dict[str, Floats]:
        """On the paths of today's value."""
        return self.formula.values_today(
            shocks, self.valuation.paths, self.stream(Purpose.VALUATION), self.workers, activity
        )

    @cached_property
    def position(self) -> dict[str, Floats]:
        """As resamples for `jackknife`."""
        shocks = self.formula.shocks_today
        # The run-off comes first, since it finds the ordinary policies' losses of today on all workers.
        risk_margin = self.scr_run_off.risk_margin(self.inputs, self.regime) if self.is_legal else np.zeros(1)
        values = self.values_under(shocks, "Standard formula")
        return zero_losses_except(shocks) | values | {"risk_margin": risk_margin}

    @cached_property
    def lines(self) -> dict[str, Floats]:
        """The position and every line that follows from it, as resamples."""
        return all_lines(self.position, self.formula.aggregation)

    @cached_property
    def reference_company(self) -> Company:
        """Article 38's: the same business, valued without the volatility adjustment."""
        has_adjustment = self.company.term_structure.volatility_adjustment != 0
        reference = self.under(**WITHOUT_VOLATILITY_ADJUSTMENT) if has_adjustment else self
        return reference.valuation.controlled_company

    @cached_property
    def scr_projection(self) -> ScrProjection:
        return ScrProjection.of(
            self.inputs, self.reference_company, self.regime, self.stream(Purpose.RISK_MARGIN).fork(0)
        )

    @property
    def risk_margin_scenarios(self) -> int:
        return self.inputs[RiskMarginSettings].scenarios(self.valuation.paths)

    @cached_property
    def scr_run_off(self) -> ScrRunOff:
        """What the balance sheet's risk margin rests on."""
        return self.scr_projection.run(self.risk_margin_scenarios, self.workers)

    @property
    def describes_a_company(self) -> bool:
        """Rather than a block of business, which has no capital of its own to be judged by."""
        figures = self.formula.aggregation.figures
        entered = any(figures[name] for name in ("mcr_minimum", "subordinated_debt", "restricted_tier1", "tier3_debt"))
        return self.company.has_assets or entered or bool(self.company.today.cash[0])

    def under(self, **settings: object) -> "Solvency":
        """With some settings changed, and so on the same paths."""
        if all(self.inputs.settings.get(name) == value for name, value in settings.items()):
            return self
        return Solvency(self.inputs.with_settings(**settings), self.workers)

    def under_regime(self, regime: Regime) -> "Solvency":
        """As `under`, but kept, since both legal regimes are shown in several places."""
        if regime == self.regime:
            return self
        return self._other_regimes.setdefault(regime, self.under(regime=regime))

    def check(self) -> None:
        """Raises `InputError` for whatever would stop it, under either law. It simulates nothing."""
        for regime in LEGAL if self.is_legal else [self.regime]:
            company = self.under_regime(regime).company
            shocks = shocks_for(self.inputs, regime, company)
            entered = Aggregation.of(self.inputs, regime)
            projection = ScrProjection.of(self.inputs, company, regime, self.stream(Purpose.RISK_MARGIN), entered)
            projection.require_affordable(self.risk_margin_scenarios)
            require_affordable(1, pairs_in(self.valuation.paths), company.cost() * (1 + len(shocks)))


def all_lines(position: Position, aggregation: Aggregation) -> dict[str, Floats]:
    """The position, and every line from its modules to the MCR."""
    lines = {**position, **aggregation.solvency(position)}
    require_finite("the standard formula", lines["scr"])
    lines |= minimum_capital(lines, aggregation.figures)
    undiversified = lines["gross_intangible"] + sum(lines[f"gross_{risk}"] for risk in BASIC_RISKS)
    lines["diversification"] = lines["gross_basic"] - undiversified
    lines["add_on"] = np.array([aggregation.figures["capital_add_on"]])
    lines["before_add_on"] = lines["scr"] - lines["add_on"]
    return {name: np.broadcast_to(line, lines["scr"].shape) for name, line in lines.items()}


SOLVENCY_INPUTS = (
    ShockSettings,
    AggregationSettings,
    EnteredSettings,
    RiskMarginSettings,
    CreditSettings,
    INDICATORS,
    *LAW_TABLES,
    *HOLDING_LAW_TABLES,
)
"""What `Solvency` reads beyond the inputs of a valuation."""
