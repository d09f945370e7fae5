"""Bonds as their cash flows, each at the spread that reproduces its market value."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats, Integers

_NEWTON_STEPS = 60
_ONE_DAY = 1 / 366


@dataclass(frozen=True)
class Payments:
    """Of all bonds together. Times are in years from the valuation date."""

    bond: Integers
    time: Floats
    amount: Floats
    fixing: Floats
    """When a floating coupon is set, or NaN."""
    notional: Floats
    """On which that coupon earns the market's rate, on top of `amount`."""

    @staticmethod
    def of(bonds: pd.DataFrame, log_discounts: Floats) -> "Payments":
        """For a nominal of 1. Coupons are counted back from maturity. `log_discounts` are by month."""
        floats = bonds["floating"].to_numpy()
        has_schedule = bonds["years"].notna().to_numpy() & (bonds["coupon"].notna().to_numpy() | floats)
        maturity = np.where(has_schedule, bonds["years"], _time_of_one_payment(bonds["duration"], log_discounts))
        frequency = bonds["coupon_frequency"].to_numpy()
        counts = np.where(has_schedule, np.maximum(np.ceil((maturity - _ONE_DAY) * frequency), 1), 1).astype(int)
        bond = np.repeat(np.arange(len(bonds)), counts)
        to_come = np.repeat(counts.cumsum(), counts) - 1 - np.arange(len(bond))
        period = 1 / frequency[bond]
        time = maturity[bond] - to_come * period
        coupon = np.where(has_schedule, bonds["coupon"], 0.0)[bond]
        is_running = to_come == counts[bond] - 1
        resets = floats[bond] & (~is_running | np.isnan(coupon))
        amount = np.where(resets, bonds["margin"].to_numpy()[bond], coupon) * period + (to_come == 0)
        return Payments(bond, time, amount, np.where(resets, np.maximum(time - period, 0), np.nan), 1.0 * resets)

    def expected(self, log_discounts: Floats) -> Floats:
        """With floating coupons at the forward rates."""
        forward = np.expm1(at(log_discounts, np.nan_to_num(self.fixing)) - at(log_discounts, self.time))
        return self.amount + self.notional * forward

    def by_bond(self, amounts: Floats) -> Floats:
        return np.bincount(self.bond, amounts).astype(float)

    def rate_that_gives(self, amounts: Floats, values: Floats) -> Floats:
        """For each bond, the continuous rate at which its `amounts` are worth its value, by Newton's method."""
        rate = np.zeros(len(values))
        for _ in range(_NEWTON_STEPS):
            discounted = amounts * np.exp(-rate[self.bond] * self.time)
            value = self.by_bond(discounted)
            step = np.log(value / values) * value / self.by_bond(discounted * self.time)
            rate += step
            if not (np.abs(step) > 1e-13).any():
                break
        return rate


@dataclass(frozen=True)
class PricedBonds:
    rows: pd.DataFrame
    log_discounts: Floats
    """Of the basic curve, by month."""

    @cached_property
    def payments(self) -> Payments:
        return Payments.of(self.rows, self.log_discounts)

    @cached_property
    def expected_payments(self) -> Floats:
        return self.payments.expected(self.log_discounts)

    @cached_property
    def risk_free_prices(self) -> Floats:
        return self.payments.by_bond(self._discounted)

    @cached_property
    def prices(self) -> Floats:
        """For a nominal of 1. A bond whose nominal or coupon is not given has no spread."""
        rows = self.rows
        is_known = rows["years"].notna() & (rows["coupon"].notna() | rows["floating"]) & (rows["market_value"] != 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            prices = rows["market_value"].to_numpy() / rows["nominal"].to_numpy()
        return np.where(is_known & rows["nominal"].notna(), prices, self.risk_free_prices)

    @cached_property
    def nominals(self) -> Floats:
        return self.rows["market_value"].to_numpy() / self.prices

    @cached_property
    def spreads(self) -> Floats:
        """Continuously compounded, over the basic curve."""
        return self.payments.rate_that_gives(self._discounted, self.prices)

    @cached_property
    def durations(self) -> Floats:
        """Modified, at the annual yield, unless given. A floating note's is that of its forward coupons (176(2))."""
        payments = self.payments
        continuous = payments.rate_that_gives(self.expected_payments, self.prices)
        discounted = self.expected_payments * np.exp(-continuous[payments.bond] * payments.time)
        modified = payments.by_bond(discounted * payments.time) / self.prices * np.exp(-continuous)
        return np.where(self.rows["duration"].isna(), modified, self.rows["duration"])

    @cached_property
    def _discounted(self) -> Floats:
        return self.expected_payments * np.exp(at(self.log_discounts, self.payments.time))


def at(by_month: Floats, times: Floats) -> Floats:
    return np.interp(12 * times, np.arange(len(by_month)), by_month)


def _time_of_one_payment(durations: pd.Series, log_discounts: Floats) -> Floats:
    """That whose modified duration on the curve is the given one."""
    modified = np.maximum(durations.fillna(1).to_numpy(), _ONE_DAY)
    time = modified
    for _ in range(4):
        time = modified * np.exp(-at(log_discounts, time) / time)
    return time
