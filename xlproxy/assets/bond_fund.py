"""The bond fund of unit-linked accounts, which holds one zero-coupon bond."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.scenarios.block import BOND_FUND_TERM
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.stress import Stress


def bond_fund_growth(
    before: Economy, after: Economy, stress: Stress, corporate_share: float, rating: str | None
) -> Floats:
    """What the curve, or the bond fund's own driver, and credit events do to it. `after` may be a year on.

    Without a `rating` it is not exposed to the standard formula's spread shock.
    """
    term = BOND_FUND_TERM - (after.year - before.year)
    if stress.bond_fund is None:
        risk_free = np.exp(after.curve[:, term] - before.curve[:, BOND_FUND_TERM])
    else:
        risk_free = 1 + np.asarray(stress.bond_fund)
    corporate = np.exp(-term * stress.corporate_spread) * (1 - stress.credit_default)
    if stress.spread_loss is not None and rating is not None:
        modified_duration = term * np.exp(after.curve[:, term] / term)
        corporate = corporate * (1 - stress.spread_loss(rating, modified_duration))
    sovereign = np.exp(-term * stress.sovereign_spread)
    return risk_free * (sovereign + corporate_share * (corporate - sovereign))
