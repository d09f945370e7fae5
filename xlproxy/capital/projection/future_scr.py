"""The standard formula at a future date, as a problem for nested and multilevel Monte Carlo."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from xlproxy.arrays import Floats, Integers
from xlproxy.capital.standard_formula.calculation import StandardFormula
from xlproxy.company.company import State
from xlproxy.company.real_world import AtYear, RealWorld
from xlproxy.company.valuation import FEW_SORTING_PAIRS, hedged, values_and_losses
from xlproxy.engine.streams import Draws, Stream
from xlproxy.engine.workers import Workers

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
UNHEDGEABLE = "unhedgeable_scr"

_PILOT_POINTS = 512
# A year of an outer path, with its NumPy around the kernel, against a year of an inner one.
_OUTER_YEAR_COST = 40


@dataclass(frozen=True)
class FutureScr:
    formula: StandardFormula
    world: RealWorld
    year: int
    stream: Stream
    variants: Mapping[str, State] = field(default_factory=dict)
    """Other states of today. For each, `<figure>/<variant>` is how far the figure moves, on the same paths."""
    sorting_pairs: int = FEW_SORTING_PAIRS
    """To find the policies that a life shock hurts. The same on every level, or the levels would not add up."""

    def hedged(self, stream: Stream, workers: Workers) -> "FutureScr":
        """With control variates weighted for this date, unless they are switched off."""
        company = self.formula.company
        if company.hedges:
            starts = AtYear(replace(self.world, stream=stream.fork(0)), self.year)
            company = hedged(company, starts, _PILOT_POINTS, stream.fork(1), workers)
        return replace(self, formula=replace(self.formula, company=company))

    @property
    def pair_cost(self) -> float:
        return 2 * self.formula.company.cost(self.year) * (1 + len(self.formula.shocks)) * (1 + len(self.variants))

    @property
    def outer_cost(self) -> float:
        company = self.formula.company
        year = company.cost() / company.run_off + _OUTER_YEAR_COST
        return 5 * year * (self.year + len(self.formula.shocks)) / self.pair_cost

    def states(self, level: int, scenarios: Integers, start: State | None = None) -> State:
        world = replace(self.world, stream=self.stream.fork(2 * level))
        return AtYear(world, self.year, start)(scenarios)

    def sample(self, level: int, scenarios: Integers, pairs: int) -> tuple[dict[str, Floats], dict[str, Floats]]:
        company = self.formula.company
        inner: dict[str, Floats] = {}
        known: dict[str, Floats] = {}
        for variant, start in {"": None, **self.variants}.items():
            state = self.states(level, scenarios, start)
            draws = Draws(self.stream.fork(2 * level + 1).key, scenarios, 0, pairs)
            values = values_and_losses(company, state, self.formula.shocks, draws, self.sorting_pairs)
            inner |= {f"{name}/{variant}": sample for name, sample in values.items()}
            known |= {f"{name}/{variant}": size for name, size in company.volumes(state).items()}
        return inner, known

    def figures(self, means: Mapping[str, Floats]) -> dict[str, Floats]:
        def lines(variant: str) -> dict[str, Floats]:
            position = {key.partition("/")[0]: mean for key, mean in means.items() if key.partition("/")[2] == variant}
            modules = self.formula.aggregation_in(self.year).modules(position)
            return {name: modules[name] for name in (*MODULES, UNHEDGEABLE)}

        base = lines("")
        moves = {
            f"{name}/{variant}": moved - base[name]
            for variant in self.variants
            for name, moved in lines(variant).items()
        }
        return base | moves
