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
)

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
        for (sex, select_year, birth_year), rows in table.groupby(["sex", "select_year", "birth_year"]):
            ages = rows["age"].sort_values()
            after_gap = ages[ages.diff() > 1]
            if len(after_gap):
                raise InputError(
                    f"{inputs.at(MORTALITY, after_gap.index[0], 'age')}: age {after_gap.iloc[0] - 1} is missing. "
                    "Give every single age; an abridged table must be graduated first."
                )
            rates[sex, int(select_year), int(birth_year)] = dict(zip(rows["age"], rows["qx"], strict=True))
        return Mortality(rates, inputs[CurveSettings].valuation_date.year)

    def yearly(self, life: Life, years: int, in_force: int = 0) -> Floats:
        """The death probability in each coming year. `LookupError` says what the table lacks.

        The table must cover the years for which a policy is `in_force`.
        """
        sex = life.sex if any(key[0] == life.sex for key in self.rates) else ""
        birth_year = self.valuation_year - life.age
        born = _ANY if (sex, _ANY, _ANY) in self.rates else birth_year
        born = birth_year if (sex, _ANY, birth_year) in self.rates else born
        ultimate = self.rates.get((sex, _ANY, born))
        if ultimate is None:
            who = f"a {life.sex} life" if life.sex else "a life of unstated sex"
            generational = any(key[2] != _ANY for key in self.rates)
            raise LookupError(f"no ultimate rates for {who}" + (f" born in {birth_year}" if generational else ""))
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
