"""The lives of a monthly projection: their ages and durations in months, and the rates at which they leave."""

from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd

from xlproxy.arrays import Flags, Floats, Integers, Records
from xlproxy.assumptions.by_product import with_mortality_of
from xlproxy.assumptions.mortality import OLDEST, Mortality
from xlproxy.engine.layout import Array, Record, dtype_of
from xlproxy.market.curve import LONGEST_MATURITY
from xlproxy.market.inputs import CurveSettings
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.refusals import Refusals

Months = Annotated[Floats, "f8", (12 * LONGEST_MATURITY,)]
"""By month from the valuation date."""


class Life(Record):
    """Times are in months."""

    count: float
    age: int
    duration: int
    """Negative for a policy that starts later."""
    end: int
    """From the valuation date to the end of cover."""
    lapse_end: int
    """From the valuation date to when it can no longer lapse."""
    table: int
    non_retail: int


class StressedYear(Record):
    """What stresses do to the decrements in one year of the projection."""

    mortality: float
    catastrophe: float
    lapse: float
    lapse_shock: float
    lapse_fall_limit: float
    mass_lapse: float
    non_retail_mass_lapse: float


class Decrements(NamedTuple):
    death_rates: Floats
    """By table, policy year and age. The last policy year holds the ultimate rates."""
    lapse_rates: Floats
    """By policy year."""
    stresses: Array[StressedYear]


class Movements(Record):
    """Of one row of policies."""

    in_force: Months
    """At the month's start, after any mass lapse."""
    deaths: Months
    lapses: Months
    mass_lapses: Months


def months(years: pd.Series) -> Floats:
    return np.rint(12 * years.to_numpy())


def lives_of(inputs: Inputs, product: str, rows: pd.DataFrame, refuse: Refusals) -> tuple[Records, Floats]:
    """`Life` records, and the death rates that they point at. Cover ends with the term, or with the table."""
    lives = np.zeros(len(rows), dtype_of(Life))
    lives["count"] = rows["count"]
    lives["age"] = months(rows["age"])
    lives["duration"] = months(rows["duration"])
    lives["non_retail"] = rows["non_retail"]
    to_expiry = months(rows["term"]) - lives["duration"]
    refuse(lives["duration"] > lives["age"] + 12, "duration", "is longer than the life's age. Give both in years")

    own_inputs, sheet = with_mortality_of(inputs, product)
    lives["table"], death_rates = _tables(Mortality.of(own_inputs), _birth_years(inputs, lives), rows["sex"])
    is_closed = death_rates[:, -1] >= 1
    closing_age = np.where(is_closed.any(axis=1), OLDEST - np.argmin(is_closed[:, ::-1], axis=1) + 1, OLDEST)
    start = np.maximum(-lives["duration"], 0)
    to_closing = np.maximum(12 * closing_age[lives["table"]] - lives["age"], start) + 1
    lives["end"] = lives["lapse_end"] = np.clip(np.fmin(to_expiry, to_closing), 0, 12 * OLDEST)
    refuse(
        _lacks_a_rate(lives, death_rates),
        "age",
        f"needs rates that the {sheet} sheet lacks for its sex and ages. Correct those, or import a table that covers "
        "this life",
    )
    return lives, death_rates


def _birth_years(inputs: Inputs, lives: Records) -> Integers:
    today = inputs[CurveSettings].valuation_date
    return (12 * today.year + today.month - 1 - lives["age"]) // 12


def _tables(mortality: Mortality, birth_years: Integers, sexes: pd.Series) -> tuple[Integers, Floats]:
    born = birth_years if mortality.is_generational else np.zeros_like(birth_years)
    sex_of, all_sexes = sexes.factorize()
    table_of, kinds = pd.factorize(born * len(all_sexes) + sex_of)
    years, sex_numbers = np.divmod(kinds, len(all_sexes))
    tables = map(mortality.by_policy_year_and_age, all_sexes[sex_numbers], years.tolist())
    return table_of, np.array(list(tables))


def _lacks_a_rate(lives: Records, death_rates: Floats) -> Flags:
    """No table has a gap, so the first and the last month of each policy year up to the ultimate one tell."""
    ultimate = death_rates.shape[1] - 1
    start = np.maximum(-lives["duration"], 0)
    anniversaries = [12 * year - lives["duration"] for year in range(ultimate + 1)]
    is_lacking = np.zeros(len(lives), bool)
    for month in (*anniversaries, *(month - 1 for month in anniversaries), lives["end"]):
        month = np.maximum(np.minimum(month, lives["end"] - 1), start)
        policy_year = np.minimum((lives["duration"] + month) // 12, ultimate)
        age = np.minimum((lives["age"] + month) // 12, OLDEST)
        is_lacking |= np.isnan(death_rates[lives["table"], policy_year, age])
    return is_lacking
