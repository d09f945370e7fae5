"""All life stresses that have hit since the valuation date. They alone decide an ordinary policy's cash flows."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats, Integers, Records
from xlproxy.assumptions.lives import StressedYear
from xlproxy.engine.layout import dtype_of
from xlproxy.scenarios.stress import Stress


class LifeStress(NamedTuple):
    """The fields of a `Stress` that bear on life assumptions, from the start of `year` on."""

    year: int = 0
    shock: str = ""
    mortality: float = 1.0
    longevity: float = 1.0
    mortality_trend: float = 0.0
    catastrophe: float = 0.0
    lapse: float = 1.0
    lapse_shock: float = 1.0
    lapse_fall_limit: float = 1.0
    mass_lapse: float = 0.0
    non_retail_mass_lapse: float = 0.0
    expenses: float = 1.0
    expense_inflation: float = 0.0

    @property
    def sizes(self) -> tuple[float, ...]:
        return self[2:]

    @property
    def is_on_lapses(self) -> bool:
        """Whether it is one of the shocks of article 142."""
        return self.lapse_shock != 1 or self.mass_lapse != 0 or self.non_retail_mass_lapse != 0

    @property
    def is_on_more_deaths(self) -> bool:
        """Whether it is the shock of article 137 or 143."""
        return self.shock in ("mortality", "catastrophe")

    @property
    def on_decrements(self) -> "LifeStress":
        return self._replace(shock="", expenses=1.0, expense_inflation=0.0)

    def __bool__(self) -> bool:
        return self.sizes != _NEUTRAL_SIZES


_NEUTRAL_SIZES = LifeStress().sizes

History = tuple[LifeStress, ...]


def life_stress(stress: Stress, year: int) -> LifeStress:
    """Of a stress that is the same at all starting points."""
    return LifeStress(year, stress.shock, *(float(getattr(stress, name)) for name in LifeStress._fields[2:]))


def extended(
    histories: tuple[History, ...], history_of: Integers, stress: Stress, year: int
) -> tuple[tuple[History, ...], Integers]:
    """The distinct histories after `stress`, and each starting point's number among them."""
    sizes = [getattr(stress, name) for name in LifeStress._fields[2:]]
    if not any(map(np.ndim, sizes)):
        event = life_stress(stress, year)
        return tuple((*history, event) if event else history for history in histories), history_of
    distinct, history_of = np.unique(
        np.column_stack(np.broadcast_arrays(history_of, *sizes)), axis=0, return_inverse=True
    )
    pairs = ((histories[int(row[0])], LifeStress(year, stress.shock, *row[1:])) for row in distinct.tolist())
    return tuple((*history, event) if event else history for history, event in pairs), history_of.ravel()


def of_decrements(history: History) -> History:
    """Without what changes expenses alone, so that histories which differ only in that share a projection."""
    return tuple(event.on_decrements for event in history if event.on_decrements)


def stressed_years(histories: Sequence[History], years: int, mortality_factor: float, are_annuitants: bool) -> Records:
    """`StressedYear` records, by history and year from the valuation date."""
    by_year = np.zeros((len(histories), years + 1), dtype_of(StressedYear))
    by_year["mortality"] = mortality_factor
    by_year["lapse"] = by_year["lapse_shock"] = by_year["lapse_fall_limit"] = 1.0
    for event in _side_by_side(histories):
        elapsed = np.arange(years + 1) - event["year"]
        is_later = elapsed >= 0
        level = event["longevity" if are_annuitants else "mortality"] * np.exp(event["mortality_trend"] * elapsed)
        by_year["mortality"] *= np.where(is_later, level, 1.0)
        for name in ("lapse", "lapse_shock"):
            by_year[name] *= np.where(is_later, event[name], 1.0)
        fall_limit = np.where(is_later, event["lapse_fall_limit"], 1.0)
        by_year["lapse_fall_limit"] = np.minimum(by_year["lapse_fall_limit"], fall_limit)
        for name in ("catastrophe", "mass_lapse", "non_retail_mass_lapse"):
            by_year[name] += (elapsed == 0) * event[name]
    return by_year


def expense_indices(histories: Sequence[History], inflation: float, months: int) -> Floats:
    """By history and month from the valuation date, on which each is 1."""
    years = np.arange(-(-months // 12))
    level = np.ones((len(histories), len(years)))
    rate = np.full(level.shape, inflation)
    for event in _side_by_side(histories):
        is_later = years >= event["year"]
        level *= np.where(is_later, event["expenses"], 1.0)
        rate += is_later * event["expense_inflation"]
    growth = np.log1p(rate)
    logs = (growth.cumsum(axis=1) - growth)[..., None] + growth[..., None] * (np.arange(12) / 12)
    return np.ascontiguousarray((level[..., None] * np.exp(logs)).reshape(len(histories), -1)[:, :months])


def _side_by_side(histories: Sequence[History]) -> Iterator[dict[str, Floats]]:
    """The first event of each history, then the second, and so on. Each field is a column."""
    for events in zip_longest(*histories, fillvalue=LifeStress()):
        columns = np.array([(event.year, *event.sizes) for event in events]).T[..., None]
        yield dict(zip(("year", *LifeStress._fields[2:]), columns, strict=True))
