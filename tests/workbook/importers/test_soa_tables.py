"""Every table that pymort has, against pymort's own reading."""

import re
from collections import Counter
from importlib import resources
from pathlib import Path

import pytest
from pytest import approx

from xlproxy.assumptions.mortality import MORTALITY
from xlproxy.errors import InputError

pymort = pytest.importorskip("pymort")

NUMBERS = sorted(
    int(path.name[1:-4]) for path in resources.files("pymort.table_xml").iterdir() if path.name.endswith(".xml")
)
MORTALITY_KINDS = re.compile("Mortality|Life|CSO|AD&D")
MISFILED = {950, 2835, 2855, 3139, 3140}
"""Remarriage rates and factors that are filed as mortality."""


def expected_rates(tables, report):
    """By attained age, select year and birth year."""
    rates = {}
    has_one_select_part = len(tables) == 2 and all(own.Values.index.nlevels == 1 for own in tables)
    by_entry = "by attained age" not in report
    for number, own in enumerate(tables):
        values = own.Values["vals"].dropna()
        first = min(key[1] for key in values.index) if values.index.nlevels == 2 else 0
        for key, value in values.items():
            if values.index.nlevels == 1:
                rates[key, int(has_one_select_part and number == 0), 0] = value
            elif key[1] > 1_700:
                rates[key[0], 0, key[1]] = value
            else:
                rates[key[0] + by_entry * (key[1] - first), key[1] - first + 1, 0] = value
    if "read as survivors" in report:
        return {
            (age, 0, born): 1 - rates.get((age + 1, 0, born), 0) / alive
            for (age, _, born), alive in rates.items()
            if alive
        }
    return rates


def outcome(imported, number):
    soa = pymort.MortXML.from_id(number)
    is_mortality = MORTALITY_KINDS.search(soa.ContentClassification.ContentType) and number not in MISFILED
    try:
        found = imported("mortality", Path(str(number)))
    except InputError as error:
        assert is_mortality or "not mortality" in str(error), number
        return "not mortality" if not is_mortality else "asked" if "--" in str(error) else "refused"
    assert is_mortality, number
    rates = found.tables[MORTALITY].fillna(0).set_index(["age", "select_year", "birth_year"])["qx"].to_dict()
    report = " ".join(found.report.lines)
    expected = expected_rates(soa.Tables, report)
    if "with many alive" in report:
        expected = {key: value for key, value in expected.items() if value < 1 or key in rates}
    assert rates == approx(expected, rel=1e-12), number
    return "right"


@pytest.mark.parametrize("number", [811, 843, 852, 1041, 1577, 2360, 2372, 2745])
def test_tables_in_parts_or_with_odd_axes(imported, number):
    assert outcome(imported, number) == "right"


@pytest.mark.parametrize(("number", "advice"), [(1501, "--year 2007"), (1924, "--year 2013"), (357, "--column 3")])
def test_tables_that_need_a_choice(imported, number, advice):
    with pytest.raises(InputError, match=advice):
        imported("mortality", Path(str(number)))
    assert len(imported("mortality", Path(str(number)), advice).tables[MORTALITY]) > 80


@pytest.mark.slow
def test_no_table_is_accepted_with_a_wrong_rate(imported):
    counts = Counter(outcome(imported, number) for number in NUMBERS)
    print(counts)
    assert counts["right"] > 1_400
