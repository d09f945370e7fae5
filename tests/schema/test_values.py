from contextlib import suppress
from datetime import date
from math import isfinite

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlproxy.schema import values
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.values import Unreadable

quick = settings(max_examples=200, derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    ("raw", "expected"),
    [
        ("1.5%", 0.015),
        ("1,5 %", 0.015),
        ("25bp", 0.0025),
        ("3‰", 0.003),
        ("1\u00a0234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567),
        ("(12.5)", -12.5),
        ("\u22120.5", -0.5),
        ("1e+07", 1e7),
    ],
)
def test_numbers(raw, expected):
    assert values.number(raw) == expected


@pytest.mark.parametrize("raw", ["1,234", "1.2.3", "0.02¹", "nan", "1e999", "1_000", "", True, float("inf"), date.min])
def test_what_is_no_clear_number_is_refused(raw):
    with pytest.raises(Unreadable):
        values.number(raw)


@pytest.mark.parametrize(
    "raw", ["2026-06-30T12:00:00Z", "30.06.2026", "6/30/26", "30 juin 2026", "June 30th, 2026", "20260630", "2026Jun"]
)
def test_dates(raw):
    assert values.day(raw) == date(2026, 6, 30)


@pytest.mark.parametrize("raw", ["01/02/2026", "2026-02-30", "2026.06", "soon", 46203])
def test_what_is_no_clear_date_is_refused(raw):
    with pytest.raises(Unreadable):
        values.day(raw)


@quick
@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"))
def test_any_number_reads_back(number, mark):
    assert values.number(repr(number).replace(".", mark), mark) == number


@quick
@given(st.text("0123456789.,-+eE%() /:Tjan²٣", max_size=14) | st.text(max_size=8))
def test_any_text_is_read_or_refused(raw):
    with suppress(Unreadable):
        assert isfinite(values.number(raw))
    with suppress(Unreadable):
        assert isinstance(values.day(raw), date)


@pytest.mark.parametrize(
    ("field", "raw", "message"),
    [
        (Field("rate", float, "", Unit.RATE, 0, 0.1), 2, "For 2% write 2% or 0.02"),
        (Field("age", int, "", Unit.YEARS, 0, 120), 40.5, "a whole number from 0 to 120"),
        (Field("age", int, "", Unit.YEARS, 0, 120), " ", "is empty"),
        (Field("sex", str, "", choices=("male", "female")), "femal", 'Did you mean "female"'),
        (Field("use", bool, ""), "maybe", "yes or no"),
        (Field("note", str, "", when_blank=""), values.BrokenCell("#REF!"), "#REF!"),
    ],
)
def test_field_names_the_remedy(field, raw, message):
    with pytest.raises(Unreadable, match=message):
        field.parse(raw)
