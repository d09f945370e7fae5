"""The savings fund as a product."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from xlproxy.arrays import Floats, Records
from xlproxy.assets.bonds import Bonds
from xlproxy.assets.inputs import BondSettings
from xlproxy.assets.portfolio import Claim
from xlproxy.engine.sampling import require_finite
from xlproxy.engine.streams import Draws
from xlproxy.errors import InputError
from xlproxy.market.curve import forward_rates, maturities
from xlproxy.products.life_stresses import LIFE_DRIVERS, age_life_assumptions, apply_life_stresses, unstressed_state
from xlproxy.products.product import Product, ProductState
from xlproxy.products.results import Detail, Line, Volumes
from xlproxy.products.with_profits import asset_shocks
from xlproxy.products.with_profits.inputs import COUPONS, AssetSettings, FundSettings, OpeningBalanceSettings
from xlproxy.products.with_profits.layout import (
    LARGEST_ANNUITY,
    NO_COMPETITOR,
    TINY,
    Policy,
    Rules,
    StartingPoints,
    Totals,
)
from xlproxy.products.with_profits.opening_holdings import OpeningHoldings
from xlproxy.products.with_profits.projector import FUND_LINE, FundProjector, workspace
from xlproxy.products.with_profits.rules import checked_model_points, rules_of
from xlproxy.scenarios.block import Needs
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.source import known_market
from xlproxy.scenarios.stress import CREDIT_DRIVERS, MARKET_DRIVERS, Stress
from xlproxy.schema.inputs import Inputs

_ACCOUNTS_COST = 14
"""A year of the fund's assets and accounts costs about as much as this many policy-years."""
_OTHER_INDEX_SHARES = {"equity_type2": "type2_share", "property": "property_share", "currency": "foreign_share"}


@dataclass(frozen=True)
class WithProfits(Product):
    rules: Rules
    reserves: Floats
    units: Floats
    """Both of each model point, today."""
    holdings: OpeningHoldings | None
    bonds: Bonds
    opening_coupons: Floats | None
    settings: FundSettings
    assets: AssetSettings
    bond_settings: BondSettings
    opening_balance: OpeningBalanceSettings
    ladder_place: str
    """Where the ladder's length is set, for messages."""

    name = "with_profits"
    drivers = MARKET_DRIVERS | CREDIT_DRIVERS | LIFE_DRIVERS | {"equity_weight", *_OTHER_INDEX_SHARES}

    @classmethod
    def of(cls, inputs: Inputs, sales_years: int) -> Self:
        holdings = OpeningHoldings.of(inputs)
        inputs = inputs.with_settings(**holdings.settings) if holdings else inputs
        model_points = checked_model_points(inputs)
        rules = rules_of(inputs, model_points, holdings.ladder[0] if holdings else None)
        bond_settings = inputs[BondSettings]
        single = bond_settings.bond_strategy == "single-bond"
        bonds = Bonds(rules.rung_shares.shape[1] // (2 if single else 1), single)
        held = inputs.table(COUPONS).sort_values("maturity")
        coupons = np.interp(maturities(bonds.longest), held["maturity"], held["coupon"]) if len(held) else None
        return cls(
            rules=rules,
            reserves=model_points["reserve"].to_numpy(),
            units=model_points["units"].to_numpy(),
            holdings=holdings,
            bonds=bonds,
            opening_coupons=coupons,
            settings=inputs[FundSettings],
            assets=inputs[AssetSettings],
            bond_settings=bond_settings,
            opening_balance=inputs[OpeningBalanceSettings],
            ladder_place=inputs.at_setting("bond_ladder_years"),
        )

    @property
    def lines(self) -> tuple[Line, ...]:
        return (FUND_LINE,)

    @property
    def run_off_years(self) -> int:
        return self.rules.years

    @property
    def curve_years(self) -> int:
        return self.run_off_years + self.rules.rung_shares.shape[1]

    @property
    def active_drivers(self) -> frozenset[str]:
        idle = {driver for driver, share in _OTHER_INDEX_SHARES.items() if not getattr(self.assets, share)}
        return self.drivers - (idle - {"currency"} if self.holdings and self.holdings.foreign_bond_share else idle)

    @property
    def claim_on_holdings(self) -> Claim | None:
        return Claim(self.holdings.share, self.opening_balance.capitalisation_reserve) if self.holdings else None

    @property
    def corporate_ratings(self) -> frozenset[str]:
        if self.holdings:
            return self.holdings.ratings
        return frozenset([self.bond_settings.corporate_rating] if self.bond_settings.corporate_share else [])

    @property
    def known_leakage(self) -> str:
        if self.rules.at_market_value:
            return ""
        return (
            "Shareholders take assets at book value, as in Cherchali. "
            "Set distribution_basis to market for a balance sheet that adds up."
        )

    def cost(self, year: int) -> float:
        return float(max(self.run_off_years - year, 0) * (_ACCOUNTS_COST + len(self.reserves)))

    def opening(self, economy: Economy) -> ProductState:
        self._require_prices(economy.curve[0])
        settings = self.settings
        balance = self.opening_balance
        state = unstressed_state(Totals, Policy, self.units, settings.fund_expense, settings.fund_expense_inflation)
        state.policies["reserve"] = self.reserves
        totals = state.totals
        totals["profit_sharing"] = balance.profit_sharing_reserve
        totals["capitalisation"] = balance.capitalisation_reserve
        totals["capitalisation_yield"] = np.expm1(-economy.curve[:, 1])
        totals["crediting_rate"] = balance.last_crediting_rate
        totals["competitor_rate"] = totals["competitor_floor"] = NO_COMPETITOR
        if self.holdings:
            self._take_holdings(totals, economy.curve, self.holdings)
        else:
            self._buy_opening_assets(totals, economy.curve)
        self._follow_short_rate(totals, economy)
        self._rebalance(totals)
        return state

    def stressed(self, state: ProductState, before: Economy, after: Economy, stress: Stress) -> ProductState:
        state = state.copy()
        totals = state.totals
        is_sudden = after.year == before.year
        bonds = self._bonds_in(before.year)
        if np.any(stress.volatility_adjustment):
            asset_shocks.hold_market_value(totals, bonds, before, after)
        elif self.bonds.single and is_sudden:
            asset_shocks.lose_like_a_ladder(totals, self.bonds, self.rules.ladder_years, before, after)
        asset_shocks.move_risky_assets(totals, stress)
        if self.holdings:
            asset_shocks.move_like_holdings(totals, bonds, after.curve, self.holdings, stress)
            stress = replace(stress, spread_loss=None)
        asset_shocks.move_credit(totals, bonds, after.curve, self.bond_settings, stress)
        if np.any(stress.equity_weight):
            asset_shocks.shift_weight(totals, bonds, after.curve, stress.equity_weight)
        apply_life_stresses(state, stress, self.name)
        if not self.settings.fund_mortality:
            state.policies["catastrophe"] = 0.0
        if is_sudden:
            self._follow_short_rate(totals, after)
        if np.any(surrendered := stress.surrendered(self.name, self.rules.contracts["non_retail"])):
            self._surrender(state, after, surrendered)
        return state

    def close_year(
        self, state: ProductState, before: Economy, after: Economy, stress: Stress
    ) -> tuple[ProductState, Floats]:
        from xlproxy.products.with_profits.kernel import close_year

        profit = np.zeros(len(after))
        if before.year >= self.run_off_years:
            return state, profit
        bond_survival = np.exp(-state.totals["spread"])
        state = self.stressed(state, before, after, stress)
        market = known_market(after, Needs(np.array([self.bonds.longest])))
        start = StartingPoints(after.year, state.totals, state.policies)
        close_year(workspace(self.bonds.longest, len(self.reserves)), self.rules, start, market, bond_survival, profit)
        require_finite("the savings fund", profit)
        age_life_assumptions(state)
        self._rebalance(state.totals)
        profit -= state.totals["surrender_shortfall"]
        state.totals["surrender_shortfall"] = 0.0
        state.policies["surrendered"] = 0.0
        return state, profit

    def with_sales(self, state: ProductState, economy: Economy, premium: float) -> ProductState:
        """Premiums join the model points in today's proportions, and buy more of what the fund holds."""
        if not premium:
            return state
        value = self._market_value(state, economy) + TINY
        state = state.copy()
        totals = state.totals
        still_open = self.reserves * (self.rules.contracts["matures"] > economy.year)
        if not still_open.any():
            raise InputError(
                f"The savings policies have all matured by year {economy.year}. Clear its savings_premium."
            )
        for name in ("reserve", "in_force", "unshocked_in_force"):
            state.policies[name] += premium * still_open / still_open.sum()
        totals["risky_book"] += premium * totals["risky_value"] / value
        totals["bond_book"] += premium * (1 - totals["risky_value"] / value)
        totals["risky_value"] *= 1 + premium / value
        totals["bond_nominal"] *= 1 + premium / value
        return state

    def needs(self, year: int, detail: Detail) -> Needs:
        years = max(self.run_off_years - year, 0)
        return Needs(
            bond_terms=np.append(0, np.full(years, self.bonds.longest)),
            short_rate=True,
            other_indices=self.rules.has_other_indices,
            innovations=detail.control_variates,
        )

    def projector(self, state: ProductState, economy: Economy, draws: Draws, detail: Detail) -> FundProjector:
        if detail.control_variates and economy.year < self.run_off_years:
            state = state.copy()
            state.totals["market_value"] = self._market_value(state, economy)
            state.totals["par_coupon"] = self.bonds.par_coupons(economy.curve, state.totals["spread"])[:, -1]
        return FundProjector(self.rules, self.bonds.longest, state, economy.year, draws, detail)

    def variables(self, state: ProductState, economy: Economy) -> dict[str, Floats]:
        """Cherchali's Table 4.3, with the lag of the crediting rate from Table 4.5."""
        totals = state.totals
        value = self._market_value(state, economy)
        return {
            "equity_units": totals["risky_value"] / economy.levels["equity_index"],
            "bond_units": totals["bond_nominal"],
            "bond_book_value": totals["bond_book"],
            "equity_book_value": totals["risky_book"],
            "mathematical_reserve": state.policies["reserve"].sum(axis=1),
            "profit_sharing_reserve": totals["profit_sharing"],
            "capitalisation_reserve": totals["capitalisation"],
            "market_value": value,
            "bond_market_value": value - totals["risky_value"],
            "equity_market_value": totals["risky_value"],
            "crediting_lag": totals["crediting_rate"] - totals["competitor_rate"],
        }

    def volumes(self, state: ProductState, economy: Economy) -> Volumes:
        totals = state.totals
        held_apart = totals["capitalisation"] * (1 + totals["capitalisation_yield"]) * np.exp(economy.curve[:, 1])
        sale_proceeds = state.policies["surrendered"].sum(axis=1) - totals["surrender_shortfall"]
        return Volumes(
            exposure=state.policies["reserve"].sum(axis=1) + totals["profit_sharing"],
            assets=self._market_value(state, economy) + held_apart + sale_proceeds,
            book_equity=totals["capitalisation"],
            unit_linked=0.0,
            unit_linked_expenses=0.0,
        )

    def assets_by_kind(self, state: ProductState, economy: Economy) -> dict[str, float]:
        if self.holdings:
            return {}
        totals = state.totals[0]
        risky = totals["risky_value"]
        bonds = self._market_value(state, economy)[0] - risky
        corporate = self.bond_settings.corporate_share * bonds
        return {
            "equity-type1": risky * (1 - totals["type2_held"] - totals["property_held"]),
            "equity-type2": risky * totals["type2_held"],
            "property": risky * totals["property_held"],
            "corporate-bond": corporate,
            "government-bond": np.sum(self.volumes(state, economy).assets) - risky - corporate,
        }

    def death_benefits(self, state: ProductState) -> Floats:
        return state.policies["reserve"]

    def hinges(self, state: ProductState, economy: Economy) -> dict[Line, list[Floats]]:
        """Where the first year's accounts change case: gains turn into losses, or the one-year rate passes
        the guarantee, the income that can be shared, or the level that sets off lapses."""
        totals = state.totals
        rules = self.rules
        rate = -economy.curve[:, 1]
        bond_gain = self._market_value(state, economy) - totals["risky_value"] - totals["bond_book"]
        shares = np.ones(1) if self.bonds.single else rules.rung_shares[0]
        coupon = totals["coupons"][:, : len(shares)] @ shares
        shared = np.maximum(rules.participation_rate * (coupon - totals["spread"]), rules.mean_guarantee)
        return {
            FUND_LINE: [
                totals["risky_value"] - totals["risky_book"],
                -bond_gain,
                rate - rules.mean_guarantee,
                rate - shared,
                rate - shared + rules.lapse_trigger,
                rate - rules.mean_guarantee + rules.lapse_trigger,
            ]
        }

    def _bonds_in(self, year: int) -> Bonds:
        return replace(self.bonds, shares=self.rules.rung_shares[min(year, self.run_off_years)])

    def _take_holdings(self, totals: Records, curve: Floats, holdings: OpeningHoldings) -> None:
        _, coupons = holdings.ladder
        totals["spread"] = holdings.spread
        totals["coupons"][0, : len(coupons)] = coupons
        price = self._bonds_in(0).price(totals["coupons"], curve, holdings.spread)
        totals["bond_nominal"] = holdings.amount("market_value", risky=False) / price
        totals["bond_book"] = holdings.amount("book_value", risky=False)
        totals["risky_value"] = holdings.amount("market_value", risky=True)
        totals["risky_book"] = holdings.amount("book_value", risky=True)

    def _buy_opening_assets(self, totals: Records, curve: Floats) -> None:
        """At the target weight, and for a book value equal to what policyholders are owed."""
        spread = self.bond_settings.mean_spread
        coupons = self.bonds.par_coupons(curve, spread)[0] if self.opening_coupons is None else self.opening_coupons
        totals["spread"] = spread
        totals["coupons"][0, : self.bonds.longest] = coupons[-1] if self.bonds.single else coupons
        # The book values behind a market value of 1.
        weight = self.rules.risky_weight[0]
        risky_book = weight / (1 + self.opening_balance.unrealised_gain)
        bond_book = (1 - weight) / self.bonds.price(totals["coupons"], curve, spread)
        value = (self.reserves.sum() + self.opening_balance.profit_sharing_reserve) / (risky_book + bond_book)
        totals["risky_value"] = weight * value
        totals["risky_book"] = risky_book * value
        totals["bond_nominal"] = totals["bond_book"] = bond_book * value

    def _require_prices(self, curve: Floats) -> None:
        """Along the forward curve. The kernel watches the paths."""
        log_discounts = [
            curve[year : year + self.bonds.longest + 1] - curve[year] for year in range(self.run_off_years)
        ]
        if np.max(log_discounts) > np.log(LARGEST_ANNUITY / self.bonds.longest):
            raise InputError(
                f"{self.ladder_place}: forward rates fall to {forward_rates(curve[: self.curve_years + 1]).min():.0%} "
                "within the bonds' terms, so far below zero that they cannot be priced. Check the curve; "
                "a Vasicek curve falls so when rate_vol is high and mean_reversion low."
            )

    def _follow_short_rate(self, totals: Records, economy: Economy) -> None:
        """The coming year's dynamic lapses answer to the rate on offer now."""
        if self.settings.lapse_response == "immediate":
            totals["competitor_rate"] = np.maximum(economy.levels["short_rate"], totals["competitor_floor"])

    def _surrender(self, state: ProductState, economy: Economy, shares: Floats) -> None:
        """Leavers take their reserve, and leave the profit-sharing reserve to those who stay."""
        policies = state.policies
        if self.settings.exit_timing == "half-year":
            policies["mass_lapse"] = 1 - (1 - policies["mass_lapse"]) * (1 - shares)
            return
        paid = shares * policies["reserve"]
        policies["surrendered"] += paid
        policies["reserve"] -= paid
        policies["in_force"] *= 1 - shares
        asset_shocks.pay_surrenders(state.totals, self._bonds_in(economy.year), economy.curve, paid.sum(axis=1))

    def _market_value(self, state: ProductState, economy: Economy) -> Floats:
        totals = state.totals
        bond_price = self._bonds_in(economy.year).price(totals["coupons"], economy.curve, totals["spread"])
        return totals["risky_value"] + totals["bond_nominal"] * bond_price

    def _rebalance(self, totals: Records) -> None:
        totals["type2_held"] = self.assets.type2_share
        totals["property_held"] = self.assets.property_share
        totals["foreign_held"] = self.assets.foreign_share
