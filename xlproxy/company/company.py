"""All products together: the one model that proxy and capital code see."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.company.drivers import ANNUITY_ONLY, CATALOGUE, FUND_ONLY
from xlproxy.company.inputs import CompanySettings
from xlproxy.engine.streams import Draws
from xlproxy.market import curve as curves
from xlproxy.market.economy import LEVELS, Economy
from xlproxy.market.inputs import MarketSettings
from xlproxy.market.term_structure import TermStructure, term_structure
from xlproxy.products.product import Detail, Product, ProductState, Projection
from xlproxy.products.variable_annuity.inputs import POLICIES
from xlproxy.products.variable_annuity.product import Annuities
from xlproxy.products.with_profits.inputs import MODEL_POINTS, FundSettings
from xlproxy.products.with_profits.product import Fund
from xlproxy.scenarios.hull_white import dynamics as short_rate
from xlproxy.scenarios.hull_white.dynamics import Dynamics
from xlproxy.scenarios.stress import Stress, column
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.table import InputTable

PRODUCTS: tuple[tuple[InputTable, Callable[[Inputs, Dynamics, int], Product]], ...] = (
    (MODEL_POINTS, Fund.of),
    (POLICIES, Annuities.of),
)
"""A book holds the products whose tables of policies it has."""

VOLUMES = ("exposure", "assets", "book_equity", "unit_linked", "unit_linked_expenses")


@dataclass(frozen=True)
class State:
    """The company at many starting points of one date. Each array has one row a point."""

    economy: Economy
    holdings: tuple[ProductState, ...]
    cash: Floats
    """Shareholders' funds, with the profits and losses since the valuation date."""
    deflator: Floats

    def __len__(self) -> int:
        return len(self.cash)

    def take(self, points: Integers | slice) -> "State":
        holdings = tuple(holding.take(points) for holding in self.holdings)
        return State(self.economy.take(points), holdings, self.cash[points], self.deflator[points])

    def repeated(self, count: int) -> "State":
        """`count` copies of a single starting point."""
        return self.take(np.zeros(count, np.int64))


@dataclass(frozen=True)
class Company:
    products: tuple[Product, ...]
    term_structure: TermStructure
    dynamics: Dynamics
    today: State
    adjustment_shape: Floats
    hedges: Mapping[str, Floats] = field(default_factory=dict)
    """For each value, the weights of its line's control variates. Without them none are worked out."""

    @staticmethod
    def of(inputs: Inputs, regime_2027: bool = False, sales_years: int = 0) -> "Company":
        market, structure = inputs[MarketSettings], term_structure(inputs, regime_2027)
        dynamics = short_rate.dynamics(
            market.mean_reversion, market.equity_rate_correlation, inputs[FundSettings].rate_model
        )
        products = tuple(build(inputs, dynamics, sales_years) for table, build in PRODUCTS if table in inputs)
        # A product that has run off is still rolled forward and priced while another lasts.
        years = max(product.run_off for product in products)
        years += max(product.curve_years - product.run_off for product in products)
        if structure.smoothing:
            years = max(years, structure.smoothing.longest)
        curve = structure.settings
        levels = np.zeros(1, LEVELS)
        levels["equity_vol"], levels["rate_vol"] = market.equity_vol, market.rate_vol
        levels["equity_index"] = levels["lapse_fall_limit"] = 1.0
        if curve.curve_source == "vasicek":
            levels["short_rate_gap"] = (curve.vasicek_rate - curve.vasicek_mean) * (1 - dynamics.duration[1])
        economy = Economy(0, curves.resized(structure.basic, years)[None].copy(), levels)
        holdings = tuple(product.opening(economy) for product in products)
        state = State(economy, holdings, np.array([inputs[CompanySettings].shareholder_funds]), np.ones(1))
        shape = structure.adjustment_shape()
        company = Company(products, structure, dynamics, state, np.pad(shape, (0, max(years - len(shape), 0)), "edge"))
        return replace(
            company, today=company._adjusted(state, Stress(volatility_adjustment=structure.volatility_adjustment))
        )

    @property
    def lines(self) -> tuple[str, ...]:
        return tuple(line for product in self.products for line in product.lines)

    @property
    def drivers(self) -> tuple[str, ...]:
        """The risk drivers that it responds to."""
        own = {name for product in self.products for name in product.drivers}
        return tuple(name for name in CATALOGUE if name in own or name not in FUND_ONLY | ANNUITY_ONLY)

    @property
    def has_assets(self) -> bool:
        return "assets" in self._volumes_held(self.today)

    @property
    def corporate_ratings(self) -> frozenset[str]:
        return frozenset(rating for product in self.products for rating in product.corporate_ratings)

    @property
    def run_off(self) -> int:
        return max(product.run_off for product in self.products)

    def cost(self, year: int = 0) -> float:
        """The work of one path from `year` on, in policy-years."""
        return max(sum(product.cost(year) for product in self.products), 1.0)

    def shock(self, state: State, stress: Stress) -> State:
        """The state an instant after `stress`."""
        state, stress = self._adjusted(state, stress), replace(stress, volatility_adjustment=0.0)
        after = self._moved(state.economy, stress)
        holdings = (
            p.stressed(h, state.economy, after, stress) for p, h in zip(self.products, state.holdings, strict=True)
        )
        return replace(state, economy=after, holdings=tuple(holdings))

    def advance(self, state: State, stress: Stress, interest: Floats | None = None) -> State:
        """The state a year on. The returns in `stress` are that year's, and its curve moves are from the
        forward curve. Cash grows by `interest`; by default as if the move in rates came evenly over the year.
        """
        state, stress = self._adjusted(state, stress), replace(stress, volatility_adjustment=0.0)
        before = state.economy
        forward = Economy(before.year + 1, before.curve[:, 1:] - before.curve[:, 1:2], before.levels)
        after = self._moved(forward, stress)
        if interest is None:
            interest = np.exp(0.5 * (forward.curve[:, 1] - after.curve[:, 1]) - before.curve[:, 1])
        after.levels["short_rate_gap"] = self._short_rate_gap(before, after)
        closed = [p.close_year(h, before, after, stress) for p, h in zip(self.products, state.holdings, strict=True)]
        cash = state.cash * interest + sum(profit for _, profit in closed)
        return State(after, tuple(holding for holding, _ in closed), cash, state.deflator / interest)

    def with_sales(self, state: State, premiums: Mapping[str, float], dividend: float) -> State:
        """The state after each product has taken its premiums and shareholders their dividend."""
        holdings = (
            product.with_sales(holding, state.economy, premiums[product.name])
            if premiums.get(product.name)
            else holding
            for product, holding in zip(self.products, state.holdings, strict=True)
        )
        return replace(state, holdings=tuple(holdings), cash=state.cash - dividend)

    def projections(self, state: State, draws: Draws, detail: Detail) -> list[Projection]:
        """One for each product, all on the same market paths."""
        return [p.project(h, state.economy, draws, detail) for p, h in zip(self.products, state.holdings, strict=True)]

    def values(self, state: State, draws: Draws, detail: Detail | None = None) -> dict[str, Floats]:
        """Present values at the state's date, as pair means of shape (points, pairs)."""
        return self.totals(
            state, self.projections(state, draws, replace(detail or Detail(), controls=bool(self.hedges)))
        )

    def totals(self, state: State, projections: list[Projection]) -> dict[str, Floats]:
        """The products' values less their control variates, with totals over all lines."""
        values = {}
        for projection in projections:
            for name, sample in projection.values.items():
                controls = projection.controls[name.rpartition("_")[2]]
                hedged = name in self.hedges and len(controls)
                values[name] = sample - np.tensordot(self.hedges[name], controls, 1) if hedged else sample
        bel = np.sum([values[f"bel_{line}"] for line in self.lines], axis=0)
        # A line without assets of its own costs shareholders its BEL.
        own_funds = column(state.cash) + sum(
            values[f"bof_{line}"] if f"bof_{line}" in values else -values[f"bel_{line}"] for line in self.lines
        )
        discretionary = sum((values.get(f"discretionary_{line}", 0.0) for line in self.lines), np.zeros_like(bel))
        return {
            **values,
            "bel": bel,
            "own_funds": own_funds,
            "discretionary": discretionary,
            "claims_on_assets": bel + own_funds,
        }

    def volumes(self, state: State) -> dict[str, Floats]:
        """The sizes in `VOLUMES`. Assets leave out unit-linked accounts, and include the cash."""
        volumes = {name: np.zeros(len(state)) for name in VOLUMES} | self._volumes_held(state)
        return volumes | {name: volumes[name] + state.cash for name in ("assets", "book_equity")}

    def variables(self, state: State) -> dict[str, Floats]:
        """The state variables: what a proxy at a future date knows of the history."""
        economy = state.economy
        variables = {"equity_index": economy.levels["equity_index"], "one_year_rate": -economy.curve[:, 1]}
        longest = min(economy.curve.shape[1] - 1, 10)
        variables["ten_year_rate"] = -economy.curve[:, longest] / longest
        for product, holding in zip(self.products, state.holdings, strict=True):
            variables |= product.variables(holding, economy)
        return variables

    def _volumes_held(self, state: State) -> dict[str, Floats]:
        volumes: dict[str, Floats] = {}
        for product, holding in zip(self.products, state.holdings, strict=True):
            for name, size in product.volumes(holding, state.economy).items():
                volumes[name] = volumes.get(name, 0.0) + size
        return volumes

    def _adjusted(self, state: State, stress: Stress) -> State:
        """Apply the move in the volatility adjustment alone, which leaves every market price as it is."""
        if not np.any(stress.volatility_adjustment):
            return state
        before, change = state.economy, stress.volatility_adjustment
        rates = curves.rates(before.curve)
        after = replace(
            before,
            curve=curves.from_rates(rates + column(change) * self.adjustment_shape[: rates.shape[1]]),
            levels=before.levels.copy(),
        )
        after.levels["volatility_adjustment"] += change
        alone = Stress(volatility_adjustment=change, bond_fund=0.0)
        holdings = (p.stressed(h, before, after, alone) for p, h in zip(self.products, state.holdings, strict=True))
        return replace(state, economy=after, holdings=tuple(holdings))

    def _moved(self, economy: Economy, stress: Stress) -> Economy:
        curve, levels = economy.curve, economy.levels.copy()
        years = curve.shape[1] - 1
        if stress.zero_rates is not None:
            curve = curve + curves.from_zero_rates(stress.zero_rates[..., :years])
        if stress.basic_rates is not None:
            effect = column(levels["volatility_adjustment"]) * self.adjustment_shape[:years]
            curve = curves.from_rates(stress.basic_rates(curves.rates(curve) - effect) + effect)
        levels["equity_vol"] = np.maximum(levels["equity_vol"] + stress.equity_vol, 0)
        levels["rate_vol"] = np.maximum(levels["rate_vol"] + stress.rate_vol, 0)
        levels["equity_index"] *= (1 + stress.equity) * (1 + stress.equity_type1)
        levels["mortality_trend"] += stress.mortality_trend
        levels["lapse_fall_limit"] = np.minimum(levels["lapse_fall_limit"], stress.lapse_fall_limit)
        return Economy(economy.year, np.ascontiguousarray(curve), levels)

    def _short_rate_gap(self, before: Economy, after: Economy) -> Floats:
        """The short rate less the coming year's mean shift, as if the factor had moved the one-year rate."""
        dynamics, volatility = self.dynamics, before.levels["rate_vol"]
        expected = short_rate.curve_after_a_year(before.curve[:, :3], np.zeros(len(before)), volatility, dynamics)
        factor = (expected[:, 1] - after.curve[:, 1]) / dynamics.duration[1]
        shifts = [short_rate.mean_shift(before.curve, volatility, dynamics, year) for year in (0, 1)]
        carried = dynamics.gap_carry * before.levels["short_rate_gap"] + dynamics.gap_follow * (shifts[0] - shifts[1])
        return carried + factor * (1 - dynamics.duration[1])
