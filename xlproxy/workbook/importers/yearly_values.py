"""Gathers a scenario file's values by trial and year. Rows may come in any order, and only the years are kept."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from xlproxy import limits
from xlproxy.arrays import Floats, Integers
from xlproxy.errors import InputError
from xlproxy.schema import values

_ON_THE_YEAR = 0.006
"""In years: a day count may miss an anniversary by two days."""


@dataclass
class _Gathered:
    """By trial and year. A year's steps are those that end within it."""

    at_year_end: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    year_ends: Any = field(default_factory=lambda: np.zeros((0, 0), np.uint8))
    """How many values were given for it."""
    sums: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    steps: Any = field(default_factory=lambda: np.zeros((0, 0), np.uint16))


@dataclass
class YearlyValues:
    source: str
    trials: dict[str, int] = field(default_factory=dict)
    """By the file's name for each, in the order of their first rows."""
    last_time: float = 0.0
    _series: dict[str, _Gathered] = field(default_factory=dict)

    @property
    def years(self) -> int:
        return int(self.last_time + _ON_THE_YEAR)

    @property
    def has_every_year(self) -> bool:
        """Whether each series has a value in most years."""
        counts = (self._cut(self._with_room(series).year_ends) for series in self._series)
        return all(count.any(axis=0).mean() > 0.5 for count in counts)

    def places_of(self, trials: pd.Series) -> Integers:
        places, distinct = pd.factorize(trials)
        known = [self.trials.setdefault(values.text(trial), len(self.trials)) for trial in distinct]
        if len(self.trials) > limits.TRIALS:
            raise InputError(f"{self.source}: has more than the limit of {limits.TRIALS:,} trials. Import fewer.")
        return np.array(known)[places]

    def add(self, series: str, trials: Integers, times: Floats, numbers: Floats, with_sums: bool) -> None:
        """The three arrays broadcast to one shape."""
        is_given = ~np.isnan(numbers)
        trials = np.broadcast_to(trials, is_given.shape)[is_given]
        times = np.broadcast_to(times, is_given.shape)[is_given]
        numbers = numbers[is_given]
        self.last_time = max(self.last_time, times.max(initial=0))
        years = np.ceil(times - _ON_THE_YEAR).astype(np.int64)
        gathered = self._with_room(series, with_sums)
        at_end = np.abs(times - years) <= _ON_THE_YEAR
        gathered.at_year_end[trials[at_end], years[at_end]] = numbers[at_end]
        np.add.at(gathered.year_ends, (trials[at_end], years[at_end]), 1)
        if with_sums:
            np.add.at(gathered.sums, (trials, years), numbers)
            np.add.at(gathered.steps, (trials, years), 1)

    def at_year_ends(self, series: str, text: str) -> Floats:
        """NaN at time 0 if no trial has a value there. `text` is the file's name for the series."""
        gathered = self._with_room(series)
        counts = self._cut(gathered.year_ends)
        lacks_the_start = not counts[:, 0].any()
        is_wrong = counts != 1
        is_wrong[:, 0] &= not lacks_the_start
        for trial, year in np.argwhere(is_wrong)[:1]:
            fault = "no value" if not counts[trial, year] else "several values"
            remedy = (
                "Complete the file" if not counts[trial, year] else "If it holds several sets, choose one with --where"
            )
            raise InputError(
                f'{self.source}: trial {list(self.trials)[trial]} has {fault} of "{text}" at year {year}. {remedy}.'
            )
        return np.where(counts, self._cut(gathered.at_year_end), np.nan)

    def sums(self, series: str, text: str) -> tuple[Floats, Integers]:
        """Over each year's steps, and the number of steps in each year. Both start at year 1."""
        self.at_year_ends(series, text)
        gathered = self._with_room(series, with_sums=True)
        steps = self._cut(gathered.steps)[:, 1:]
        usual = np.median(steps, axis=0).astype(np.int64)
        for trial, year in np.argwhere(steps != usual)[:1]:
            raise InputError(
                f'{self.source}: trial {list(self.trials)[trial]} has {steps[trial, year]} values of "{text}" in year '
                f"{year + 1}, where others have {usual[year]}. Complete the file."
            )
        return self._cut(gathered.sums)[:, 1:], usual

    def _cut(self, array: Floats) -> Floats:
        return array[: len(self.trials), : self.years + 1]

    def _with_room(self, series: str, with_sums: bool = False) -> _Gathered:
        gathered = self._series.setdefault(series, _Gathered())
        needed = len(self.trials), self.years + 2
        if needed[0] * needed[1] * len(self._series) > limits.SCENARIO_VALUES:
            raise InputError(
                f"{self.source}: has more than the limit of {limits.SCENARIO_VALUES:,} yearly values. Import fewer "
                "trials or terms."
            )
        for name in ("at_year_end", "year_ends", *(("sums", "steps") if with_sums else ())):
            array = getattr(gathered, name)
            if any(np.less(array.shape, needed)):
                # Room for more trials than have come, so that few blocks have to copy all.
                more = [max(needed[0] * 5 // 4 - array.shape[0], 0), max(needed[1] - array.shape[1], 0)]
                setattr(gathered, name, np.pad(array, [(0, more[0]), (0, more[1])]))
        return gathered
