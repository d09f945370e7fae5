"""The market's option quotes, and the conventions in which they are given."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import erf, erfinv

from xlproxy.arrays import Floats, Integers
from xlproxy.errors import InputError
from xlproxy.market import curve as curves
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.table import InputTable

SWAPTIONS = InputTable(
    "Swaptions",
    "At-the-money swaptions with annual fixed legs. Give each a normal or a Black volatility.",
    (
        Field("expiry", float, "The years until the option expires.", Unit.YEARS, 0.01, 60),
        Field("tenor", int, "The whole years of the swap that then starts.", Unit.YEARS, 1, 60),
        Field(
            "normal_vol", float, "The normal volatility. 0.7% is 70 bp.", Unit.FINE_RATE, 1e-5, 0.05, when_blank=None
        ),
        Field("black_vol", float, "The lognormal volatility.", Unit.RATE, 0.001, 10, when_blank=None),
        Field("shift", float, "What is added to the rate for black_vol. Empty: 0.", Unit.RATE, 0, 0.1, when_blank=0.0),
    ),
    key=("expiry", "tenor"),
    may_be_empty=True,
)

EQUITY_OPTIONS = InputTable(
    "Equity options",
    "The implied volatilities of options on the equity index, with their strikes at the forward price.",
    (
        Field("expiry", float, "The years until the option expires.", Unit.YEARS, 0.01, 60),
        Field("vol", float, "The implied volatility.", Unit.RATE, 0.001, 0.99),
    ),
    key=("expiry",),
    may_be_empty=True,
)


@dataclass(frozen=True)
class Swaptions:
    """At the money, on one curve. Arrays run over the swaptions, and then over the years of their swaps."""

    expiries: Floats
    tenors: Integers
    curve: Floats

    def __len__(self) -> int:
        return len(self.expiries)

    @cached_property
    def terms(self) -> Floats:
        return curves.maturities(int(self.tenors.max(initial=1)))

    @cached_property
    def discounts(self) -> Floats:
        """To each expiry."""
        return self._discounts(self.expiries)

    @cached_property
    def forward_prices(self) -> Floats:
        """Of zero-coupon bonds, at the expiry."""
        return self._discounts(self.expiries[:, None] + self.terms) / self.discounts[:, None]

    @cached_property
    def annuities(self) -> Floats:
        return self.discounts * (self.forward_prices * (self.terms <= self.tenors[:, None])).sum(axis=1)

    @cached_property
    def swap_rates(self) -> Floats:
        return (self.discounts - self._discounts(self.expiries + self.tenors)) / self.annuities

    @cached_property
    def payments(self) -> Floats:
        """Of the bond at the swap rate. A payer swaption is a put on it, with a strike of 1."""
        tenors = self.tenors[:, None]
        return self.swap_rates[:, None] * (self.terms <= tenors) + (self.terms == tenors)

    @cached_property
    def vegas(self) -> Floats:
        """At the money, the price is the normal volatility times this."""
        return self.annuities * np.sqrt(self.expiries / (2 * np.pi))

    def normal_of_black(self, black_vols: Floats, shifts: Floats) -> Floats:
        prices = self.annuities * (self.swap_rates + shifts) * price_at_the_money(black_vols, self.expiries)
        return prices / self.vegas

    def _discounts(self, times: Floats) -> Floats:
        return np.exp(curves.interpolate(curves.maturities(len(self.curve) - 1), self.curve[1:], times))


def price_at_the_money(vols: Floats, expiries: Floats) -> Floats:
    """By Black's formula, as a share of the underlying's value."""
    return erf(vols * np.sqrt(expiries / 8))


def implied_vol(prices: Floats, expiries: Floats) -> Floats:
    """The inverse of `price_at_the_money`."""
    return erfinv(prices) / np.sqrt(expiries / 8)


def require_one_volatility(inputs: Inputs) -> None:
    rows = inputs.table(SWAPTIONS)
    is_unclear = rows["normal_vol"].isna() == rows["black_vol"].isna()
    if is_unclear.any():
        place = inputs.at(SWAPTIONS, rows.index[is_unclear][0], "normal_vol")
        raise InputError(f"{place}: a swaption needs either normal_vol or black_vol. Enter one, and clear the other.")


def quoted_swaptions(inputs: Inputs, curve: Floats) -> tuple[Swaptions, Floats]:
    """By tenor and expiry, with their normal volatilities."""
    require_one_volatility(inputs)
    rows = inputs.table(SWAPTIONS).sort_values(["tenor", "expiry"])
    swaptions = Swaptions(rows["expiry"].to_numpy(), rows["tenor"].to_numpy(), curve)
    is_black = rows["black_vol"].notna().to_numpy()
    shifts = rows["shift"].to_numpy()
    for place in np.flatnonzero(is_black & (swaptions.swap_rates + shifts <= 0))[:1]:
        raise InputError(
            f"{inputs.at(SWAPTIONS, rows.index[place], 'shift')}: the swap rate of {swaptions.swap_rates[place]:.3%} "
            "is not positive after this shift. Enter the quote's shift, or its normal volatility instead."
        )
    of_black = swaptions.normal_of_black(rows["black_vol"].to_numpy(), shifts)
    return swaptions, np.where(is_black, of_black, rows["normal_vol"].to_numpy())


def quoted_equity_vols(inputs: Inputs) -> tuple[Floats, Floats]:
    """The expiries in order, and their volatilities."""
    rows = inputs.table(EQUITY_OPTIONS).sort_values("expiry")
    return rows["expiry"].to_numpy(), rows["vol"].to_numpy()
