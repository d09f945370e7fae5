"""A whole product in one file, as `docs/architecture.md` describes: a pure endowment with a fixed death rate."""

from dataclasses import dataclass, field

import numpy as np

from xlproxy.engine.layout import Record, dtype_of
from xlproxy.engine.streams import Draws
from xlproxy.products.declaration import Example, ProductDeclaration
from xlproxy.products.product import Product, ProductState
from xlproxy.products.results import Line, LineResults, Projection, SolvencyClass, Volumes
from xlproxy.scenarios.block import Needs, by_point, pair_means
from xlproxy.scenarios.stress import RATE_DRIVERS
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.sheet import InputSheet
from xlproxy.schema.table import InputTable

ENDOWMENTS = InputTable(
    "Endowments",
    "One row a group of pure endowments.",
    (
        Field("sum_assured", float, "The amount paid to each survivor, times their number.", Unit.MONEY, 0, 1e15),
        Field("years_left", int, "The years until the sum assured is paid.", Unit.YEARS, 1, 60),
    ),
)


class EndowmentSettings(Section):
    title = "Pure endowments"

    endowment_death_rate: float = setting(0.01, "The yearly death rate of the endowments' lives.", Unit.RATE, 0, 0.5)


class Policy(Record):
    sum_assured: float
    """Of those who are still alive."""
    death_rate: float


LINE = Line("pure_endowment", "the pure endowments", SolvencyClass.OTHER_LIFE)


@dataclass
class EndowmentProjector:
    payments: np.ndarray
    """To survivors, by starting point and policy."""
    years_left: np.ndarray
    draws: Draws
    by_block: list = field(default_factory=list)

    def add(self, blocks):
        deflators = blocks.years["deflator"][:, np.maximum(self.years_left, 0)]
        self.by_block.append(self.payments[blocks.paths["row"]].transpose(2, 0, 1) * deflators.transpose(1, 0, 2))

    def projection(self):
        by_lane = np.concatenate(self.by_block, axis=1)
        by_policy = by_point(np.array([pair_means(lanes) for lanes in by_lane]), self.draws)
        return Projection({LINE: LineResults(bel=by_policy.sum(axis=0))}, by_policy=2 * by_policy.sum(axis=2).T)


@dataclass(frozen=True)
class PureEndowments(Product):
    sums_assured: np.ndarray
    maturities: np.ndarray
    death_rate: float

    name = "pure_endowment"
    drivers = RATE_DRIVERS | {"rate_vol", "mortality"}
    lines = (LINE,)

    @classmethod
    def of(cls, inputs, sales_years):
        policies = inputs.table(ENDOWMENTS)
        death_rate = inputs[EndowmentSettings].endowment_death_rate
        return cls(policies["sum_assured"].to_numpy(), policies["years_left"].to_numpy(), death_rate)

    @property
    def run_off_years(self):
        return int(self.maturities.max())

    def cost(self, year):
        return float(np.maximum(self.maturities - year, 0).sum())

    def opening(self, economy):
        policies = np.zeros((1, len(self.maturities)), dtype_of(Policy))
        policies["sum_assured"] = self.sums_assured
        policies["death_rate"] = self.death_rate
        return ProductState(np.zeros(1, dtype_of(Record)), policies)

    def stressed(self, state, before, after, stress):
        state = state.copy()
        state.policies["death_rate"] *= stress.on_policies(self.name, stress.mortality, 1.0)
        return state

    def close_year(self, state, before, after, stress):
        state = self.stressed(state, before, after, stress)
        state.policies["sum_assured"] *= 1 - state.policies["death_rate"]
        matures = self.maturities == after.year
        paid = state.policies["sum_assured"] @ matures
        state.policies["sum_assured"][:, matures] = 0.0
        return state, -paid

    def needs(self, year, detail):
        return Needs.for_years(max(self.run_off_years - year, 0))

    def projector(self, state, economy, draws, detail):
        years_left = self.maturities - economy.year
        survival = (1 - state.policies["death_rate"]) ** np.maximum(years_left, 0)
        return EndowmentProjector(state.policies["sum_assured"] * survival, years_left, draws)

    def volumes(self, state, economy):
        exposure = state.policies["sum_assured"].sum(axis=1)
        return Volumes(exposure, assets=0.0, book_equity=0.0, unit_linked=0.0, unit_linked_expenses=0.0)

    def death_benefits(self, state):
        return np.zeros(state.policies.shape)

    def variables(self, state, economy):
        return {"endowments_in_force": state.policies["sum_assured"].sum(axis=1)}


EXAMPLE_ROWS = [(600_000.0, 5), (400_000.0, 12)]

PURE_ENDOWMENT = ProductDeclaration(
    product=PureEndowments,
    policies=ENDOWMENTS,
    size_column="sum_assured",
    sheets=[InputSheet("Endowments", "The pure endowments.", tables=[ENDOWMENTS])],
    examples={"variable-annuity": Example(lambda: {ENDOWMENTS: ENDOWMENTS.rows(EXAMPLE_ROWS)})},
    main_settings=[EndowmentSettings],
)
