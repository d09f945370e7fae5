"""The savings fund as a product."""

from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.assets.bonds import Bonds
from xlproxy.company.drivers import FUND_ONLY
from xlproxy.engine.layout import allocate, fields
from xlproxy.engine.sampling import require_finite
from xlproxy.engine.streams import Draws
from xlproxy.errors import InputError
from xlproxy.market.curve import forward_rates, maturities
from xlproxy.market.economy import Economy
from xlproxy.products.kernel_arguments import by_point, padded_pairs, start
from xlproxy.products.product import Detail, ProductState, Projection
from xlproxy.products.with_profits import layout, shocks
from xlproxy.products.with_profits.inputs import COUPONS, AssetSettings, BackBookSettings, FundSettings
from xlproxy.products.with_profits.layout import NO_COMPETITOR, TINY
from xlproxy.products.with_profits.rules import checked_model_points, rules
from xlproxy.scenarios.hull_white.dynamics import Dynamics, mean_shift
from xlproxy.scenarios.stress import Stress, column
from xlproxy.schema.inputs import Inputs

# A year of the fund's assets and accounts costs about as much as this many policy-years.
_ACCOUNTS_COST = 14


@dataclass(frozen=True)
class Fund:
    rules: layout.Rules
    reserves: Floats
    bonds: Bonds
    coupons: Floats | None
    settings: FundSettings
    assets: AssetSettings
    back_book: BackBookSettings
    dynamics: Dynamics
    ladder_place: str
    """Where its length is set, for messages."""

    name = "fund"
    lines = ("fund",)
    drivers = FUND_ONLY

    @staticmethod
    def of(inputs: Inputs, dynamics: Dynamics, sales_years: int = 0) -> "Fund":
        assets, points, table = inputs[AssetSettings], checked_model_points(inputs), inputs.table(COUPONS)
        single = assets.bond_strategy == "single-bond"
        bonds = Bonds(assets.bond_ladder_years // (2 if single else 1), single)
        table = table.sort_values("maturity")
        coupons = np.interp(maturities(bonds.longest), table["maturity"], table["coupon"]) if len(table) else None
        reserves = points["reserve"].to_numpy()
        return Fund(
            rules(inputs, points),
            reserves,
            bonds,
            coupons,
            inputs[FundSettings],
            assets,
            inputs[BackBookSettings],
            dynamics,
            inputs.at_setting("bond_ladder_years"),
        )

    @property
    def run_off(self) -> int:
        return self.rules.years

    @property
    def curve_years(self) -> int:
        return self.run_off + self.rules.ladder_years

    @property
    def corporate_ratings(self) -> frozenset[str]:
        return frozenset([self.assets.corporate_rating] if self.assets.corporate_share else [])

    def cost(self, year: int) -> float:
        return float(max(self.run_off - year, 0) * (_ACCOUNTS_COST + len(self.reserves)))

    def opening(self, economy: Economy) -> ProductState:
        self._require_prices(economy.curve[0])
        assets, back_book = self.assets, self.back_book
        totals, policies = np.zeros(1, layout.TOTALS), np.zeros((1, len(self.reserves)), layout.POLICY)
        policies["reserve"] = policies["in_force"] = policies["unshocked_in_force"] = self.reserves
        policies["lapse"] = policies["lapse_shock"] = policies["mortality"] = 1.0

        spread = (
            assets.corporate_share * assets.corporate_spread + (1 - assets.corporate_share) * assets.sovereign_spread
        )
        coupons = self.bonds.par_coupons(economy.curve, spread)[0] if self.coupons is None else self.coupons
        totals["coupons"][0, : self.bonds.longest] = coupons[-1] if self.bonds.single else coupons
        # The market value whose risky and bond parts have a book value equal to what policyholders are owed.
        weight, price = self.rules.risky_weight[0], self.bonds.price(totals["coupons"], economy.curve, spread)
        risky_book, bond_book = weight / (1 + back_book.unrealised_gain), (1 - weight) / price
        value = (self.reserves.sum() + back_book.profit_sharing_reserve) / (risky_book + bond_book)
        totals["risky"], totals["risky_book"] = weight * value, risky_book * value
        totals["bond_units"] = totals["bond_book"] = bond_book * value

        totals["spread"] = spread
        totals["profit_sharing"] = back_book.profit_sharing_reserve
        totals["capitalisation"] = back_book.capitalisation_reserve
        totals["capitalisation_yield"] = np.expm1(-economy.curve[:, 1])
        totals["crediting_rate"] = back_book.last_crediting_rate
        totals["competitor_rate"] = totals["competitor_floor"] = NO_COMPETITOR
        self._follow_short_rate(totals, economy)
        totals["expense"], totals["expense_inflation"] = (
            self.settings.fund_expense,
            self.settings.fund_expense_inflation,
        )
        self._rebalance(totals)
        return ProductState(totals, policies)

    def stressed(self, holding: ProductState, before: Economy, after: Economy, stress: Stress) -> ProductState:
        holding = holding.copy()
        totals, policies = holding.totals, holding.policies
        if np.any(stress.volatility_adjustment):
            shocks.hold_market_value(totals, self.bonds, before, after)
        elif self.bonds.single and after.year == before.year:
            shocks.lose_like_a_ladder(totals, self.bonds, self.rules.ladder_years, before, after)
        shocks.move_risky_assets(totals, stress)
        shocks.move_credit(totals, self.bonds, after.curve, self.assets, stress)
        if np.any(stress.equity_weight):
            shocks.shift_weight(totals, self.bonds, after.curve, stress.equity_weight)
        totals["expense"] *= stress.expenses
        totals["expense_inflation"] += stress.expense_inflation
        policies["lapse"] *= stress.on_policies(self.name, stress.lapse, 1.0)
        policies["lapse_shock"] *= stress.on_policies(self.name, stress.lapse_shock, 1.0)
        policies["mortality"] *= stress.on_policies(self.name, stress.mortality, 1.0)
        policies["catastrophe"] += stress.on_policies(self.name, stress.catastrophe, 0.0) * self.settings.fund_mortality
        if after.year == before.year:
            self._follow_short_rate(totals, after)
        if np.any(surrendered := stress.surrendered(self.name, self.rules.contracts["non_retail"])):
            self._surrender(holding, after, surrendered)
        return holding

    def close_year(
        self, holding: ProductState, before: Economy, after: Economy, stress: Stress
    ) -> tuple[ProductState, Floats]:
        from xlproxy.products.with_profits import kernel

        survival, profit = np.exp(-holding.totals["spread"]), np.zeros(len(after))
        if before.year >= self.run_off:
            return holding, profit
        holding = self.stressed(holding, before, after, stress)
        work = self._workspace(self.bonds.longest)
        kernel.close_year(work, self.rules, start(holding, after), self.dynamics, survival, profit)
        require_finite("the savings fund", profit)
        holding.policies["mortality"] *= column(np.exp(after.levels["mortality_trend"]))
        self._rebalance(holding.totals)
        profit -= holding.totals["surrender_shortfall"]
        holding.totals["surrender_shortfall"] = holding.policies["surrendered"] = 0.0
        return holding, profit

    def with_sales(self, holding: ProductState, economy: Economy, premium: float) -> ProductState:
        """Premiums join the model points in today's proportions, and buy more of what the fund holds."""
        holding = holding.copy()
        totals, value = holding.totals, self._market_value(holding, economy) + TINY
        for name in ("reserve", "in_force", "unshocked_in_force"):
            holding.policies[name] += premium * self.reserves / self.reserves.sum()
        totals["risky_book"] += premium * totals["risky"] / value
        totals["bond_book"] += premium * (1 - totals["risky"] / value)
        totals["risky"] *= 1 + premium / value
        totals["bond_units"] *= 1 + premium / value
        return holding

    def project(self, holding: ProductState, economy: Economy, draws: Draws, detail: Detail) -> Projection:
        from xlproxy.products.with_profits import kernel

        years, pairs = max(self.run_off - economy.year, 0), padded_pairs(draws)
        results = layout.Results(
            bof=np.zeros(pairs),
            bel=np.zeros(pairs),
            guaranteed=np.zeros(pairs),
            controls=np.zeros((layout.CONTROLS * detail.controls, pairs)),
            by_policy=np.zeros((len(draws.points) * detail.accounts, len(self.reserves))),
            by_year=np.zeros(years * detail.accounts, fields(*layout.YEARLY)),
        )
        if years:
            holding = holding.copy()
            holding.totals["market_value"] = self._market_value(holding, economy)
            holding.totals["long_coupon"] = self.bonds.par_coupons(economy.curve, holding.totals["spread"])[:, -1]
            work = self._workspace(years + self.bonds.longest)
            kernel.project(work, self.rules, start(holding, economy), self.dynamics, draws, results)
        surrendered = holding.policies["surrendered"]
        paid_now = column(surrendered.sum(axis=1))
        return Projection(
            values={
                "bof_fund": by_point(results.bof, draws) - column(holding.totals["surrender_shortfall"]),
                "bel_fund": by_point(results.bel, draws) + paid_now,
                "guaranteed_fund": by_point(results.guaranteed, draws) + paid_now,
                "discretionary_fund": by_point(results.bel - results.guaranteed, draws),
            },
            controls={"fund": by_point(results.controls, draws)},
            by_policy=results.by_policy + 2 * draws.pairs * surrendered if detail.accounts else results.by_policy,
            by_year={name: results.by_year[name] for name in layout.YEARLY},
        )

    def variables(self, holding: ProductState, economy: Economy) -> dict[str, Floats]:
        """Cherchali's Table 4.3, with the lag of the crediting rate from Table 4.5."""
        totals, value = holding.totals, self._market_value(holding, economy)
        return {
            "equity_units": totals["risky"] / economy.levels["equity_index"],
            "bond_units": totals["bond_units"],
            "bond_book_value": totals["bond_book"],
            "equity_book_value": totals["risky_book"],
            "mathematical_reserve": holding.policies["reserve"].sum(axis=1),
            "profit_sharing_reserve": totals["profit_sharing"],
            "capitalisation_reserve": totals["capitalisation"],
            "market_value": value,
            "bond_market_value": value - totals["risky"],
            "equity_market_value": totals["risky"],
            "crediting_lag": totals["crediting_rate"] - totals["competitor_rate"],
        }

    def volumes(self, holding: ProductState, economy: Economy) -> dict[str, Floats]:
        totals = holding.totals
        held_apart = totals["capitalisation"] * (1 + totals["capitalisation_yield"]) * np.exp(economy.curve[:, 1])
        sale_proceeds = holding.policies["surrendered"].sum(axis=1) - totals["surrender_shortfall"]
        return {
            "exposure": holding.policies["reserve"].sum(axis=1) + totals["profit_sharing"],
            "assets": self._market_value(holding, economy) + held_apart + sale_proceeds,
            "book_equity": totals["capitalisation"],
        }

    def death_benefits(self, holding: ProductState) -> Floats:
        return holding.policies["reserve"]

    def kinks(self, holding: ProductState, economy: Economy) -> dict[str, list[Floats]]:
        """Where the first year's accounts change case: gains turn into losses, or the short rate passes
        the guarantee, the income that can be shared, or the level that sets off lapses."""
        totals, rules, short_rate = holding.totals, self.rules, -economy.curve[:, 1]
        bond_gain = self._market_value(holding, economy) - totals["risky"] - totals["bond_book"]
        coupon = totals["coupons"][:, : 1 if self.bonds.single else self.bonds.longest].mean(axis=1)
        shared = np.maximum(rules.participation * (coupon - totals["spread"]), rules.mean_guarantee)
        return {
            "fund": [
                totals["risky"] - totals["risky_book"],
                -bond_gain,
                short_rate - rules.mean_guarantee,
                short_rate - shared,
                short_rate - shared + rules.lapse_trigger,
                short_rate - rules.mean_guarantee + rules.lapse_trigger,
            ]
        }

    def _require_prices(self, curve: Floats) -> None:
        """Along the forward curve. The kernel watches the paths."""
        log_discounts = [curve[year : year + self.bonds.longest + 1] - curve[year] for year in range(self.run_off)]
        if np.max(log_discounts) > np.log(layout.LARGEST_ANNUITY / self.bonds.longest):
            raise InputError(
                f"{self.ladder_place}: forward rates fall to {forward_rates(curve[: self.curve_years + 1]).min():.0%} "
                "within the bonds' terms, so far below zero that they cannot be priced. Check the curve; "
                "a Vasicek curve falls so when rate_vol is high and mean_reversion low."
            )

    def _follow_short_rate(self, totals: np.ndarray, economy: Economy) -> None:
        """The coming year's dynamic lapses answer to the rate on offer now."""
        if self.settings.lapse_response == "immediate":
            levels = economy.levels
            short_rate = mean_shift(economy.curve, levels["rate_vol"], self.dynamics, 0) + levels["short_rate_gap"]
            totals["competitor_rate"] = np.maximum(short_rate, totals["competitor_floor"])

    def _surrender(self, holding: ProductState, economy: Economy, shares: Floats) -> None:
        """Leavers take their reserve, and leave the profit-sharing reserve to those who stay."""
        policies = holding.policies
        if self.settings.exit_timing == "half-year":
            policies["mass_lapse"] = 1 - (1 - policies["mass_lapse"]) * (1 - shares)
            return
        paid = shares * policies["reserve"]
        policies["surrendered"] += paid
        policies["reserve"] -= paid
        policies["in_force"] *= 1 - shares
        shocks.pay_surrenders(holding.totals, self.bonds, economy.curve, paid.sum(axis=1))

    def _market_value(self, holding: ProductState, economy: Economy) -> Floats:
        totals = holding.totals
        return totals["risky"] + totals["bond_units"] * self.bonds.price(
            totals["coupons"], economy.curve, totals["spread"]
        )

    def _rebalance(self, totals: np.ndarray) -> None:
        totals["type2_held"], totals["property_held"] = self.assets.type2_share, self.assets.property_share
        totals["foreign_held"] = self.assets.foreign_share

    def _workspace(self, curve_years: int) -> layout.Workspace:
        from xlproxy.scenarios.hull_white import kernel as scenarios

        return layout.Workspace(
            market=allocate(scenarios.MARKET),
            curve=allocate(scenarios.CURVE, curve_years + 1),
            fund=allocate(layout.FUND),
            rungs=allocate(layout.RUNG, self.bonds.longest),
            known=allocate(layout.KNOWN, curve_years + 1),
            prices=allocate(layout.PRICE, self.bonds.longest),
            points=allocate(layout.POINT, len(self.reserves)),
        )
