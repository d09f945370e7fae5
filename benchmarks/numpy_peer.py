"""Both models as a skilled NumPy user would write them: vectorised over paths, in batches that fit the cache.

Like the kernels they use antithetic pairs and exact yearly steps, and their time includes random numbers.
"""

import numpy as np

FASTEST_BATCHES = (1024, 2048, 4096, 8192)
"""The benchmark tries each and keeps the best."""


class HullWhite:
    def __init__(self, curve, mean_reversion, rate_vol, equity_vol):
        k, times = mean_reversion, np.arange(len(curve))
        self.curve, self.rate_vol, self.equity_vol, self.k = curve, rate_vol, equity_vol, k
        self.g = -np.expm1(-k * times) / k
        factor_variance = -np.expm1(-2 * k * times) / (2 * k)
        self.v = rate_vol**2 * (times - 2 * self.g + factor_variance) / k**2
        self.own = np.sqrt(factor_variance[1] - self.g[1] ** 2)
        self.shift = -np.diff(curve) + 0.5 * np.diff(self.v)

    def step(self, generator, x, year):
        """The factor at the year's end, the log interest over it, and equity's growth."""
        half = generator.standard_normal((3, len(x) // 2))
        equity, common, own = np.concatenate([half, -half], axis=1)
        moved = np.exp(-self.k) * x + (self.rate_vol * self.g[1]) * common + (self.rate_vol * self.own) * own
        interest = (x - moved + self.rate_vol * common) / self.k + self.shift[year - 1]
        return moved, interest, np.exp(interest + self.equity_vol * equity - 0.5 * self.equity_vol**2)

    def log_price(self, x, year, term):
        known = self.curve[year + term] - self.curve[year] + 0.5 * (self.v[term] - self.v[year + term] + self.v[year])
        return known - self.g[term] * x


def annuities(market, mortality, paths, generator):
    """The BEL of the GMAB and the GMWB of the variable-annuity template, by path."""
    gmab_lapse, gmwb_lapse = (0, 0.045, 0.06, 0.06, 0.07), (0.01, 0.02, 0.03, 0.04, 0.05)
    x, deflator = np.zeros(paths), np.ones(paths)
    account, base = np.full((2, paths), 1e5), np.full((2, paths), 1e5)
    in_force, bel = np.ones((2, paths)), np.zeros((2, paths))
    for year in range(1, 51):
        bought = market.log_price(x, year - 1, 7)
        x, interest, equity = market.step(generator, x, year)
        bonds = np.exp(market.log_price(x, year, 6) - bought)
        deflator *= np.exp(-interest)
        expense = 40 * 1.025 ** (year - 1)
        if year <= 10:
            grown, q = account[0] * (0.35 * equity + 0.65 * bonds), mortality[49 + year]
            account[0] = 0.97 * grown
            claim = (q if year < 10 else 1.0) * np.maximum(base[0] - account[0], 0)
            bel[0] += deflator * in_force[0] * (claim + expense - 0.03 * grown)
            np.maximum(base[0], account[0], out=base[0])
            factor = np.clip(2 * account[0] / base[0] - 1, 0, 1.4)
            in_force[0] *= (1 - q) * (1 - np.maximum(gmab_lapse[min(year, 5) - 1] * factor, 0.02))
        grown, q = account[1] * (0.5 * (equity + bonds)), mortality[59 + year]
        left = 0.974 * grown
        base[1] = np.maximum(base[1] * 1.025 if year <= 5 else base[1], left)
        income, outgo = 0.035 * base[1], expense - 0.026 * grown
        if year > 5:
            outgo += (1 - q) * np.maximum(income - left, 0)
            left = np.maximum(left - income, 0)
        bel[1] += deflator * in_force[1] * outgo
        account[1] = left
        long_rate = np.expm1(-0.1 * market.log_price(x, year, 10))
        factor = np.clip((long_rate - income / (left + 1e-12) + 0.02) * (100 / 3), 0, 2)
        in_force[1] *= (1 - q) * (1 - gmwb_lapse[min(year, 5) - 1] * factor)
    return bel


def fund(market, paths, generator):
    """The own funds of Cherchali's base case, by path."""
    n, years, weight, guarantee, share, smoothing = 20, 30, 0.05, 0.015, 0.9, 0.5
    terms = np.arange(1, n + 1)[:, None]
    x, deflator, bof = np.zeros(paths), np.ones(paths), np.zeros(paths)
    discount = np.exp(market.log_price(x, 0, terms))
    coupons, reserve_yield = (1 - discount) / discount.cumsum(axis=0), 1 / discount[0] - 1
    equity, equity_book = np.full((2, paths), weight)
    units, bond_book = np.full((2, paths), 1 - weight)
    reserve, exits, psr, cr = np.ones(paths), np.full(paths, 0.05), np.zeros(paths), np.zeros(paths)
    for year in range(1, years + 1):
        x, interest, growth = market.step(generator, x, year)
        deflator *= np.exp(-interest)
        equity = equity * growth
        discount = np.exp(market.log_price(x, year, terms))
        annuity = discount.copy()
        for term in range(1, n):  # several times faster than cumsum along this axis
            annuity[term] += annuity[term - 1]
        income, matured = units * coupons.mean(axis=0), units / n
        held = units * (np.einsum("ij,ij->j", coupons[1:], annuity[:-1]) + discount[:-1].sum(axis=0)) / n
        bond_book = bond_book - matured
        if year == years:
            balance = cr + held - bond_book
            distributed = income + np.minimum(balance, 0) + psr + equity - equity_book
            credited = np.maximum(share * distributed, guarantee * (reserve + psr))
            return bof + deflator * (distributed - credited + cr * reserve_yield + np.maximum(balance, 0))

        leaving = exits * reserve
        value = income + matured - leaving * (1 + guarantee / 2) + equity + held
        reserve, income = reserve - leaving, income - leaving * (guarantee / 2)
        target = weight * value
        sold = np.maximum(1 - target / equity, 0)
        equity_gain = sold * (equity - equity_book)
        equity_book = equity_book * (1 - sold) + np.maximum(target - equity, 0)
        equity = target
        bought, kept = (
            np.maximum(value - target - held - matured, 0),
            np.minimum((value - target) / (held + matured), 1),
        )
        balance = cr + (1 - kept) * (held - bond_book)
        bond_book, units = kept * (bond_book + matured) + bought, kept * units + bought
        par = (1 - discount) / annuity
        par[:-1] = coupons[1:] + (bought / units) * (par[:-1] - coupons[1:])
        coupons, income = par, income + np.minimum(balance, 0)

        def to_distribute(result, released, income=income, psr=psr):
            return income + released * (psr + np.maximum(result, 0)) + np.minimum(result, 0)

        owed, short_rate, latent = reserve + psr, x + market.shift[year], equity - equity_book
        least, most = np.minimum(latent, 0), np.maximum(latent, 0)
        low, high = (share * to_distribute(equity_gain + gain, smoothing) for gain in (least, most))
        wanted = np.maximum(short_rate, guarantee) * owed
        realised = least + (most - least) * np.clip((wanted - low) / (high - low + 1e-30), 0, 1)
        released = np.where(high < guarantee * owed, 1.0, smoothing)
        distributed = to_distribute(equity_gain + realised, released)
        credited = np.maximum(share * distributed, guarantee * owed)
        rate = credited / owed
        reserve, psr = (
            reserve * (1 + rate),
            psr * rate + (1 - released) * (psr + np.maximum(equity_gain + realised, 0)),
        )
        equity_book = equity_book + realised
        exits = 0.05 + 0.3 * np.clip((short_rate - rate - 0.01) / 0.04, 0, 1)

        margin, new_cr = distributed - credited, np.maximum(balance, 0)
        bof += deflator * (margin + cr * reserve_yield)
        out, cr, reserve_yield = margin + new_cr - cr, new_cr, 1 / discount[0] - 1
        staying, added = 1 - np.maximum(out, 0) / (equity_book + bond_book), np.maximum(-out, 0)
        equity_book, bond_book = (
            equity_book * staying + weight * added,
            bond_book * staying + (1 - weight) * added,
        )
        scale = staying + added / value
        equity, units = equity * scale, units * scale
    raise AssertionError("the last year returns")
