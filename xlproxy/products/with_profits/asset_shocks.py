"""How a stress changes the fund's assets. Each function alters `totals` in place."""

import numpy as np

from xlproxy.arrays import Floats, Records
from xlproxy.assets.bonds import Bonds
from xlproxy.assets.inputs import BondSettings
from xlproxy.products.with_profits.layout import TINY
from xlproxy.products.with_profits.opening_holdings import OpeningHoldings
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.stress import Size, Stress


def move_risky_assets(totals: Records, stress: Stress) -> None:
    type1_held = 1 - totals["type2_held"] - totals["property_held"]
    type2 = totals["type2_held"] * (1 + stress.equity) * (1 + stress.equity_type2)
    property_value = totals["property_held"] * (1 + stress.property)
    local = type1_held * stress.equity_growth() + type2 + property_value
    currency = 1 + totals["foreign_held"] * stress.currency
    totals["risky_value"] *= local * currency
    totals["type2_held"] = type2 / (local + TINY)
    totals["property_held"] = property_value / (local + TINY)
    totals["foreign_held"] *= (1 + stress.currency) / (currency + TINY)


def hold_market_value(totals: Records, bonds: Bonds, before: Economy, after: Economy) -> None:
    """A volatility adjustment moves the curve but no price: it is the part of the spread that is not lost."""
    price = bonds.price(totals["coupons"], before.curve, totals["spread"])
    totals["spread"] = bonds.implied_spread(totals["coupons"], after.curve, totals["spread"], price)
    growth = (1 + totals["capitalisation_yield"]) * np.exp(before.curve[:, 1] - after.curve[:, 1])
    totals["capitalisation_yield"] = growth - 1


def move_credit(totals: Records, bonds: Bonds, curve: Floats, settings: BondSettings, stress: Stress) -> None:
    corporate_share = settings.corporate_share
    totals["spread"] += corporate_share * stress.corporate_spread + (1 - corporate_share) * stress.sovereign_spread
    # The book value stays: the loss reaches the accounts as bonds mature or are sold.
    totals["bond_nominal"] *= 1 - corporate_share * stress.credit_default
    if stress.spread_loss is not None and corporate_share:
        values, durations = bonds.values_and_durations(totals["coupons"], curve, totals["spread"])
        price = (values * (1 - corporate_share * stress.spread_loss(settings.corporate_rating, durations))).sum(axis=1)
        totals["spread"] = bonds.implied_spread(totals["coupons"], curve, totals["spread"], np.maximum(price, 1e-6))


def move_like_holdings(totals: Records, bonds: Bonds, curve: Floats, holdings: OpeningHoldings, stress: Stress) -> None:
    """The shocks that depend on what the fund's bonds are."""
    totals["bond_nominal"] *= 1 + holdings.foreign_bond_share * stress.currency
    if stress.spread_loss is not None:
        price = bonds.price(totals["coupons"], curve, totals["spread"]) * (
            1 - holdings.spread_shock(stress.spread_loss)
        )
        totals["spread"] = bonds.implied_spread(totals["coupons"], curve, totals["spread"], np.maximum(price, 1e-6))


def lose_like_a_ladder(totals: Records, bonds: Bonds, ladder_years: int, before: Economy, after: Economy) -> None:
    """A rate shock changes the single bond's value as it would a ladder's (Cherchali, equation 2.4.4)."""
    ladder = Bonds(ladder_years, single=False)
    coupons = totals["coupons"]
    spread = totals["spread"]
    ladder_growth = ladder.price(ladder.par_coupons(before.curve, spread), after.curve, spread)
    single_growth = bonds.price(coupons, after.curve, spread) / bonds.price(coupons, before.curve, spread)
    totals["bond_nominal"] *= ladder_growth / single_growth


def shift_weight(totals: Records, bonds: Bonds, curve: Floats, shift: Size) -> None:
    """Move to a new weight of risky assets at market value. Book values go along, so no gain is realised."""
    bond_value = totals["bond_nominal"] * bonds.price(totals["coupons"], curve, totals["spread"])
    moved = np.clip(shift * (bond_value + totals["risky_value"]), -totals["risky_value"], 0.99 * bond_value)
    book_moved = np.where(
        moved > 0,
        moved * totals["bond_book"] / (bond_value + TINY),
        moved * totals["risky_book"] / (totals["risky_value"] + TINY),
    )
    totals["risky_value"] += moved
    totals["bond_nominal"] *= 1 - moved / (bond_value + TINY)
    totals["risky_book"] += book_moved
    totals["bond_book"] -= book_moved
    totals["weight_shift"] += shift


def pay_surrenders(totals: Records, bonds: Bonds, curve: Floats, amount: Floats) -> None:
    """Sell the same share of every asset. The gains that this realises go through the accounts at the year's end."""
    bond_value = totals["bond_nominal"] * bonds.price(totals["coupons"], curve, totals["spread"])
    value = bond_value + totals["risky_value"]
    sold = np.minimum(amount / np.maximum(value, TINY), 1.0)
    shortfall = amount - sold * value
    totals["surrender_shortfall"] += shortfall
    totals["pending_equity_gain"] += sold * (totals["risky_value"] - totals["risky_book"])
    # What shareholders put in has met that much of the loss already.
    totals["pending_bond_gain"] += sold * (bond_value - totals["bond_book"]) + shortfall
    for name in ("risky_value", "risky_book", "bond_nominal", "bond_book"):
        totals[name] *= 1 - sold
