"""A book of variable annuities as a product."""

from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats, Records
from xlproxy.company.drivers import ANNUITY_ONLY
from xlproxy.engine.layout import allocate
from xlproxy.engine.streams import Draws, Purpose, Stream
from xlproxy.market.economy import Economy
from xlproxy.products.kernel_arguments import by_point, padded_pairs, start
from xlproxy.products.product import Detail, ProductState, Projection
from xlproxy.products.variable_annuity import contracts as books
from xlproxy.products.variable_annuity import layout
from xlproxy.products.variable_annuity.compression import compress
from xlproxy.products.variable_annuity.inputs import BENEFITS, AnnuitySettings
from xlproxy.products.with_profits.inputs import AssetSettings
from xlproxy.scenarios.hull_white.dynamics import TAIL_BOND_YEARS, Dynamics
from xlproxy.scenarios.stress import Stress, column
from xlproxy.schema.inputs import Inputs

# A year of market scenarios costs about as much as this many years of a policy.
_SCENARIO_COST = 2


@dataclass(frozen=True)
class Annuities:
    book: layout.Book
    written: Records
    lines: tuple[str, ...]
    last_payment: int
    settings: AnnuitySettings
    dynamics: Dynamics
    corporate_share: float
    """Of the bond fund."""

    name = "annuities"
    drivers = ANNUITY_ONLY

    @staticmethod
    def of(inputs: Inputs, dynamics: Dynamics, sales_years: int = 0) -> "Annuities":
        settings, policies = inputs[AnnuitySettings], books.checked_policies(inputs)
        if 0 < settings.model_points < len(policies):
            # The same model points whatever the seed, so that only Monte Carlo noise depends on it.
            policies = compress(policies, settings.model_points, Stream(0, Purpose.CLUSTERING))
        policies = books.with_future_sales(policies, sales_years)
        held = set(policies["product"][policies["count"] > 0])
        lines = tuple(benefit.lower() for benefit in BENEFITS if benefit in held)
        policies = policies[policies["product"].isin(held)]
        book = books.book(inputs, policies, lines)
        corporate_share = settings.bond_fund_corporate_share
        if corporate_share is None:
            corporate_share = inputs[AssetSettings].corporate_share
        written, last_payment = books.as_written(policies), books.last_payment(policies)
        return Annuities(book, written, lines, last_payment, settings, dynamics, corporate_share)

    @property
    def run_off(self) -> int:
        return int((self.book.contracts["term"] - self.book.contracts["duration"]).max())

    @property
    def curve_years(self) -> int:
        # `kernel.close_year` loads the year after the one it closes, even when that is the last.
        return max(self.run_off + 1 + layout.LONG_RATE_YEARS, self.last_payment)

    @property
    def corporate_ratings(self) -> frozenset[str]:
        holds_any = self.corporate_share and (self.book.contracts["equity_share"] < 1).any()
        return frozenset([self.settings.bond_fund_rating] if holds_any else [])

    def cost(self, year: int) -> float:
        contracts = self.book.contracts
        left = np.maximum(contracts["term"] - contracts["duration"] - year, 0)
        return float(left[contracts["duration"] + year >= 0].sum() + _SCENARIO_COST * left.max())

    def opening(self, economy: Economy) -> ProductState:
        policies = self.written[None].copy()
        policies["in_force"] *= self.book.contracts["duration"] >= 0
        policies["unshocked_in_force"] = policies["in_force"]
        totals = np.array([(self.settings.policy_expense, self.settings.expense_inflation)], layout.TOTALS)
        return ProductState(totals, policies)

    def stressed(self, holding: ProductState, before: Economy, after: Economy, stress: Stress) -> ProductState:
        holding = holding.copy()
        policies, totals = holding.policies, holding.totals
        equity = policies["equity_held"] * column((1 + stress.equity) * (1 + stress.equity_type1))
        growth = equity + (1 - policies["equity_held"]) * column(self._bond_fund_growth(before, after, stress))
        policies["account"] *= growth
        policies["equity_held"] = equity / np.maximum(growth, 1e-12)
        policies["lapse"] *= stress.on_policies(self.name, stress.lapse, 1.0)
        policies["lapse_shock"] *= stress.on_policies(self.name, stress.lapse_shock, 1.0)
        policies["mortality"] *= stress.on_policies(self.name, stress.mortality, 1.0)
        policies["catastrophe"] += stress.on_policies(self.name, stress.catastrophe, 0.0)
        surrendered = stress.surrendered(self.name, self.book.contracts["non_retail"])
        policies["in_force"] *= 1 - surrendered * (policies["account"] > 0)
        totals["expense"] *= stress.expenses
        totals["expense_inflation"] += stress.expense_inflation
        return holding

    def close_year(
        self, holding: ProductState, before: Economy, after: Economy, stress: Stress
    ) -> tuple[ProductState, Floats]:
        from xlproxy.products.variable_annuity import kernel

        holding, outgo = self.stressed(holding, before, after, stress), np.zeros(len(after))
        if before.year < self.run_off:
            kernel.close_year(self._workspace(after, 1), self.book, start(holding, after), self.dynamics, outgo)
        holding.policies["equity_held"] = self.book.contracts["equity_share"]
        holding.policies["mortality"] *= column(np.exp(after.levels["mortality_trend"]))
        holding.totals["expense"] *= 1 + holding.totals["expense_inflation"]
        return holding, -outgo

    def with_sales(self, holding: ProductState, economy: Economy, premium: float) -> ProductState:
        sold = self.book.contracts["duration"] == -economy.year
        written, holding = self.written[sold], holding.copy()
        policies = holding.policies
        policies["account"][:, sold], policies["base"][:, sold] = written["account"], written["base"]
        policies["in_force"][:, sold] = written["in_force"] * premium / (written["in_force"] @ written["account"])
        policies["unshocked_in_force"][:, sold] = policies["in_force"][:, sold]
        return holding

    def project(self, holding: ProductState, economy: Economy, draws: Draws, detail: Detail) -> Projection:
        from xlproxy.products.variable_annuity import kernel

        years, pairs, lines = max(self.run_off - economy.year, 0), padded_pairs(draws), len(self.lines)
        results = layout.Results(
            claims=np.zeros((lines, pairs)),
            fees=np.zeros((lines, pairs)),
            expenses=np.zeros((lines, pairs)),
            controls=np.zeros((lines, layout.CONTROLS * detail.controls, pairs)),
            by_policy=np.zeros((len(draws.points) * detail.accounts, len(self.written))),
            outgo=np.zeros(years * detail.accounts),
            greatest_loss=np.zeros((pairs * detail.greatest_loss, 2)),
        )
        if years:
            work = self._workspace(economy, years)
            kernel.project(work, self.book, start(holding, economy), self.dynamics, draws, results)
        figures: dict[str, Floats] = {"bel": results.claims + results.expenses - results.fees}
        if detail.accounts:
            figures |= {"claims": results.claims, "expenses": results.expenses, "fees": results.fees}
        points = len(draws.points)
        return Projection(
            values={
                f"{figure}_{line}": by_point(values[number], draws)
                for figure, values in figures.items()
                for number, line in enumerate(self.lines)
            },
            controls=dict(zip(self.lines, by_point(results.controls, draws), strict=True)),
            by_policy=results.by_policy,
            by_year={"net_outgo": results.outgo},
            greatest_loss=results.greatest_loss[: points * draws.pairs].reshape(points, -1),
        )

    def variables(self, holding: ProductState, economy: Economy) -> dict[str, Floats]:
        policies = holding.policies
        return {
            f"{line}_{name}": (policies["in_force"] * policies[name]) @ (self.book.contracts["line"] == number)
            for number, line in enumerate(self.lines)
            for name in ("account", "base")
        }

    def volumes(self, holding: ProductState, economy: Economy) -> dict[str, Floats]:
        policies = holding.policies
        return {
            "exposure": (policies["in_force"] * policies["base"]).sum(axis=1),
            "unit_linked": (policies["in_force"] * policies["account"]).sum(axis=1),
            "unit_linked_expenses": policies["in_force"].sum(axis=1) * holding.totals["expense"],
        }

    def death_benefits(self, holding: ProductState) -> Floats:
        policies = holding.policies
        covered = np.isin(self.book.contracts["benefit"], (layout.GMAB, layout.GMDB))
        return covered * policies["in_force"] * np.maximum(policies["base"] - policies["account"], 0)

    def kinks(self, holding: ProductState, economy: Economy) -> dict[str, list[Floats]]:
        """The ratchet acts where the account after fees exceeds the rolled-up base, and not below."""
        contracts, policies = self.book.contracts, holding.policies
        roll_up = 1 + contracts["roll_up"] * (contracts["duration"] < contracts["deferral"])
        account = policies["in_force"] * policies["account"] * (1 - contracts["fee"])
        base = policies["in_force"] * policies["base"] * roll_up
        members = [contracts["line"] == number for number in range(len(self.lines))]
        excess = [(account - base) @ own / (base @ own) for own in members]
        return {line: [above, -above] for line, above in zip(self.lines, excess, strict=True)}

    def _bond_fund_growth(self, before: Economy, after: Economy, stress: Stress) -> Floats:
        """What the curve, or the bond fund's own driver, and credit events do to its zero-coupon bond."""
        bought = TAIL_BOND_YEARS + 1
        term = bought - (after.year - before.year)
        if stress.bond_fund is None:
            risk_free = np.exp(after.curve[:, term] - before.curve[:, bought])
        else:
            risk_free = 1 + np.asarray(stress.bond_fund)
        corporate = np.exp(-term * stress.corporate_spread) * (1 - stress.credit_default)
        if stress.spread_loss is not None and self.corporate_ratings:
            modified_duration = term * np.exp(after.curve[:, term] / term)
            corporate = corporate * (1 - stress.spread_loss(self.settings.bond_fund_rating, modified_duration))
        sovereign = np.exp(-term * stress.sovereign_spread)
        return risk_free * (sovereign + self.corporate_share * (corporate - sovereign))

    def _workspace(self, economy: Economy, years: int) -> layout.Workspace:
        from xlproxy.scenarios.hull_white import kernel as scenarios

        return layout.Workspace(
            market=allocate(scenarios.MARKET),
            curve=allocate(scenarios.CURVE, self.curve_years - economy.year + 1),
            years=allocate(layout.YEAR, years + 1),
            life=allocate(layout.LIFE),
            lines=allocate(layout.LINE, len(self.lines)),
        )
