import pandas as pd
import pytest

from xlproxy.assumptions.mortality import MORTALITY, cohorts, survival
from xlproxy.errors import InputError
from xlproxy.products.variable_annuity.inputs import POLICIES
from xlproxy.schema.inputs import Inputs


def ultimate(rates, sex="", born=None):
    return [(age, q, sex, None, born) for age, q in rates.items()]


def yearly(rows, *lives, years=4):
    """Death probabilities of lives given as sex, age and duration."""
    inputs = Inputs({}, {MORTALITY.title: MORTALITY.rows(rows)})
    cohort, rates = cohorts(inputs, POLICIES, pd.DataFrame(lives, columns=["sex", "age", "duration"]), years)
    return rates[cohort]


SHORT = ultimate({60: 0.1, 61: 0.2, 62: 0.3})


def test_the_last_year_of_a_table_is_not_dropped():
    assert yearly(SHORT, ("", 60, 0), years=3).tolist() == [[0.1, 0.2, 0.3]]


def test_a_table_that_does_not_end_at_1_is_closed_the_year_after():
    assert survival(yearly(SHORT, ("", 61, 0))[0]) == pytest.approx([0.8, 0.56, 0, 0])


def test_a_life_older_than_the_table_dies_within_the_year():
    assert yearly(SHORT, ("", 70, 0))[0, 0] == 1


def test_a_table_without_select_rates_serves_every_duration():
    assert yearly(SHORT, ("", 60, 0), ("", 60, 9)).tolist() == [[0.1, 0.2, 0.3, 1]] * 2


def test_select_rates_give_way_to_ultimate_ones():
    rows = [*SHORT, (60, 0.01, "", 1, None), (61, 0.02, "", 1, None), (60, 0.05, "", 2, None), (61, 0.06, "", 2, None)]
    found = yearly(rows, ("", 60, 7), ("", 60, 0), ("", 60, 1), ("", 60, 2), ("", 61, -1), years=3)
    assert found.tolist() == [[0.1, 0.2, 0.3], [0.01, 0.06, 0.3], [0.05, 0.2, 0.3], [0.1, 0.2, 0.3], [0, 0.3, 1]]


def test_each_sex_has_its_own_rates_or_else_the_unisex_ones():
    rows = SHORT + ultimate({60: 0.04}, "female")
    assert yearly(rows, ("male", 60, 0), ("female", 60, 0), ("", 60, 0), years=1)[:, 0].tolist() == [0.1, 0.04, 0.1]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (ultimate({55: 0.1, 60: 0.2, 65: 0.3}), "age 59 is missing.*abridged"),
        (ultimate({60: 0.1, 61: 0.2}), "no rate at age 62, and this policy needs rates up to age 63"),
        (ultimate({61: 0.1}), "no rate at age 60; it starts at 61"),
        (ultimate({60: 0.1}, "male"), "no ultimate rates for a life of unstated sex"),
        (ultimate({60: 0.1}, born=1950), "born in 1966"),
        ([(60, 0.1, "", 1, None)], "no ultimate rates"),
    ],
)
def test_what_a_table_lacks_is_named(rows, cause):
    with pytest.raises(InputError, match=cause):
        yearly(rows, ("", 60, 0))
