"""Death probabilities for a life, from aggregate, select or generational rates."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats, Integers
from xlproxy.errors import InputError
from xlproxy.market.inputs import CurveSettings
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.table import InputTable

MORTALITY = InputTable(
    "Mortality",
    "Yearly death probabilities by attained age. Everyone still alive dies in the year after the last age.",
    (
        Field("age", int, "The attained age.", Unit.YEARS, 0, 140),
        Field("qx", float, "The probability of dying within a year.", Unit.PROBABILITY, 0, 1),
        Field("sex", str, "The sex. Empty if the rate applies to both.", choices=("male", "female"), when_blank=""),
        Field(
            "select_year",
            int,
            "The policy year of a select rate, counted from 1. Empty for an ultimate rate.",
            Unit.YEARS,
            1,
            50,
            when_blank=None,
        ),
        Field(
            "birth_year",
            int,
            "The year of birth, in a generational table. Otherwise empty.",
            Unit.YEAR,
            1800,
            2200,
            when_blank=None,
        ),
    ),
    key=("age", "sex", "select_year", "birth_year"),
    may_be_empty=True,
)

OLDEST = 141
"""The age after the last that a table may have."""
FULL_TABLE_AGE = 99
_CLOSING_RATE = 0.3
"""A table is complete if it reaches either. Another breaks off, and says nothing of later ages."""

_ANY = 0
"""Stands for an empty select year or birth year."""


class Life(NamedTuple):
    """At the valuation date. A negative duration is a policy still to be sold."""

    sex: str
    age: int
    duration: int


@dataclass(frozen=True)
class Mortality:
    rates: dict[tuple[str, int, int], dict[int, float]]
    """By sex, select year and birth year, then by age."""
    valuation_year: int

    @staticmethod
    def of(inputs: Inputs) -> "Mortality":
        table = inputs.table(MORTALITY).fillna({"select_year": _ANY, "birth_year": _ANY})
        rates = {}
        ages = table["age"].to_numpy()
        qx = table["qx"].to_numpy()
        for (sex, select_year, birth_year), rows in table.groupby(["sex", "select_year", "birth_year"]).indices.items():
            by_age = rows[ages[rows].argsort()]
            after_gap = by_age[1:][np.diff(ages[by_age]) > 1]
            if len(after_gap):
                place = inputs.at(MORTALITY, table.index[after_gap[0]], "age")
                raise InputError(
                    f"{place}: age {ages[after_gap[0]] - 1} is missing. "
                    "Give every single age; an abridged table must be graduated first."
                )
            rates[sex, int(select_year), int(birth_year)] = dict(zip(ages[rows].tolist(), qx[rows], strict=True))
        return Mortality(rates, inputs[CurveSettings].valuation_date.year)

    def yearly(self, life: Life, years: int, in_force: int = 0) -> Floats:
        """The death probability in each coming year. `LookupError` says what the table lacks.

        The table must cover the years for which a policy is `in_force`.
        """
        birth_year = self.valuation_year - life.age
        sex, born = self._series_for(life.sex, birth_year)
        ultimate = self.rates.get((sex, _ANY, born))
        if ultimate is None:
            who = f"a {life.sex} life" if life.sex else "a life of unstated sex"
            raise LookupError(
                f"no ultimate rates for {who}" + (f" born in {birth_year}" if self.is_generational else "")
            )
        last_age = max(ultimate)
        q = np.zeros(years)
        for year in range(max(-life.duration, 0), years):
            age = life.age + year
            select = self.rates.get((sex, life.duration + year + 1, born), {})
            if age not in select and age < min(ultimate):
                raise LookupError(f"no rate at age {age}; it starts at {min(ultimate)}")
            q[year] = 1.0 if age > last_age else select.get(age, ultimate.get(age))
        oldest = life.age + in_force - 1
        if in_force and last_age < min(oldest, FULL_TABLE_AGE) and ultimate[last_age] < _CLOSING_RATE:
            raise LookupError(f"no rate at age {last_age + 1}, and this policy needs rates up to age {oldest}")
        return q

    @property
    def is_generational(self) -> bool:
        return any(key[2] != _ANY for key in self.rates)

    def by_policy_year_and_age(self, sex: str, birth_year: int) -> Floats:
        """The last row holds the ultimate rates. NaN where the table has none."""
        sex, born = self._series_for(sex, birth_year)
        select_period = max((key[1] for key in self.rates), default=0)
        q = np.full((select_period + 1, OLDEST + 1), np.nan)
        ultimate = self.rates.get((sex, _ANY, born))
        if ultimate is None:
            return q
        last_age = max(ultimate)
        if last_age >= FULL_TABLE_AGE or ultimate[last_age] >= _CLOSING_RATE:
            q[:, last_age + 1 :] = 1.0
        for year in range(select_period + 1):
            rates = ultimate | self.rates.get((sex, year + 1, born), {})
            q[year, list(rates)] = list(rates.values())
        return q

    def _series_for(self, sex: str, birth_year: int) -> tuple[str, int]:
        """The sex and birth year under which a life's rates are listed."""
        sex = sex if any(key[0] == sex for key in self.rates) else ""
        has_own_year = (sex, _ANY, birth_year) in self.rates or (sex, _ANY, _ANY) not in self.rates
        return sex, birth_year if has_own_year else _ANY


def cohorts(inputs: Inputs, table: InputTable, lives: pd.DataFrame, years: int) -> tuple[Integers, Floats]:
    """For each of `lives` its row in the second result, which holds death probabilities by year.

    A column `in_force` has the years for which each needs rates, if they are fewer.
    """
    mortality = Mortality.of(inputs)
    select_period = max((key[1] for key in mortality.rates), default=0)
    keys = lives[["sex", "age"]].assign(duration=lives["duration"].clip(upper=select_period))
    cohort_of = keys.groupby(list(keys.columns), sort=False).ngroup().to_numpy()
    distinct = keys.drop_duplicates()
    in_force = pd.Series(np.minimum(lives.get("in_force", years), years), lives.index)
    longest = in_force.reset_index(drop=True).groupby(cohort_of).idxmax()
    rates = np.zeros((len(distinct), years))
    problems = []
    for cohort, life in enumerate(distinct.itertuples(index=False)):
        row = lives.index[longest[cohort]]
        try:
            rates[cohort] = mortality.yearly(Life(*life), years, int(in_force.iloc[longest[cohort]]))
        except LookupError as lack:
            problems.append(
                f"{inputs.at(table, row, 'age')}: the Mortality sheet has {lack}. "
                "Correct the age or sex, or import a table that covers this life."
            )
    if problems:
        raise InputError(*problems)
    return cohort_of, rates


def survival(q: Floats) -> Floats:
    """The probability of being alive at the end of each year."""
    return np.cumprod(1 - q, axis=-1)
