"""No column of a file of policies is lost or misread in silence."""

import pytest
from pytest import approx

from tests.workbook.importers.samples import POLICY, POLICY_HEADINGS, following_advice
from xlproxy.errors import InputError


def with_column(heading, cell):
    return f"{POLICY_HEADINGS},{heading}\n{POLICY},{cell}\n"


@pytest.mark.parametrize(
    "heading",
    [
        "policy_count",
        "No. of policies",
        "Count",
        "cuont",
        "N",
        "INIT_POLS_IF",
        "No. of lives",
        "Number in force",
        "Stück",
    ],
)
def test_a_count_is_read_or_asked_about(table, heading):
    frame = following_advice(lambda typed: table("policies", with_column(heading, 400), typed))
    assert frame["count"].item() == 400


def test_a_column_of_sexes_is_noticed_under_any_heading(table):
    with pytest.raises(InputError, match="--map sex=köns"):
        table("policies", with_column("köns", "F"))


def test_what_cannot_be_a_field_is_left_out_and_named(imported, saved):
    lines = imported("policies", saved(with_column("policy_id,broker", "1234,=SUM(A1)"))).report.lines
    assert 'file.csv: columns left out: "policy_id", "broker".' in lines


@pytest.mark.parametrize(
    ("change", "cells"),
    [
        (("term", "term (months)"), (",10,", ",120,")),
        (("term", "term_months"), (",10,", ",120,")),
        (("term", "term"), (",10,", ",120,")),
        (("term", "term"), (",10,", ",10 years,")),
        (("premium", "premium (EUR '000)"), (",1000,", ",1,")),
        (("premium", "premium"), (",1000,", ',"€1,000.00",')),
        (("premium", "premium"), (",1000,", ",1 000 EUR,")),
        (("fund_fee", "fund_fee_bps"), (",0.015,", ",150,")),
        (("fund_fee", "fund_fee"), (",0.015,", ",1.5,")),
        (("fund_fee", "fund_fee (%)"), (",0.015,", ",0.015,")),
        (("product", "Amounts in thousands\nproduct"), (",1000,", ",1,")),
    ],
    ids=str,
)
def test_units(table, change, cells):
    content = f"{POLICY_HEADINGS.replace(*change)}\n{POLICY.replace(*cells)}\n"
    frame = following_advice(lambda typed: table("policies", content, typed))
    assert list(frame.iloc[0][["term", "premium", "fund_fee"]]) == approx([10, 1000, 0.015])


@pytest.mark.parametrize("last_row", ["Total,,,2000,,,", ",,,2000,,,", "Grand total,100,20,2000,1,0.03,0.02"])
def test_a_row_of_totals_is_left_out_and_named(imported, saved, last_row):
    found = imported("policies", saved(f"{POLICY_HEADINGS}\n{POLICY}\n{POLICY}\n{last_row}\n"))
    assert [len(frame) for frame in found.tables.values()] == [2]
    assert "file.csv: row 4 left out, as it holds totals." in found.report.lines


def test_prophets_model_points(table):
    content = f"OUTPUT_FORMAT, x.RPT\nNUMLINES, {{}}\nVARIABLE_TYPES,T1,T4,I\n!,{POLICY_HEADINGS.upper()}\n*,{POLICY}\n"
    assert table("policies", content.format(1))["premium"].item() == 1000
    with pytest.raises(InputError, match="declares 2 rows, but has 1"):
        table("policies", content.format(2))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_column("Date of entry", "2020-01-31"), "is as at issue"),
        (with_column("status", "Lapsed"), "--where"),
        (with_column("ccy", "EUR") + f"{POLICY},JPY\n", "has EUR and JPY"),
        (with_column("Growth,count,duration,account,benefit_base,deferral", "2.5,1,0,9,9,0"), "may be roll_up"),
        ("reserve,age\n100,74\n200,69\n300,61\n600,68\n", "is the sum of the rows above"),
        (with_column("count,policy_count", "1,2"), "several columns that could be count"),
        (f"{POLICY_HEADINGS.replace('fund_fee', 'fund_fee (monthly)')}\n{POLICY}\n", '"monthly" in the heading'),
        (f"{POLICY_HEADINGS}\n{POLICY.replace('1000', '$9')}\n{POLICY.replace('1000', '£9')}\n", "in GBP and USD"),
        (
            f"{POLICY_HEADINGS.replace('term', 'term (months)')},duration\n{POLICY.replace(',10,', ',120,')},6\n",
            "duration=months",
        ),
    ],
)
def test_questions(table, content, message):
    with pytest.raises(InputError, match=message):
        table("policies", content)


def test_policies_below_a_remark_are_announced(imported, saved):
    report = imported("policies", saved(f"{POLICY_HEADINGS}\n{POLICY}\n\nLapsed last year\n{POLICY}\n")).report
    assert "in row 4 are imported too: 1" in "\n".join(report.lines)
