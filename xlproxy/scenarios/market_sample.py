"""The paths that a scenario report rests on, reduced to what it tests."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.engine.streams import Draws
from xlproxy.market.quotes import Swaptions
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.gaussian import LEVEL_TERM
from xlproxy.scenarios.paths import Paths, market_paths
from xlproxy.scenarios.source import Coverage, ScenarioSource

USUAL_SWAPTIONS = tuple(product((5, 10, 20), (1, 5, 10, 20)))
"""Tenors and expiries, for a book without quotes."""
_LONGEST_TESTED_TERM = 30


class Measured(NamedTuple):
    value: Floats
    error: Floats

    @staticmethod
    def mean_of(by_path: Floats) -> "Measured":
        """The pair is the unit of error, whether or not its paths are antithetic."""
        pairs = (by_path[::2] + by_path[1::2]) / 2
        return Measured(pairs.mean(axis=0), pairs.std(axis=0, ddof=1) / np.sqrt(len(pairs)))


@dataclass(frozen=True)
class MarketSample:
    """Arrays run over the paths, and then over the years from 0."""

    curve: Floats
    deflator: Floats
    indices: dict[str, Floats]
    """Deflated."""
    bonds: dict[int, Floats]
    """Prices, for a few terms and for a year less than each."""
    terms: tuple[int, ...]
    """Those few."""
    bond_growth: Floats
    """By path and every term from 1: a bond's mean yearly growth over that of cash."""
    short_rate: Floats
    swaption_payoffs: Floats
    """Deflated, by path and swaption: the mean of the payer's and the receiver's."""

    @staticmethod
    def of(
        source: ScenarioSource, economy: Economy, draws: Draws, coverage: Coverage, swaptions: Swaptions
    ) -> "MarketSample":
        longest = min(coverage.longest_term, _LONGEST_TESTED_TERM)
        terms = tuple(sorted({min(term, longest) for term in (1, LEVEL_TERM, longest)} - {0}))
        kept = sorted({*terms, *(term - 1 for term in terms)} - {0})
        priced = max(coverage.longest_term if source.trials else longest, int(swaptions.tenors.max(initial=0)))

        def reduced() -> Iterator[list[Floats]]:
            for paths in market_paths(source, economy, draws, coverage.years, priced, coverage.indices):
                bonds = [paths.bonds[:, :, term - 1].copy() for term in kept]
                yield [
                    _payoffs(paths, swaptions),
                    _growth(paths),
                    paths.short_rate,
                    paths.deflator,
                    *paths.indices.values(),
                    *bonds,
                ]

        payoffs, growth, short_rate, deflator, *others = map(np.concatenate, zip(*reduced(), strict=True))
        indices = dict(zip(coverage.indices, others, strict=False))
        bonds = {0: np.ones(deflator.shape), **dict(zip(kept, others[len(indices) :], strict=True))}
        return MarketSample(economy.curve[0], deflator, indices, bonds, terms, growth, short_rate, payoffs)

    @property
    def paths(self) -> int:
        return len(self.deflator)

    @property
    def years(self) -> int:
        return self.deflator.shape[1] - 1

    def deflated_bond(self, term: int) -> Floats:
        """Over its price today."""
        return self.deflator * self.bonds[term] / np.exp(self.curve[term : term + self.years + 1])

    def zero_rate(self, term: int) -> Floats:
        """Annually compounded."""
        return self.bonds[term] ** (-1 / term) - 1


def _growth(paths: Paths) -> Floats:
    a_year_later = np.pad(paths.bonds[:, 1:], [(0, 0), (0, 0), (1, 0)], constant_values=1.0)[:, :, :-1]
    over_cash = paths.deflator[:, 1:] / paths.deflator[:, :-1]
    return (over_cash[..., None] * a_year_later / paths.bonds[:, :-1]).mean(axis=1)


def _payoffs(paths: Paths, swaptions: Swaptions) -> Floats:
    payoffs = np.empty((len(paths.deflator), len(swaptions)))
    for number, (expiry, tenor) in enumerate(zip(swaptions.expiries.astype(int), swaptions.tenors, strict=True)):
        swap = 1 - paths.bonds[:, expiry, :tenor] @ swaptions.payments[number, :tenor]
        payoffs[:, number] = paths.deflator[:, expiry] * np.abs(swap) / 2
    return payoffs
