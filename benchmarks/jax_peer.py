"""The annuities of `numpy_peer` in JAX: one compiled scan over the years, with its random numbers."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

GENERATORS = ("threefry2x32", "rbg", "unsafe_rbg")
BATCHES = (1024, 4096, 16_384)
"""The benchmark tries each of both, in single and in double precision, and keeps the best."""

_GMAB_LAPSE, _GMWB_LAPSE = (0, 0.045, 0.06, 0.06, 0.07), (0.01, 0.02, 0.03, 0.04, 0.05)


def annuities(market, mortality, paths, precision):
    """A compiled function from a key to the mean BEL over `paths` paths."""
    years = np.arange(1, 51)
    policy_years = np.minimum(years, 5) - 1
    by_year = {
        "year": years,
        "shift": market.shift[:50],
        "bought": market.log_price(0.0, years - 1, 7),
        "sold": market.log_price(0.0, years, 6),
        "long": market.log_price(0.0, years, 10),
        "expense": 40 * 1.025 ** (years - 1),
        "gmab_q": mortality[49 + years],
        "gmwb_q": mortality[59 + years],
        "gmab_lapse": np.take(_GMAB_LAPSE, policy_years),
        "gmwb_lapse": np.take(_GMWB_LAPSE, policy_years),
    }
    by_year = {name: jnp.asarray(column, precision) for name, column in by_year.items()}

    @jax.jit
    def bel(key):
        keys = jax.random.split(key, 50)
        ones = jnp.ones(paths, precision)
        policy = (1e5 * ones, 1e5 * ones, ones)
        first, later = (
            (keys[part], {name: column[part] for name, column in by_year.items()})
            for part in (slice(10), slice(10, 50))
        )
        state, _ = jax.lax.scan(partial(_year, market), (0 * ones, ones, 0 * ones, policy, policy), first)
        state, _ = jax.lax.scan(partial(_year, market), (*state[:4], None), later)
        return state[2].mean()

    return bel


def _year(market, state, inputs):
    (x, deflator, bel, gmwb, gmab), (key, now) = state, inputs
    g, k, rate_vol, equity_vol = market.g.tolist(), market.k, market.rate_vol, market.equity_vol
    half = jax.random.normal(key, (3, len(x) // 2), x.dtype)
    on_equity, common, own = jnp.concatenate([half, -half], axis=1)
    moved = float(np.exp(-k)) * x + (rate_vol * g[1]) * common + float(rate_vol * market.own) * own
    interest = (x - moved + rate_vol * common) / k + now["shift"]
    equity = jnp.exp(interest + equity_vol * on_equity - 0.5 * equity_vol**2)
    bonds = jnp.exp(now["sold"] - g[6] * moved - now["bought"] + g[7] * x)
    deflator = deflator * jnp.exp(-interest)
    gmwb, outgo = _gmwb(gmwb, 0.5 * (equity + bonds), jnp.expm1(-0.1 * (now["long"] - g[10] * moved)), now)
    if gmab is not None:
        gmab, of_gmab = _gmab(gmab, 0.35 * equity + 0.65 * bonds, now)
        outgo += of_gmab
    return (moved, deflator, bel + deflator * outgo, gmwb, gmab), None


def _gmab(policy, growth, now):
    account, base, in_force = policy
    grown = account * growth
    account = 0.97 * grown
    claim = jnp.where(now["year"] < 10, now["gmab_q"], 1.0) * jnp.maximum(base - account, 0)
    base = jnp.maximum(base, account)
    lapse = jnp.maximum(now["gmab_lapse"] * jnp.clip(2 * account / base - 1, 0, 1.4), 0.02)
    staying = in_force * (1 - now["gmab_q"]) * (1 - lapse)
    return (account, base, staying), in_force * (claim + now["expense"] - 0.03 * grown)


def _gmwb(policy, growth, long_rate, now):
    account, base, in_force = policy
    is_deferred = now["year"] <= 5
    grown = account * growth
    left = 0.974 * grown
    base = jnp.maximum(jnp.where(is_deferred, base * 1.025, base), left)
    income = 0.035 * base
    withdrawn = jnp.where(is_deferred, 0.0, income)
    outgo = now["expense"] - 0.026 * grown + (1 - now["gmwb_q"]) * jnp.maximum(withdrawn - left, 0)
    left = jnp.maximum(left - withdrawn, 0)
    factor = jnp.clip((long_rate - income / (left + 1e-12) + 0.02) * (100 / 3), 0, 2)
    return (left, base, in_force * (1 - now["gmwb_q"]) * (1 - now["gmwb_lapse"] * factor)), in_force * outgo
