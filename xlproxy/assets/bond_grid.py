"""All bonds' cash flows on one monthly grid, so that any number of markets price them in one matrix product."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from xlproxy.arrays import Flags, Integers
from xlproxy.assets.bond_flows import PricedBonds, at
from xlproxy.assets.holdings import CORPORATE_BOND, COVERED_BOND


@dataclass(frozen=True)
class BondGrid:
    """A column holds the payments that any market prices alike."""

    amounts: sparse.csr_array
    """By bond and column, less the defaults that today's spread stands for."""
    month: Integers
    """To which the curve discounts."""
    credit_month: Integers
    """Until which the issuer must survive. It is later for the notional that stands for a floating coupon."""
    is_corporate: Flags
    is_foreign: Flags

    @staticmethod
    def of(bonds: PricedBonds) -> "BondGrid":
        """A floating coupon is worth the notional at its fixing less the notional at its payment."""
        payments = bonds.payments
        resets = ~np.isnan(payments.fixing)
        bond = np.append(payments.bond, payments.bond[resets])
        time = np.append(payments.time, payments.fixing[resets])
        credit_time = np.append(payments.time, payments.time[resets])
        amount = np.append(payments.amount - payments.notional, payments.notional[resets])
        value = (
            bonds.nominals[bond] * amount * np.exp(at(bonds.log_discounts, time) - bonds.spreads[bond] * credit_time)
        )

        # Each payment is shared by the month ends on either side, so that its value and duration stay.
        earlier, rest = np.divmod(12 * time, 1)
        month = np.append(earlier, earlier + 1).astype(int)
        lag = np.tile(np.rint(12 * (credit_time - time)).astype(int), 2)
        value = np.append((1 - rest) * value, rest * value)
        bond = np.tile(bond, 2)
        is_corporate = bonds.rows["kind"].isin([CORPORATE_BOND, COVERED_BOND]).to_numpy()[bond]
        is_foreign = bonds.rows["is_foreign"].to_numpy()[bond]
        shape = len(bonds.log_discounts), 13, 2, 2
        keys, column = np.unique(
            np.ravel_multi_index((month, lag, is_corporate, is_foreign), shape), return_inverse=True
        )
        amounts = sparse.csr_array(
            (value * np.exp(-bonds.log_discounts[month]), (bond, column)), (len(bonds.rows), len(keys))
        )
        months, lags, corporate, foreign = np.unravel_index(keys, shape)
        return BondGrid(amounts, months, months + lags, corporate.astype(bool), foreign.astype(bool))

    def still_due(self, year: int) -> Flags:
        """As `year` starts."""
        return self.month > 12 * year if year else np.ones(len(self.month), bool)
