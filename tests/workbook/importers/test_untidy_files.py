"""An untidy file gives what the clean one gives, or a message that names the cause."""

import io
from datetime import date

import openpyxl
import pytest
from openpyxl.chart import LineChart
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from xlproxy import limits
from xlproxy.errors import InputError

CURVE = "maturity,rate\n0.5,-0.001\n2,0.0215\n10,0.03\n"
POLICY_HEADINGS = "product,age,term,premium,equity_share,fund_fee,guarantee_fee"
XTBML = """<?xml version="1.0" encoding="utf-8"?>
<XTbML><ContentClassification><ContentType>{}</ContentType></ContentClassification>
<Table><MetaData>{}</MetaData><Values>{}</Values></Table></XTbML>"""
AGE, YEAR = (f"<AxisDef><AxisName>{name}</AxisName></AxisDef>" for name in ("Age", "Year"))
AGGREGATE = XTBML.format("Population Mortality", AGE, '<Axis><Y t="60">0.01</Y><Y t="61">0.02</Y></Axis>')


def workbook(rows, change=lambda sheet: None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CURVE.encode("utf-8-sig"),
        CURVE.encode("utf-16"),
        CURVE.encode("utf-16-le"),
        CURVE.replace("\n", "\r"),
        "Maturité;Taux\n0,5;-0,001\n2;0,0215\n10;0,03\n".encode("cp1252"),
        "sep=;\nmaturity;rate\n0.5;-0.001\n2;0.0215\n10;0.03\n",
        "Euro curve, June\n\n RATE , Maturity \n0.03,10\n\n0.0215,2\n-0.001,0.5\nSource: treasury\n",
        "term\trate\n6M\t-0.1%\n2Y\t2.15%\n10Y\t3%\n",
        "term (months),rate (bp)\n6,-10\n24 months,215\n120,300\n",
        'maturity,"rate\n(%)"\n0.5,-0.1\n2,2.15\n10,3\n',
        "maturity,rate\nyears,%\n0.5,-0.1\n2,2.15\n10,3\n",
        ",years to maturity,rate\n1,0.5,-0.001\n2,2,0.0215\n3,10,0.03\n",
        "year,maturity,rate\n2026,0.5,-0.001\n2026,2,0.0215\n2026,10,0.03\n",
        "0.5,-0.001\n2,0.0215\n10,0.03\n",
        workbook([["maturity", "rate"], ["0,5", "-0,001"], [2, "0,0215"], [10, 0.03]]),
        workbook(
            [["maturity", "rate"], [0.5, -0.001], [2, 0.0215], [10, 0.03]],
            lambda sheet: sheet.parent.create_chartsheet().add_chart(LineChart()),
        ),
    ],
    ids=lambda content: "",
)
def test_same_curve(table, content):
    frame = table("curve", content)
    assert list(frame["maturity"]) == [0.5, 2, 10]
    assert list(frame["rate"]) == pytest.approx([-0.001, 0.0215, 0.03])


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("curve", "maturity,rate\nabout 1,0.02\n2,0.02\n", "line 2, column 1: holds the text"),
        ("curve", "maturity,rate\nn/a,0.02\n2,0.02\n", "line 2, column 1 .*is empty"),
        ("curve", "maturity,rate\n1,0.02\n#DIV/0!,\n3,0.02\n", "line 3, column 1: holds the error"),
        ("curve", "maturity,rate\n1,0.02\n2,2.1\n3,0.02\n", "--unit percent"),
        ("curve", "maturity,rate\n1,0.11\n2,0.14\n3,0.19\n", "--unit percent"),
        ("curve", "maturity,rate (%)\n1,0.021\n2,0.022\n", "--unit percent"),
        ("curve", "maturity,rate\n1,2%\n2,2.1\n", "line 3, column 2: has no percent sign"),
        ("curve", "maturity,P\n1,0.98\n2,0.95\n3,0.92\n", "--quantity discount-factors"),
        ("curve", "n,x,rate\n1,5,0.02\n2,10,0.03\n", "has no column maturity"),
        ("curve", "maturity,rate\n1,0,02\n2,0,03\n", "more cells than there are headings"),
        ("curve", "maturity,rate\n1,0.02\n1,0.03\n", "line 3, column 1: repeats"),
        ("curve", 'maturity,rate,note\n1,0.02,"a\n2,0.03,b\n3,0.03,5" c\n', "line 2: a stray quotation mark"),
        ("curve", "", "no rows of data"),
        ("curve", b"\x89PNG\r\n\x1a\n\0\0\1", "neither text nor a workbook"),
        ("mortality", "age,qx\n55,0.41\n56,0.45\n57,0.5\n", "--unit percent"),
        ("mortality", "age;lx\n60;100.000\n61;99.190\n", "--decimal point"),
        ("mortality", "age,lx\n60,1000\n61,1200\n", "survivors rise"),
        ("history", "date,equity\n01/02/2024,4500\n01/03/2024,4600\n", "--dates dmy"),
        ("history", "date,equity\n13/02/2024,4500\n02/14/2024,4600\n", "Make them alike"),
        ("history", "date,equity\n2024-01-02,4500\n2024-01-02,4600\n", "line 3, column 2: .* appears twice"),
        ("policies", POLICY_HEADINGS + ",acount\nGMAB,50,10,100,0.5,0.01,0.01,90\n", "--map account=acount"),
        ("policies", POLICY_HEADINGS + "\nGMAB,50,10,100,0.5,1.5,0.01\n", "--unit fund_fee=percent"),
    ],
)
def test_refusal_names_the_cause(table, kind, content, message):
    with pytest.raises(InputError, match=message):
        table(kind, content)


def test_options_settle_what_is_ambiguous(table):
    assert list(table("curve", "maturity,rate\n1,0.11\n", unit=("percent",))["rate"]) == pytest.approx([0.0011])
    assert table("mortality", "age;lx\n60;100.000\n61;99.190\n", decimal="comma")["qx"][2] == pytest.approx(0.0081)
    assert table("history", "date,equity\n01/02/2024,4500\n", dates="mdy")["date"][0].date() == date(2024, 1, 2)


def test_option_that_does_not_apply_is_refused(table):
    with pytest.raises(InputError, match="--with-va: does not apply"):
        table("curve", CURVE, with_va=True)


def test_continuous_rates_become_annual(table):
    assert table("curve", "maturity,rate (continuous)\n1,0.03\n")["rate"].item() == pytest.approx(0.030454534)


def test_percent_format_under_a_percent_heading_is_not_divided_again(table):
    def as_percent(sheet):
        sheet["E2"].number_format = sheet["F2"].number_format = "0.0%"

    headings = [*POLICY_HEADINGS.split(",")[:4], "equity_share (%)", "fund_fee (%)", "guarantee_fee (%)"]
    frame = table("policies", workbook([headings, ["GMAB", 50, 10, 100, 0.6, 0.015, 0.5]], as_percent))
    assert list(frame.iloc[0][["equity_share", "fund_fee", "guarantee_fee"]]) == [0.6, 0.015, 0.005]


def test_line_break_in_a_remark_loses_no_policy(table):
    rows = 'note,{}\n"two\nlines",GMAB,50,10,100,0.5,0.01,0.01\n,GMDB,60,10,100,0.5,0.01,0.01\n'
    assert dict(table("policies", rows.format(POLICY_HEADINGS))["age"]) == {2: 50, 4: 60}


@pytest.mark.parametrize("cell", [date(2024, 1, 2), (date(2024, 1, 2) - date(1904, 1, 1)).days])
def test_1904_dates(table, cell):
    content = workbook(
        [["date", "equity"], [cell, 4500]], lambda sheet: setattr(sheet.parent, "epoch", CALENDAR_MAC_1904)
    )
    assert table("history", content)["date"][0].date() == date(2024, 1, 2)


def test_ecb_long_layout(table):
    content = "KEY,FREQ,TIME_PERIOD,OBS_VALUE,DECIMALS\n" + "".join(
        f"YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_10Y,B,2024-01-0{day},0.1{day},6\n" for day in (2, 3)
    )
    assert list(table("history", content)["zero_10y"]) == pytest.approx([0.0012, 0.0013])


def test_series_that_is_not_numbers_is_named(imported, saved):
    report = imported("history", saved("date,equity,gold\n2024-01-02,4500,2050 oz\n")).report
    assert 'columns left out: "gold"' in report.lines[-1]


def test_rates_by_sex_and_per_mille(table):
    frame = table("mortality", "age,male (‰),female (‰)\n60,8,5\n61,9,6\n")
    assert frame.groupby("sex")["qx"].apply(list).to_dict() == {"male": [0.008, 0.009], "female": [0.005, 0.006]}


def test_select_rates_by_entry_age(table):
    frame = table("mortality", "age,select_year,qx\n60,1,0.005\n60,2,0.007\n62,,0.01\n", select_by="entry")
    assert dict(zip(frame["qx"], frame["age"], strict=True)) == {0.005: 60, 0.007: 61, 0.01: 62}


def test_calendar_years_are_not_taken_for_birth_years(table):
    values = '<Axis t="60"><Axis><Y t="2000">0.02</Y><Y t="2001">0.01</Y></Axis></Axis>'
    content = XTBML.format("Population Mortality", AGE + YEAR, values)
    with pytest.raises(InputError, match="--year 2001"):
        table("mortality", content)
    assert list(table("mortality", content, year=2000)["qx"]) == [0.02]


@pytest.mark.parametrize(
    "content", ["\ufeff" + AGGREGATE, "\n " + AGGREGATE, AGGREGATE.encode("utf-16")], ids=["mark", "space", "utf-16"]
)
def test_leading_mark_in_xml_is_read(table, content):
    assert list(table("mortality", content)["qx"]) == [0.01, 0.02]


@pytest.mark.parametrize(
    "content",
    ["age,qx\n60,0.01\n65,0.02\n", "age,qx\n60-64,0.01\n65-69,0.02\n", AGGREGATE.replace('"61"', '"65"')],
    ids=["csv", "bands", "xml"],
)
def test_five_year_ages_are_refused_with_the_cause(table, content):
    with pytest.raises(InputError, match="abridged table must be graduated"):
        table("mortality", content)


@pytest.mark.parametrize("content", [AGGREGATE, "age,qx\n60,0.01\n"], ids=["xml", "csv"])
def test_select_rates_asked_of_a_table_without_them(table, content):
    with pytest.raises(InputError, match="has no select rates"):
        table("mortality", content, select_by="entry")


@pytest.mark.parametrize(("cell", "message"), [("#N/A", "holds the error #N/A"), ("=1+1", "no stored value")])
def test_error_cells_are_refused_not_read_as_blanks(table, cell, message):
    rows = [[*POLICY_HEADINGS.split(","), "account"], ["GMAB", 50, 10, 100, 0.5, 0.01, 0.01, cell]]
    with pytest.raises(InputError, match=f"Sheet!H2: .*{message}"):
        table("policies", workbook(rows))


def test_exported_error_cells_are_refused_not_read_as_blanks(table):
    with pytest.raises(InputError, match="line 2, column 8: holds the error #N/A"):
        table("policies", POLICY_HEADINGS + ",account\nGMAB,50,10,100,0.5,0.01,0.01,#N/A\n")


def test_currency_formatted_cells_keep_their_digits(table):
    rows = [POLICY_HEADINGS.split(","), ["GMAB", 50, 10, 100.123456789, 0.5, 0.01, 0.01]]
    content = workbook(rows, lambda sheet: setattr(sheet["D2"], "number_format", '"$"#,##0.00'))
    assert table("policies", content)["premium"].item() == 100.123456789


def test_several_sheets_need_a_choice(table):
    content = workbook([["maturity", "rate"], [1, 0.02]], lambda sheet: sheet.parent.copy_worksheet(sheet))
    with pytest.raises(InputError, match='--sheet "Sheet Copy"'):
        table("curve", content)
    assert len(table("curve", content, sheet=("sheet copy",))) == 1


@pytest.mark.parametrize("limit", ["FILE_ROWS", "FILE_BYTES"])
def test_limits(table, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match="limit"):
        table("curve", CURVE)
