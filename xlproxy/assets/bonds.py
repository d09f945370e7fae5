"""The value of a bond ladder at starting points. Arrays have one row a point and one column a rung."""

from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.market.curve import maturities
from xlproxy.scenarios.stress import Size, column

_NEWTON_STEPS = 30


@dataclass(frozen=True)
class Bonds:
    """A nominal in each term from 1 to `longest`, or all of it in that one."""

    longest: int
    single: bool
    shares: Floats | None = None
    """Of each term. By default they are equal."""

    @property
    def _shares(self) -> Floats:
        return np.full(self.longest, 1 / self.longest) if self.shares is None else self.shares

    def discount(self, curve: Floats, spread: Size) -> Floats:
        return np.exp(curve[:, 1 : self.longest + 1] - column(spread) * maturities(self.longest))

    def par_coupons(self, curve: Floats, spread: Size) -> Floats:
        discount = self.discount(curve, spread)
        return (1 - discount) / discount.cumsum(axis=1)

    def cash_flows(self, coupons: Floats) -> Floats:
        """What a unit of nominal pays each year. A single bond's coupon is in the first column."""
        if self.single:
            return coupons[:, :1] + (maturities(self.longest) == self.longest)
        income = self._shares * coupons[:, : self.longest]
        return self._shares + income[:, ::-1].cumsum(axis=1)[:, ::-1]

    def price(self, coupons: Floats, curve: Floats, spread: Size) -> Floats:
        return np.einsum("ij,ij->i", self.cash_flows(coupons), self.discount(curve, spread))

    def implied_spread(self, coupons: Floats, curve: Floats, spread: Floats, price: Floats) -> Floats:
        """The spread at which a unit is worth `price`, by Newton's method from `spread`."""
        flows = self.cash_flows(coupons)
        for _ in range(_NEWTON_STEPS):
            values = flows * self.discount(curve, spread)
            value = values.sum(axis=1)
            step = np.log(value / price) * value / (values @ maturities(self.longest))
            spread = spread + step
            if np.abs(step).max() < 1e-9:
                break
        return spread

    def values_and_durations(self, coupons: Floats, curve: Floats, spread: Floats) -> tuple[Floats, Floats]:
        """Each bond's part in the price of a unit, and its modified duration."""
        discount = self.discount(curve, spread)
        terms = maturities(self.longest)
        coupons = coupons[:, :1] if self.single else coupons[:, : self.longest]
        values = coupons * discount.cumsum(axis=1) + discount
        macaulay = (coupons * (discount * terms).cumsum(axis=1) + discount * terms) / values
        durations = macaulay * discount ** (1 / terms)
        return (values[:, -1:], durations[:, -1:]) if self.single else (values * self._shares, durations)
