"""How the nominal is spread over the ladder's terms in each year. That is the same on every path."""

import numpy as np

from xlproxy.arrays import Floats


def shares_by_year(opening: Floats, reinvested_term: int, years: int) -> tuple[Floats, Floats]:
    """Each term's share after each year end, from today's; and the part of it that the matured bonds have just bought.

    They are reinvested for `reinvested_term` years. All other trades are in proportion to what is held.
    """
    shares = np.zeros((years + 1, max(len(opening), reinvested_term)))
    renewed = np.zeros_like(shares)
    shares[0, : len(opening)] = opening / opening.sum()
    rung = reinvested_term - 1
    for year in range(1, years + 1):
        matured = shares[year - 1, 0]
        shares[year, :-1] = shares[year - 1, 1:]
        shares[year, rung] += matured
        renewed[year, rung] = matured / shares[year, rung] if matured else 0.0
    return shares, renewed
