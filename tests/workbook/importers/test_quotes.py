"""Swaption and equity volatilities as vendors give them."""

import pytest
from pytest import approx

from xlproxy.errors import InputError

QUOTES = {(0.5, 2): 0.0061, (0.5, 10): 0.0072, (5, 2): 0.0083, (5, 10): 0.0094}


def listed(heading, scale=1.0, sign="", row="{expiry},{tenor},{vol}"):
    rows = [
        row.format(expiry=e, tenor=t, vol=f"{scale * vol:.6g}{sign}", months=int(12 * e))
        for (e, t), vol in QUOTES.items()
    ]
    return "\n".join([heading, *rows])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (listed("expiry,tenor,normal_vol"), ""),
        (listed("expiry,tenor,normal_vol", 1e4), ""),
        (listed("Option expiry,Swap tenor,Normal vol (bp)", 1e4), ""),
        (listed("expiry,tenor,vol", 100, "%"), ""),
        (listed("expiry,tenor,Vol (bp)", 1e4), ""),
        (listed("expiry,tenor,vol", 1e4), "--quantity normal"),
        (listed("Type,Expiry,Tenor,Strike,Vol", 1e4, row="Normal,{months}M,{tenor}Y,ATM,{vol}"), ""),
        (listed("Expiry (months),Tenor,Normal vol", row="{months},{tenor},{vol}"), ""),
        (listed("a,b,c"), "--map expiry=a --map tenor=b --map normal_vol=c"),
        ("EUR ATM normal volatilities in bp\nExpiry,2Y,10Y\n6M,61,72\n5Y,83,94\n", ""),
        (",2Y,10Y\n6M,0.61%,0.72%\n5Y,0.83%,0.94%\n", ""),
        ("10Y,2Y,Expiry,Remarks\n0.0072,0.0061,6M,thin\n0.0094,0.0083,5Y,\n", ""),
        ("Opt\\Swap,2Y,10Y\n6M,0.0061,0.0072\n5Y,0.0083,0.0094\n", ""),
        ("Tenor,2Y,10Y\n6M,0.0061,0.0072\n5Y,0.0083,0.0094\n", ""),
        ("Swaplaufzeit / Optionslaufzeit;0,5;5\n2;0,0061;0,0083\n10;0,0072;0,0094\n", ""),
        (",Option expiry,\n,6M,5Y\n2Y,0.0061,0.0083\n10Y,0.0072,0.0094\n", ""),
        ("expiry,2,10\n0.5,0.0061,0.0072\n5,0.0083,0.0094\n", ""),
        ("Expiry\\Tenor;2Y;10Y\n6M;61,0;72,0\n5Y;83,0;94,0\n", "--quantity normal"),
        ("Tenor,6M,5Y\n2Y,0.0061,0.0083\n10Y,0.0072,0.0094\n", ""),
        (",6M,5Y\n2Y,0.0061,0.0083\n10Y,0.0072,0.0094\n", "--map tenor=1"),
        ("Expiry,6M,2Y,10Y,30Y\n6M,0.005,0.0061,0.0072,\n5Y,0.005,0.0083,0.0094,\n", ""),
    ],
)
def test_normal_volatilities(table, content, options):
    rows = table("swaptions", content, options).set_index(["expiry", "tenor"])
    assert rows["normal_vol"].to_dict() == approx(QUOTES) and rows["black_vol"].isna().all()


@pytest.mark.parametrize(
    ("content", "options", "shift"),
    [
        ("expiry,tenor,black_vol\n5,10,0.305\n", "", 0),
        ("expiry,tenor,black_vol,shift\n5,10,30.5,2\n", "", 0.02),
        ("expiry,tenor,black_vol,shift\n5,10,0.305,0\n", "", 0),
        ("Shifted lognormal, shift 3%\nExpiry,10Y,20Y\n5Y,30.5,\n", "", 0.03),
        ("Expiry,10Y,20Y\n5Y,30.5,\n", "--quantity black --shift 1%", 0.01),
    ],
)
def test_black_volatilities(table, content, options, shift):
    assert table("swaptions", content, options)[["black_vol", "shift"]].to_numpy().ravel() == approx([0.305, shift])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (listed("expiry,tenor,vol", 1e4), "--quantity normal or --quantity black"),
        (listed("expiry,tenor,vol", 100), "--quantity normal or --quantity black"),
        (listed("expiry,tenor,normal_vol", 630), "is unusual"),
        (listed("expiry,tenor,normal_vol (%)", 1e4), "normal_vol=bp"),
        (listed("expiry,tenor,normal_vol") + "\n10,10,75", "far from the other quotes"),
        (listed("expiry,tenor,normal_vol") + "\n5,10,0.009", "repeats the expiry and tenor"),
        ("expiry,tenor,normal_vol\n12,24,0.006\n60,120,0.007\n", "expiry=months"),
        ("expiry,tenor,strike,normal_vol\n5,10,-50,0.007\n5,10,0,0.006\n", "only options at the money"),
        ("Shifted Black\nexpiry,tenor,vol\n5,10,30.5%\n", "--shift 2%"),
        (",6M,5Y\n2Y,0.0061,0.0083\n10Y,0.0072,0.0094\n", "--map tenor=1"),
        ("Tenor,1Y,5Y\n2Y,0.0061,0.0083\n10Y,0.0072,0.0094\n", "not clear about its axes"),
        (",Option expiry,\n,1Y,5Y\n2Y,0.0061,0.0083\n10Y,0.0072,0.0094\n", "not clear about its axes"),
        ("Swaption premiums\n" + listed("expiry,tenor,vol"), "Give implied volatilities"),
        (
            "ccy,expiry,tenor,normal_vol\nEUR,1,5,0.006\nEUR,2,5,0.006\nUSD,1,5,0.009\nUSD,2,5,0.009\n",
            "--where ccy=EUR",
        ),
    ],
)
def test_questions(table, content, message):
    with pytest.raises(InputError, match=message):
        table("swaptions", content)


@pytest.mark.parametrize(
    "content",
    [
        "SX5E\nExpiry,90%,100%,110%\n1Y,21,18,16\n5Y,23,21,20\n",
        "expiry,vol\n1,0.18\n5,0.21\n",
        "Maturity;Implied vol (%)\n12M;18\n5Y;21\n",
        "Expiry date,Volatility\n2027-06-30,18%\n2031-06-30,21%\n",
    ],
)
def test_equity_options(table, content):
    assert table("equity-options", content).to_numpy().ravel() == approx([1, 0.18, 5, 0.21], rel=1e-3)


def test_an_option_cannot_contradict_the_file_or_choose_another_strike(table):
    with pytest.raises(InputError, match="says that it has the other kind"):
        table("swaptions", "Normal vol (bp)\nExpiry,2Y,10Y\n6M,61,72\n", "--quantity black")
    with pytest.raises(InputError, match="may not be at the money"):
        table("equity-options", "expiry,strike,vol\n1,90,0.2\n1,100,0.18\n", "--where strike=90")
