"""Histories dated as statistics offices and spreadsheets date them."""

import pandas as pd
import pytest

from xlproxy.errors import InputError

MONTHS = pd.date_range("2014-09-30", periods=7, freq="ME")
QUARTERS = pd.date_range("2014-09-30", periods=7, freq="QE")
YEARS = pd.date_range("2014-12-31", periods=7, freq="YE")


def history(heading, dates):
    return f"{heading},equity\n" + "".join(f"{date},{4500 + number}\n" for number, date in enumerate(dates))


@pytest.mark.parametrize(
    ("heading", "spelt", "dates"),
    [
        ("Date", MONTHS.strftime("%b-%y"), MONTHS),
        ("Month", MONTHS.strftime("%b %y"), MONTHS),
        ("Date", MONTHS.strftime("%Y.%m"), MONTHS),
        ("yyyymm", MONTHS.strftime("%Y%m"), MONTHS),
        ("TIME", MONTHS.strftime("%YM%m"), MONTHS),
        ("Year,Month", MONTHS.strftime("%Y,%m"), MONTHS),
        ("Year,Month", MONTHS.strftime("%Y,%B"), MONTHS),
        ("Day,Month,Year", (MONTHS - pd.Timedelta(days=25)).strftime("%d,%m,%Y"), MONTHS - pd.Timedelta(days=25)),
        ("Date", (MONTHS - pd.Timestamp("1899-12-30")).days, MONTHS),
        ("period", [f"{day.year}-Q{day.quarter}" for day in QUARTERS], QUARTERS),
        ("period", [f"Q{day.quarter} {day.year}" for day in QUARTERS], QUARTERS),
        ("Year,Quarter", [f"{day.year},{day.quarter}" for day in QUARTERS], QUARTERS),
        ("Year", YEARS.year, YEARS),
    ],
)
def test_spellings(table, heading, spelt, dates):
    frame = table("history", history(heading, spelt))
    assert list(frame.columns) == ["date", "equity"]
    assert list(frame["date"]) == list(dates)
    assert list(frame["equity"]) == list(range(4500, 4507))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (history("Date", ["Jan-12", "Jan-13", "Jan-14", "Jan-15"]), "a day or a year"),
        (history("Date", [2015.25, 2015.5, 2015.75]), "not a date"),
        (history("Year", [2015, 2015, 2016]), "appears twice"),
        ("Year,Jan,Feb,Mar\n2015,1.5,1.6,1.7\n2016,1.8,1.9,2.0\n", "months across the top"),
    ],
)
def test_what_could_be_other_dates_is_refused(table, content, message):
    with pytest.raises(InputError, match=message):
        table("history", content)
