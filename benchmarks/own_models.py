"""Stand-ins for a user's cash-flow model. Each simulates noisy paths, and has its exact value in closed form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from xlproxy.arrays import Floats

Levels = Mapping[str, Floats]


class Driver(NamedTuple):
    low: float
    high: float
    base: float
    stress: float
    distribution: str = "normal"
    degrees_of_freedom: float = np.nan

    def quantiles(self, shares: Floats) -> Floats:
        if self.distribution == "student":
            student = stats.t(self.degrees_of_freedom)
            return self.base + abs(self.stress) * student.ppf(shares) / student.ppf(0.995)
        moves = special.ndtri(shares) / special.ndtri(0.995)
        if self.distribution == "normal":
            return self.base + abs(self.stress) * moves
        level = self.base or 1.0
        return self.base + level * np.expm1(abs(np.log1p(self.stress / level)) * moves)


class Put(NamedTuple):
    """Written on a lognormal fund. Amounts are present values."""

    count: Floats | float
    fund: Floats
    strike: Floats
    deviation: Floats
    """Of the fund's logarithm at expiry."""

    def exact(self) -> Floats:
        distance = np.log(self.strike / self.fund) / self.deviation + self.deviation / 2
        return self.count * (self.strike * special.ndtr(distance) - self.fund * special.ndtr(distance - self.deviation))

    def on_paths(self, normals: Floats) -> Floats:
        funds = self.fund * np.exp(self.deviation * (normals - self.deviation / 2))
        return self.count * np.maximum(self.strike - funds, 0)


@dataclass(frozen=True)
class TrialModel:
    name: str
    drivers: Mapping[str, Driver]
    correlations: Mapping[tuple[str, str], float]
    balance_sheet: Callable[[Levels], tuple[Floats, list[Put]]]
    """Own funds before the guarantees, and the guarantees."""
    copula_degrees_of_freedom: float | None = None

    @cached_property
    def correlation(self) -> pd.DataFrame:
        matrix = pd.DataFrame(np.eye(len(self.drivers)), list(self.drivers), list(self.drivers))
        for (first, second), correlation in self.correlations.items():
            matrix.loc[first, second] = matrix.loc[second, first] = correlation
        return matrix

    @property
    def base_value(self) -> float:
        return float(self.exact({name: np.array([driver.base]) for name, driver in self.drivers.items()})[0])

    def exact(self, levels: Levels) -> Floats:
        certain, puts = self.balance_sheet({name: np.asarray(levels[name]) for name in self.drivers})
        return certain - sum(put.exact() for put in puts)

    def simulated(self, levels: Levels, paths: int, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """The mean of `paths` paths at each point, and its standard error."""
        certain, puts = self.balance_sheet({name: np.asarray(levels[name]) for name in self.drivers})
        values = certain - sum(put.on_paths(generator.standard_normal((paths, len(certain)))) for put in puts)
        return values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(paths)

    def true_scr(self, blocks: int = 64) -> float:
        """From a quarter of a million Sobol scenarios a block, made without xlproxy."""
        sobol = stats.qmc.Sobol(len(self.drivers) + 1, rng=1)
        values = [self.exact(self._scenarios(sobol.random(2**18) + 2.0**-31)) for _ in range(blocks)]
        return self.base_value - float(np.quantile(np.concatenate(values), 0.005))

    def _scenarios(self, uniforms: Floats) -> Levels:
        scores = special.ndtri(uniforms[:, 1:]) @ np.linalg.cholesky(self.correlation).T
        if degrees := self.copula_degrees_of_freedom:
            shares = stats.t.cdf(scores * np.sqrt(degrees / stats.chi2.ppf(uniforms[:, :1], degrees)), degrees)
        else:
            shares = special.ndtr(scores)
        return {name: driver.quantiles(shares[:, at]) for at, (name, driver) in enumerate(self.drivers.items())}


def _guarantees(x: Levels) -> tuple[Floats, list[Put]]:
    fund = 0.5 * (1 + x["equity"]) + 0.1 * (1 + x["property"]) + 0.4 * np.exp(-6 * (x["level"] + x["spread"]))
    puts = []
    for term, amount, strike in (5, 250, 1.0), (10, 350, 1.15), (20, 200, 1.5):
        rate = 0.025 + x["level"] + x["slope"] * (term - 10) / 10
        in_force = np.exp(-term * (0.03 * x["lapse"] + 0.008 * x["mortality"]))
        deviation = np.sqrt(term * (0.6 * x["equity_vol"]) ** 2 + term**3 * x["rate_vol"] ** 2 / 6)
        puts.append(Put(amount * in_force, fund, strike * np.exp(-rate * term), deviation))
    fees = 110 * fund / (0.6 + 0.4 * x["lapse"])
    return 260 + fees - 45 * x["expenses"] * np.exp(-8 * x["level"]) + 150 * np.expm1(-5 * x["level"]), puts


GUARANTEES = TrialModel(
    "unit-linked guarantees",
    {
        "level": Driver(-0.028, 0.028, 0, -0.018),
        "slope": Driver(-0.009, 0.009, 0, -0.006),
        "equity": Driver(-0.6, 1.0, 0, -0.4, "lognormal"),
        "property": Driver(-0.4, 0.4, 0, -0.25),
        "spread": Driver(-0.02, 0.02, 0, 0.013),
        "equity_vol": Driver(0.09, 0.42, 0.2, 0.12, "lognormal"),
        "rate_vol": Driver(0.003, 0.014, 0.007, 0.004, "lognormal"),
        "lapse": Driver(0.25, 1.75, 1, -0.5),
        "mortality": Driver(0.7, 1.3, 1, -0.2),
        "expenses": Driver(0.7, 1.3, 1, 0.2),
    },
    {
        ("equity", "property"): 0.5,
        ("equity", "spread"): -0.5,
        ("equity", "equity_vol"): -0.55,
        ("equity", "level"): 0.25,
        ("spread", "equity_vol"): 0.3,
        ("level", "slope"): -0.2,
        ("property", "spread"): -0.3,
    },
    _guarantees,
)


def _with_profits(x: Levels) -> tuple[Floats, list[Put]]:
    bonds = 480 * np.exp(-7 * (x["level"] + x["sovereign"])) + 330 * np.exp(-5 * (x["level"] + x["spread"]))
    risky = 110 * (1 + x["equity"]) * (1 + 0.4 * x["currency"]) + 80 * (1 + x["property"])
    assets = np.maximum(bonds * (1 - x["defaults"]) + risky, 100)
    duration = 10 / (0.7 + 0.3 * x["lapse"]) + 2 * (1 - x["mortality"])
    guaranteed = 1_060 * np.exp(-duration * (0.02 + x["level"] + 0.5 * x["slope"]))
    # Policyholders leave once rates have risen, and management sells equity once the buffer is thin.
    surrenders = 3_000 * np.maximum(x["level"] - 0.008, 0) * x["lapse"]
    volatility = np.hypot(0.2 * x["equity_vol"] * np.clip((assets / guaranteed - 1) / 0.1, 0.4, 1), 3 * x["rate_vol"])
    expenses = 40 * x["expenses"] * np.exp(10 * (x["inflation"] - x["level"]))
    certain = 200 + 0.2 * (assets - guaranteed) - surrenders - expenses
    return certain, [Put(0.8, assets, guaranteed, volatility * np.sqrt(10))]


WITH_PROFITS = TrialModel(
    "with-profit fund",
    {
        "level": Driver(-0.03, 0.03, 0, -0.018, "student", 6),
        "slope": Driver(-0.01, 0.01, 0, -0.006),
        "sovereign": Driver(-0.012, 0.012, 0, 0.006, "student", 4),
        "spread": Driver(-0.03, 0.03, 0, 0.016, "student", 4),
        "defaults": Driver(-0.015, 0.015, 0, 0.01),
        "equity": Driver(-0.75, 0.75, 0, -0.42, "student", 5),
        "property": Driver(-0.4, 0.4, 0, -0.25),
        "currency": Driver(-0.4, 0.4, 0, -0.25),
        "equity_vol": Driver(0.08, 0.45, 0.2, 0.12, "lognormal"),
        "rate_vol": Driver(0.003, 0.015, 0.007, 0.004, "lognormal"),
        "lapse": Driver(0.2, 1.8, 1, -0.5),
        "mortality": Driver(0.7, 1.3, 1, -0.2),
        "expenses": Driver(0.7, 1.3, 1, 0.2),
        "inflation": Driver(-0.015, 0.015, 0, 0.01),
    },
    {
        ("equity", "property"): 0.5,
        ("equity", "spread"): -0.5,
        ("equity", "equity_vol"): -0.5,
        ("spread", "defaults"): 0.5,
        ("spread", "sovereign"): 0.3,
        ("level", "inflation"): 0.4,
        ("level", "equity"): 0.2,
    },
    _with_profits,
    copula_degrees_of_freedom=7,
)


def _annuities(x: Levels) -> tuple[Floats, list[Put]]:
    bonds = 900 * np.exp(-9 * x["rates"] - 3 * (x["spread"] - 0.012))
    indexation = np.clip(0.02 + x["inflation"], 0.012, 0.028) - 0.02
    annuities = 880 * np.exp((11 - 4 * (x["mortality"] - 1)) * (0.5 * indexation - x["rates"])) * x["mortality"] ** -0.2
    collared_equity = 90 * (1 + np.clip(x["equity"], -0.2, 0.25)) + 40 * (1 + x["equity"])
    houses = np.maximum(1 + x["houses"], 0.05)
    loans = 160 * np.exp(-12 * x["rates"]) * x["prepayment"] ** -0.1
    no_negative_equity = Put(1.0, 230 * houses, loans * x["mortality"] ** -0.4, x["house_vol"] * np.sqrt(18))
    return bonds + loans + collared_equity - annuities, [no_negative_equity]


ANNUITIES = TrialModel(
    "annuities and equity release",
    {
        "rates": Driver(-0.028, 0.028, 0, -0.017),
        "spread": Driver(0.003, 0.05, 0.012, 0.018, "lognormal"),
        "inflation": Driver(-0.025, 0.025, 0, 0.014, "student", 5),
        "equity": Driver(-0.7, 0.7, 0, -0.4, "student", 4),
        "houses": Driver(-0.55, 0.55, 0, -0.3, "student", 4),
        "house_vol": Driver(0.06, 0.25, 0.13, 0.06, "lognormal"),
        "mortality": Driver(0.65, 1.35, 1, -0.22),
        "prepayment": Driver(0.3, 2.6, 1, 0.8, "lognormal"),
    },
    {("equity", "spread"): -0.55, ("equity", "houses"): 0.4, ("spread", "houses"): -0.3, ("rates", "inflation"): 0.35},
    _annuities,
)
"""It played no part in the choice of any default."""

MODELS = (GUARANTEES, WITH_PROFITS, ANNUITIES)
