"""The standard formula at a future date, as a problem for nested and multilevel Monte Carlo."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from xlproxy.arrays import Floats, Integers
from xlproxy.capital.projection.multilevel import Key
from xlproxy.capital.standard_formula.calculation import StandardFormula
from xlproxy.capital.standard_formula.position import zero_losses_except
from xlproxy.company.control_variates import PILOT_POINTS, with_control_variates
from xlproxy.company.real_world import AtYear
from xlproxy.company.state import State
from xlproxy.company.valuation import FEW_SORTING_PAIRS, values_and_losses
from xlproxy.engine.streams import Draws, Stream
from xlproxy.engine.workers import Workers
from xlproxy.scenarios.inputs import RealWorldSettings
from xlproxy.scenarios.real_world import RealWorld

MODULES = {
    "net_interest": "Interest rate",
    "net_rate_up": "Rates up",
    "net_rate_down": "Rates down",
    "net_equity": "Equity",
    "net_property": "Property",
    "net_spread": "Spread",
    "net_currency": "Currency",
    "net_market": "Market",
    "net_life": "Life",
    "net_basic": "Basic SCR",
}
"""Net of discretionary benefits, as in the paper: each is a fall in own funds."""

_OUTER_YEAR_COST = 40
"""A year of an outer path, with its NumPy around the kernel, against a year of an inner one."""

UNMOVED = "unmoved"
"""The variant that starts from today's own state."""


@dataclass(frozen=True)
class FutureScr:
    """Its values and figures are keyed by variant and name."""

    formula: StandardFormula
    premia: RealWorldSettings
    year: int
    stream: Stream
    variants: Mapping[str, State] = field(default_factory=dict)
    """Other states of today. The figures of each are how far those of `UNMOVED` move, on the same paths."""
    sorting_pairs: int = FEW_SORTING_PAIRS
    """To find the policies that a life shock hurts. The same on every level, or the levels would not add up."""

    def with_control_variates(self, stream: Stream, workers: Workers) -> "FutureScr":
        """Weighted for this date, if the company has any."""
        company = self.formula.company
        if company.control_weights:
            company = with_control_variates(
                company, self._at_year(stream.fork(0)), PILOT_POINTS, stream.fork(1), workers
            )
        return replace(self, formula=replace(self.formula, company=company))

    def with_only(self, shocks: Iterable[str]) -> "FutureScr":
        return replace(self, formula=replace(self.formula, shocks={name: self.formula.shocks[name] for name in shocks}))

    @property
    def pair_cost(self) -> float:
        return 2 * self.formula.company.cost(self.year) * (1 + len(self.formula.shocks)) * (1 + len(self.variants))

    @property
    def outer_cost(self) -> float:
        company = self.formula.company
        one_year = company.cost() / company.run_off_years + _OUTER_YEAR_COST
        return 5 * one_year * (self.year + len(self.formula.shocks)) / self.pair_cost

    def states(self, level: int, scenarios: Integers, start: State | None = None) -> State:
        return self._at_year(self.stream.fork(2 * level), start)(scenarios)

    def sample(self, level: int, scenarios: Integers, pairs: int) -> tuple[dict[Key, Floats], dict[Key, Floats]]:
        company = self.formula.company
        draws = Draws(self.stream.fork(2 * level + 1).key, scenarios, 0, pairs)
        inner: dict[Key, Floats] = {}
        known: dict[Key, Floats] = {}
        for variant, start in {UNMOVED: None, **self.variants}.items():
            state = self.states(level, scenarios, start)
            values = values_and_losses(company, state, self.formula.shocks, draws, self.sorting_pairs)
            inner |= {(variant, name): sample for name, sample in values.items()}
            known |= {(variant, name): size for name, size in company.volumes(state).items()}
        return inner, known

    def figures(self, means: Mapping[Key, Floats]) -> dict[Key, Floats]:
        base = self._modules(means, UNMOVED)
        figures: dict[Key, Floats] = {(UNMOVED, name): capital for name, capital in base.items()}
        for variant in self.variants:
            figures |= {
                (variant, name): capital - base[name] for name, capital in self._modules(means, variant).items()
            }
        return figures

    def _modules(self, means: Mapping[Key, Floats], wanted: str) -> dict[str, Floats]:
        values = {name: mean for (variant, name), mean in means.items() if variant == wanted}
        modules = self.formula.aggregation_in(self.year).modules(zero_losses_except(self.formula.shocks) | values)
        return {name: modules[name] for name in MODULES}

    def _at_year(self, stream: Stream, start: State | None = None) -> AtYear:
        company = self.formula.company
        return AtYear(company, RealWorld(company.scenarios, self.premia, stream), self.year, start)
