"""An imported set's series for chosen trials, for any term and at any multiple of its volatilities."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar

from xlproxy.arrays import Floats, Integers
from xlproxy.market import vasicek
from xlproxy.scenarios.gaussian import LEVEL_TERM, VOLATILITY_YEARS
from xlproxy.scenarios.imported.index_rescaling import IndexRescaling
from xlproxy.scenarios.imported.rescaling import Rescaling
from xlproxy.scenarios.imported.short_rate_bonds import LONGEST_TERM, ShortRateBonds
from xlproxy.scenarios.set_file import ScenarioSet, open_set

_TRIALS_AT_A_TIME = 128
_DIGITS = 5
_REVERSIONS = (0.0001, 10.0)
"""The least, and the most times the longest term. Beyond that, durations hardly differ."""
_FITTED_TERMS = 3
"""The longest, between which the gaps are widest."""


@dataclass(frozen=True)
class Series:
    stored: ScenarioSet
    mean_reversion: float
    bonds_from_short_rate: bool
    match_moments: bool

    @cached_property
    def longest_term(self) -> int:
        return LONGEST_TERM if self._derived_bonds else int(self.stored.terms[-1])

    def bonds(self, trials: Integers, scales: Floats) -> Floats:
        """As `ScenarioSet.bonds`, for every term from 0 to the longest."""
        logs = self._bonds(trials)
        if (scales == 1).all() and not self.match_moments:
            return logs
        errors = self._bond_rescaling.own_errors
        return self._bond_rescaling(logs, scales, 0 * errors if self.match_moments else errors)

    def index(self, name: str, trials: Integers, scales: Floats) -> Floats:
        """As `ScenarioSet.indices`. Only equity has other `scales` than 1."""
        logs = self.stored.indices[name][trials]
        if (scales != 1).any():
            logs = self._equity_rescaling(logs, scales)
        return logs - np.outer(scales, self._index_errors[name]) if self.match_moments else logs

    def short_rate(self, trials: Integers, scales: Floats) -> Floats | None:
        """As `ScenarioSet.short_rate`. Its mean is convexity, which grows with the variance."""
        if self.stored.short_rate is None:
            return None
        spreads = self.stored.short_rate[trials] - self.mean_short_rate
        return scales[:, None] * spreads + self.mean_short_rate[0] + np.outer(scales**2, self._convexity)

    @cached_property
    def mean_short_rate(self) -> Floats:
        return np.zeros(1) if self.stored.short_rate is None else self.stored.short_rate.mean(axis=0)

    @cached_property
    def rate_vol(self) -> float:
        """That of the one-factor model in which a bond of about ten years has the same yearly returns."""
        term = min(LEVEL_TERM, self.longest_term)
        if not term:
            variance = vasicek.integral_variance(self.mean_reversion, np.ones(1))[0]
            return round(float(self.stored.bonds[:, 1, 0].std() / np.sqrt(variance)), _DIGITS)
        returns = np.concatenate([np.diff(self._rolled(trials, term), axis=0)[0] for trials in self._all_trials()])
        variance = np.diff(vasicek.integral_variance(self.mean_reversion, np.array([term - 1.0, term])))[0]
        return round(float(np.sqrt(returns.var(axis=0).mean() / variance)), _DIGITS)

    @cached_property
    def equity_vol(self) -> float:
        if "equity" not in self.stored.indices:
            return 0.0
        returns = self.stored.indices["equity"][:, 1 : VOLATILITY_YEARS + 1]
        return round(float(np.sqrt(returns.var(axis=0).mean())), _DIGITS)

    @property
    def _convexity(self) -> Floats:
        return self.mean_short_rate - self.mean_short_rate[0]

    @cached_property
    def _derived_bonds(self) -> ShortRateBonds | None:
        is_wanted = self.bonds_from_short_rate and len(self.stored.terms) == 1 and self.stored.short_rate is not None
        return ShortRateBonds.of(self.stored, self.mean_reversion) if is_wanted else None

    @cached_property
    def _weights(self) -> Floats:
        """Of the given terms in every term. A spline in the bonds' durations, which is exact for one factor."""
        terms = self.stored.terms
        if len(terms) == 1:
            return np.ones((1, 1))
        durations = vasicek.duration(self._fitted_reversion(), np.arange(terms[-1] + 1.0))
        return CubicSpline(durations[terms], np.eye(len(terms)))(durations).T

    def _fitted_reversion(self) -> float:
        """That at which durations are most nearly in proportion to the bonds' moves in the first year."""
        terms = self.stored.terms[1:].astype(float)
        first_year = self.stored.bonds[:, 1]
        moves = (first_year[:, 1:] - first_year[:, :1]).std(axis=0)
        if len(terms) == 1 or not moves.all():
            return min(self.mean_reversion, _REVERSIONS[1] / terms[-1])

        def misfit(reversion: float) -> float:
            return float(np.log(vasicek.duration(reversion, terms) / moves)[-_FITTED_TERMS:].var())

        return float(minimize_scalar(misfit, bounds=(_REVERSIONS[0], _REVERSIONS[1] / terms[-1])).x)

    def _bonds(self, trials: Integers) -> Floats:
        if self._derived_bonds:
            return self._derived_bonds(trials)
        logs = self.stored.bonds[trials]
        has_every_term = len(self.stored.terms) == self.longest_term + 1
        return logs if has_every_term else logs @ self._weights

    def _rolled(self, trials: Integers, term: int) -> Floats:
        """A bond of `term` years at the start of each of the first years, and the same bond a year later."""
        logs = self._bonds(trials)[:, : VOLATILITY_YEARS + 1]
        return np.array([logs[:, :-1, term], logs[:, 1:, term - 1]])

    def _all_trials(self) -> Iterator[Integers]:
        count = self.stored.trials
        return (np.arange(first, min(first + _TRIALS_AT_A_TIME, count)) for first in range(0, count, _TRIALS_AT_A_TIME))

    @cached_property
    def _bond_rescaling(self) -> Rescaling:
        return Rescaling.of(map(self._bonds, self._all_trials()))

    @cached_property
    def _equity_rescaling(self) -> IndexRescaling:
        return IndexRescaling.of(self.stored.indices["equity"])

    @cached_property
    def _index_errors(self) -> dict[str, Floats]:
        """Each year's change in the logarithm of the deflated index's mean."""
        means = {name: np.exp(logs.cumsum(axis=1)).mean(axis=0) for name, logs in self.stored.indices.items()}
        return {name: np.diff(np.log(mean), prepend=0.0) for name, mean in means.items()}


@lru_cache(maxsize=4)
def series_of(path: Path, mean_reversion: float, bonds_from_short_rate: bool, match_moments: bool) -> Series:
    """A run builds its company many times over."""
    return Series(open_set(path), mean_reversion, bonds_from_short_rate, match_moments)
