"""Sets of scenarios as rows of a file: one for each trial and year."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats, Integers
from xlproxy.company.batches import BATCHES
from xlproxy.company.company import Company
from xlproxy.company.state import Starts
from xlproxy.engine.streams import Draws, Stream
from xlproxy.errors import InputError
from xlproxy.scenarios.block import Needs
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.market_sample import Measured
from xlproxy.scenarios.paths import Paths, market_paths
from xlproxy.scenarios.source import ScenarioSource
from xlproxy.scenarios.validation import coverage_for
from xlproxy.schema.field import Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.settings import Section, setting

_USUAL_TERMS = (1, 2, 3, 5, 7, 10, 15, 20, 30)
_USUAL_YEARS = 60
_LONGEST_TERM = 100
_PAIRS_AT_A_TIME = 256


class ExportSettings(Section):
    title = "Exported scenarios"

    export_sets: Literal["base", "shocks", "fitting", "validation", "capital"] = setting(
        "base",
        "base: today's set. shocks: that, and one for each rate shock of the standard formula. fitting, validation or "
        "capital: the inner scenarios of each point in the latest such design for your own model.",
    )
    export_paths: int | None = setting(
        None, "The trials of each set. Empty: 1,000, or 20 for each fitting point.", Unit.COUNT, 2, 1_000_000
    )
    export_years: int | None = setting(
        None, "The years of each trial. Empty: as many as the book's guarantees need, or else 60.", Unit.YEARS, 1, 150
    )
    export_terms: str = setting(
        "",
        "The terms of the zero-coupon bonds, with semicolons between them. Empty: all that the book's guarantees need, "
        "or else 1; 2; 3; 5; 7; 10; 15; 20; 30.",
    )
    export_format: Literal["csv", "parquet"] = setting("csv", "The format of the exported files.")
    export_drivers: str = setting(
        "",
        "Which of your drivers move the market, if they have names of their own. For example: rates=ir_level; "
        "equity_vol=implied_vol.",
    )
    export_horizon: int = setting(
        1,
        "0: a design's points are sudden moves today. 1: they are moves from the forward curve in a year.",
        Unit.YEARS,
        0,
        1,
    )


@dataclass(frozen=True)
class Layout:
    years: int
    terms: tuple[int, ...]
    indices: tuple[str, ...]

    @staticmethod
    def of(inputs: Inputs, source: ScenarioSource, needs: Needs | None) -> "Layout":
        """`needs` are those of the book's guarantees, if it has any."""
        held = coverage_for(inputs, source, _USUAL_YEARS)
        needed_terms = range(1, needs.longest_term + 1) if needs else ()
        terms = _listed_terms(inputs) or needed_terms or [term for term in _USUAL_TERMS if term <= held.longest_term]
        layout = Layout(
            inputs[ExportSettings].export_years or (needs or held).years, tuple(terms) or (1,), held.indices
        )
        source.require(Needs(np.full(layout.years + 1, layout.terms[-1])), ())
        return layout

    @property
    def columns(self) -> list[str]:
        return ["trial", "year", "deflator", "short_rate", *self.indices, *(f"bond_{term}" for term in self.terms)]

    def covers(self, needs: Needs) -> bool:
        return self.years >= needs.years and set(self.terms) >= set(range(1, needs.longest_term + 1))

    def frames(
        self, source: ScenarioSource, economy: Economy, draws: Draws, trials: Integers
    ) -> Iterator[pd.DataFrame]:
        """`trials` has the number of each path of `draws`."""
        first = 0
        for paths in market_paths(source, economy, draws, self.years, self.terms[-1], self.indices):
            yield self._frame(paths, trials[first : first + len(paths.deflator)])
            first += len(paths.deflator)

    def _frame(self, paths: Paths, trials: Integers) -> pd.DataFrame:
        series: list[Integers | Floats] = [np.repeat(trials, self.years + 1)]
        series += [
            np.tile(np.arange(self.years + 1), len(trials)),
            paths.deflator,
            paths.short_rate,
            *(index / paths.deflator for index in paths.indices.values()),
        ]
        series += [paths.bonds[:, :, term - 1] for term in self.terms]
        return pd.DataFrame(dict(zip(self.columns, map(np.ravel, series), strict=True)))


def _listed_terms(inputs: Inputs) -> list[int]:
    words = re.findall(r"[^;,\s]+", inputs[ExportSettings].export_terms)
    if not all(word.isdecimal() and 1 <= int(word) <= _LONGEST_TERM for word in words):
        raise InputError(
            f"{inputs.at_setting('export_terms')}: must list whole years from 1 to {_LONGEST_TERM}, such as 1; 5; 10."
        )
    return sorted(set(map(int, words)))


@dataclass(frozen=True)
class ValuationPaths:
    """The first paths of today's valuation, which takes its pairs from each of its batches in turn."""

    source: ScenarioSource
    stream: Stream
    pairs: int

    def frames(self, layout: Layout, economy: Economy) -> Iterator[pd.DataFrame]:
        for first, draws in self._draws():
            starts = economy.take(np.zeros(len(draws.points), int))
            trials = 2 * first + 1 + np.arange(2 * len(draws.points) * draws.pairs)
            yield from layout.frames(self.source, starts, draws, trials)

    def bel(self, company: Company) -> Measured:
        """Without control variates, as another model would find it."""
        bels = [company.values(company.today.repeated(len(draws.points)), draws)["bel"] for _, draws in self._draws()]
        return Measured.mean_of(np.concatenate([np.repeat(pairs, 2) for pairs in bels]))

    def _draws(self) -> Iterator[tuple[int, Draws]]:
        """With the number of pairs before each."""
        batches = 1 if self.source.trials else BATCHES
        first = 0
        while first < self.pairs:
            left = min(self.pairs - first, _PAIRS_AT_A_TIME)
            draws = Draws(self.stream.key, np.arange(min(batches, left)), first // batches, max(left // batches, 1))
            yield first, draws
            first += len(draws.points) * draws.pairs


def inner_scenarios(
    layout: Layout, source: ScenarioSource, starts: Starts, numbers: Floats, stream: Stream, pairs: int
) -> Iterator[pd.DataFrame]:
    """For each of the scenarios `numbers`, on random numbers of its own."""
    size = max(_PAIRS_AT_A_TIME // pairs, 1)
    for first in range(0, len(numbers), size):
        rows = np.arange(first, min(first + size, len(numbers)))
        points = numbers[rows].astype(np.int64)
        draws = Draws(stream.key, points, 0, pairs)
        for frame in layout.frames(source, starts(rows).economy, draws, np.arange(2 * pairs * len(rows))):
            row, trial = np.divmod(frame["trial"].to_numpy(), 2 * pairs)
            frame.insert(0, "scenario", points[row])
            yield frame.assign(trial=trial + 1)
