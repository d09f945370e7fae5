"""All products together, on one source of scenarios."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.company.drivers import drivers_of
from xlproxy.company.inputs import CompanySettings
from xlproxy.company.state import State
from xlproxy.company.values import LineFigures, company_values, line_figures
from xlproxy.engine.streams import Draws
from xlproxy.errors import InputError
from xlproxy.market import curve as curves
from xlproxy.market.term_structure import TermStructure, term_structure
from xlproxy.products.catalogue import products_in
from xlproxy.products.product import KnownProjection, Product, ProductState, Projector
from xlproxy.products.results import Detail, Line, LineResults, Projection, Volumes
from xlproxy.scenarios import catalogue
from xlproxy.scenarios.block import LONGEST_TERM, Needs
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.opening import opening_economy
from xlproxy.scenarios.source import ScenarioSource
from xlproxy.scenarios.stress import Size, Stress, column
from xlproxy.schema.inputs import Inputs

_STATE_RATE_TERM = 10
_FEWEST_PATHS = 4
_LEFT_OUT = KnownProjection(Projection({}))


@dataclass(frozen=True)
class Company:
    products: tuple[Product, ...]
    scenarios: ScenarioSource
    term_structure: TermStructure
    today: State
    adjustment_shape: Floats
    """What each unit of volatility adjustment adds to the annual rates."""
    control_weights: Mapping[str, Floats] = field(default_factory=dict)
    """For each value, the weights of its line's control variates. Without them none are worked out."""

    @staticmethod
    def of(inputs: Inputs, regime_2027: bool = False, sales_years: Mapping[str, int] | None = None) -> "Company":
        """`sales_years` makes room for new business, by product."""
        structure = term_structure(inputs, regime_2027)
        scenarios = catalogue.scenario_source(inputs)
        products = tuple(
            declaration.product.of(inputs, (sales_years or {}).get(declaration.name, 0))
            for declaration in products_in(inputs)
        )
        if not products:
            raise InputError("The book holds no policies and no assets. Import them with --as policies or --as assets.")
        _require_distinct_lines(products)
        claim = next(filter(None, (product.claim_on_holdings for product in products)), None)
        products = tuple(product.beside(claim) for product in products)
        simulated = [product for product in products if product.is_simulated]
        if simulated:
            needs = Needs.of_all([product.needs(0, Detail()) for product in simulated])
            scenarios.require(needs, {driver for product in simulated for driver in product.active_drivers})
        return Company._opening(inputs, products, scenarios, structure, _curve_years(products, structure))

    @staticmethod
    def without_products(inputs: Inputs, regime_2027: bool) -> "Company":
        """The market alone, which stresses move as they would any company's."""
        structure = term_structure(inputs, regime_2027)
        return Company._opening(inputs, (), catalogue.scenario_source(inputs), structure, LONGEST_TERM)

    @staticmethod
    def _opening(
        inputs: Inputs, products: tuple[Product, ...], scenarios: ScenarioSource, structure: TermStructure, years: int
    ) -> "Company":
        economy = opening_economy(inputs, scenarios, curves.resized(structure.basic, years))
        cash = np.array([inputs[CompanySettings].shareholder_funds])
        unadjusted = State(economy, tuple(product.opening(economy) for product in products), cash, np.ones(1))
        shape = structure.adjustment_shape()
        shape = np.pad(shape, (0, max(years - len(shape), 0)), "edge")
        company = Company(products, scenarios, structure, unadjusted, shape)
        return replace(company, today=company._with_adjustment_moved(unadjusted, structure.volatility_adjustment))

    @property
    def lines(self) -> tuple[Line, ...]:
        return tuple(line for product in self.products for line in product.lines)

    @property
    def drivers(self) -> tuple[str, ...]:
        """The risk drivers that it responds to."""
        return drivers_of(map(type, self.products))

    @property
    def active_drivers(self) -> frozenset[str]:
        return frozenset(driver for product in self.products for driver in product.active_drivers)

    @property
    def has_assets(self) -> bool:
        return any(product.has_assets for product in self.products)

    @property
    def is_simulated(self) -> bool:
        return any(product.is_simulated for product in self.products)

    def paths(self, wanted: int) -> int:
        """No more than an imported set has. Without simulated products two pairs show that there is no error."""
        return min(wanted, (self.scenarios.trials or wanted) if self.is_simulated else _FEWEST_PATHS)

    @property
    def corporate_ratings(self) -> frozenset[str]:
        return frozenset(rating for product in self.products for rating in product.corporate_ratings)

    @property
    def run_off_years(self) -> int:
        return max(product.run_off_years for product in self.products)

    def cost(self, year: int = 0) -> float:
        """The work of one path from `year` on, in policy-years."""
        counted = [product for product in self.products if product.is_simulated == self.is_simulated]
        return max(sum(product.cost(year) for product in counted), 1.0)

    def with_states(self, state: State) -> Iterator[tuple[Product, ProductState]]:
        return zip(self.products, state.products, strict=True)

    def only(self, wanted: Callable[[Product], bool]) -> "Company":
        """The same company with only some of its products."""
        return replace(self, products=tuple(filter(wanted, self.products)), today=self.part_of(self.today, wanted))

    def part_of(self, state: State, wanted: Callable[[Product], bool]) -> State:
        return replace(state, products=tuple(start for product, start in self.with_states(state) if wanted(product)))

    def without_volatility(self) -> "Company":
        """Its one path gives the certainty-equivalent value."""
        scenarios = self.scenarios.without_volatility()
        certain = self.today.economy.with_levels(equity_vol=0.0, rate_vol=0.0)
        certain = certain.with_levels(short_rate=scenarios.short_rate_after(self.today.economy, certain))
        return replace(self, scenarios=scenarios, today=replace(self.today, economy=certain), control_weights={})

    def shock(self, state: State, stress: Stress) -> State:
        """The state an instant after `stress`."""
        state = self._with_adjustment_moved(state, stress.volatility_adjustment)
        stress = replace(stress, volatility_adjustment=0.0)
        return self._stressed(state, self._moved(state.economy, stress), stress)

    def advance(self, state: State, stress: Stress, cash_growth: Floats | None = None) -> State:
        """The state a year on. The returns in `stress` are that year's, and its curve moves are from the
        forward curve. By default cash grows as if the move in rates came evenly over the year.
        """
        state = self._with_adjustment_moved(state, stress.volatility_adjustment)
        stress = replace(stress, volatility_adjustment=0.0)
        before = state.economy
        forward = before.forward()
        after = self._with_short_rate(before, self._moved(forward, stress))
        if cash_growth is None:
            cash_growth = np.exp(0.5 * (forward.curve[:, 1] - after.curve[:, 1]) - before.curve[:, 1])
        closed = [product.close_year(opening, before, after, stress) for product, opening in self.with_states(state)]
        products, profits = zip(*closed, strict=True)
        return State(after, products, state.cash * cash_growth + sum(profits), state.deflator / cash_growth)

    def with_sales(self, state: State, premiums: Mapping[str, float], dividend: float) -> State:
        """The state after the named products have taken their premiums, and shareholders their dividend."""
        products = tuple(
            product.with_sales(before, state.economy, premiums[product.name]) if product.name in premiums else before
            for product, before in self.with_states(state)
        )
        return replace(state, products=products, cash=state.cash - dividend)

    def projections(self, state: State, draws: Draws, detail: Detail) -> list[Projection]:
        """One for each product, all on the same market paths."""
        return self.projections_of_each([state], draws, [detail])[0]

    def projections_of_each(
        self, states: Sequence[State], draws: Draws, details: Sequence[Detail]
    ) -> list[list[Projection]]:
        """For states of one date. Those whose markets have the same paths share one set of scenarios."""
        projectors = [self._projectors(state, draws, detail) for state, detail in zip(states, details, strict=True)]
        year = states[0].economy.year
        for group in _sharing_paths(states) if self.is_simulated else ():
            readers = [add for number in group for projector in projectors[number] if (add := projector.add)]
            if readers:
                distinct = {details[number] for number in group}
                needs = [
                    one.needs(year, detail) for detail in distinct for one in self.products if _wanted(one, detail)
                ]
                self.scenarios.feed(readers, states[group[0]].economy, Needs.of_all(needs), draws)
        return [[projector.projection() for projector in of_state] for of_state in projectors]

    def values(self, state: State, draws: Draws, detail: Detail | None = None) -> dict[str, Floats]:
        """Present values at the state's date, as pair means of shape (points, pairs). See `company_values`."""
        (figures,) = self.figures_of_each([state], draws, [detail or Detail()])
        return company_values(figures, self.shareholders_assets(state, draws.pairs))

    def figures_of_each(self, states: Sequence[State], draws: Draws, details: Sequence[Detail]) -> list[LineFigures]:
        """Those of the lines that each `Detail` wants, less their control variates."""
        details = [replace(detail, control_variates=bool(self.control_weights)) for detail in details]
        return [
            line_figures(self.line_results(projections, detail), detail, self.control_weights)
            for detail, projections in zip(details, self.projections_of_each(states, draws, details), strict=True)
        ]

    def line_results(self, projections: Sequence[Projection], detail: Detail) -> dict[Line, LineResults]:
        pairs = zip(self.products, projections, strict=True)
        return {
            line: projection.of(line) for product, projection in pairs for line in product.lines if detail.wants(line)
        }

    def lines_moved_by(self, stress: Stress) -> list[Line]:
        return [line for product in self.products for line in product.lines_moved_by(stress)]

    def volumes(self, state: State) -> dict[str, Floats]:
        """The products' `Volumes` together, with the cash among the assets and the book equity."""
        cash = Volumes(
            exposure=0.0, assets=state.cash, book_equity=state.cash, unit_linked=0.0, unit_linked_expenses=0.0
        )
        parts = [*(product.volumes(start, state.economy) for product, start in self.with_states(state)), cash]
        return {name: sum((getattr(part, name) for part in parts), np.zeros(len(state))) for name in Volumes._fields}

    def variables(self, state: State) -> dict[str, Floats]:
        """The state variables: what a proxy at a future date knows of the history."""
        economy = state.economy
        term = min(economy.curve.shape[1] - 1, _STATE_RATE_TERM)
        variables = {
            "equity_index": economy.levels["equity_index"],
            "one_year_rate": -economy.curve[:, 1],
            "ten_year_rate": -economy.curve[:, term] / term,
        }
        for product, start in self.with_states(state):
            variables |= product.variables(start, economy)
        return variables

    def shareholders_assets(self, state: State, pairs: int) -> Floats:
        """By point and pair."""
        held = sum(
            (product.investments(start, state.economy) for product, start in self.with_states(state)), state.cash
        )
        return np.broadcast_to(column(held), (len(state), pairs))

    def _projectors(self, state: State, draws: Draws, detail: Detail) -> list[Projector]:
        return [
            product.projector(start, state.economy, draws, detail) if _wanted(product, detail) else _LEFT_OUT
            for product, start in self.with_states(state)
        ]

    def _stressed(self, state: State, after: Economy, stress: Stress) -> State:
        after = self._with_short_rate(state.economy, after)
        products = (product.stressed(start, state.economy, after, stress) for product, start in self.with_states(state))
        return replace(state, economy=after, products=tuple(products))

    def _with_short_rate(self, before: Economy, after: Economy) -> Economy:
        return after.with_levels(short_rate=self.scenarios.short_rate_after(before, after))

    def _with_adjustment_moved(self, state: State, move: Size) -> State:
        """A move in the volatility adjustment alone, which leaves every market price as it is."""
        if not np.any(move):
            return state
        before = state.economy
        rates = curves.rates(before.curve)
        after = replace(before, curve=curves.from_rates(rates + column(move) * self.adjustment_shape[: rates.shape[1]]))
        after = after.with_levels(volatility_adjustment=before.levels["volatility_adjustment"] + move)
        return self._stressed(state, after, Stress(volatility_adjustment=move, bond_fund=0.0))

    def _moved(self, economy: Economy, stress: Stress) -> Economy:
        """All but its short rate."""
        curve = economy.curve
        levels = economy.levels
        years = curve.shape[1] - 1
        if stress.zero_rates is not None:
            curve = curve + curves.from_zero_rates(stress.zero_rates[..., :years])
        if stress.basic_rates is not None:
            adjustment = column(levels["volatility_adjustment"]) * self.adjustment_shape[:years]
            curve = curves.from_rates(stress.basic_rates(curves.rates(curve) - adjustment) + adjustment)
        return replace(economy, curve=np.ascontiguousarray(curve)).with_levels(
            equity_vol=np.maximum(levels["equity_vol"] + stress.equity_vol, 0),
            rate_vol=np.maximum(levels["rate_vol"] + stress.rate_vol, 0),
            equity_index=levels["equity_index"] * stress.equity_growth(),
        )


def _wanted(product: Product, detail: Detail) -> bool:
    return detail.lines is None or not detail.lines.isdisjoint(product.lines)


def _require_distinct_lines(products: Sequence[Product]) -> None:
    names = Counter(line.name for product in products for line in product.lines)
    if repeated := [name for name, count in names.items() if count > 1]:
        raise ValueError(f"two lines of business are named {', '.join(repeated)}")


def _curve_years(products: Sequence[Product], structure: TermStructure) -> int:
    """A product that has run off is still rolled forward and priced while another lasts."""
    beyond_run_off = max(
        (product.curve_years - product.run_off_years for product in products if product.lines), default=0
    )
    # A source reads the coming year's forward rate, even at the last year end.
    years = max(product.run_off_years for product in products) + max(beyond_run_off, 1)
    years = max(years, *(product.curve_years for product in products))
    return max(years, structure.extrapolation_2027.longest) if structure.extrapolation_2027 else years


def _sharing_paths(states: Sequence[State]) -> list[list[int]]:
    groups: list[list[int]] = []
    for number, state in enumerate(states):
        for group in groups:
            if state.economy.has_the_paths_of(states[group[0]].economy):
                group.append(number)
                break
        else:
            groups.append([number])
    return groups
