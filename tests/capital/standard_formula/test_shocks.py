"""The shocks against EIOPA's files, the regulation's tables and hand calculations."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.products.with_profits.funds import paper_fund, real_fund
from xlproxy.capital.standard_formula.inputs import RATE_SHOCKS, RATE_SHOCKS_2027
from xlproxy.capital.standard_formula.rate_shocks import rate_shocks
from xlproxy.capital.standard_formula.shocks import life_shocks, shocks_for, spread_loss
from xlproxy.company.company import Company
from xlproxy.market import curve as curves
from xlproxy.market.inputs import CURVE, FORWARD_WEIGHTS
from xlproxy.market.term_structure import term_structure

# EIOPA rounds each rate to five decimals.
ROUNDING = 0.51e-5


@pytest.fixture(scope="module")
def eiopa(data):
    """By sheet, one row of 150 rates a country. The euro comes first."""
    book = openpyxl.load_workbook(
        data / "eiopa/EIOPA_RFR_20201231_Term_Structures.xlsx", read_only=True, data_only=True
    )
    sheets = {
        name: np.array(list(book[name].iter_rows(11, 160, 3, 55, values_only=True)), float).T
        for name in book.sheetnames
        if "spot" in name.lower()
    }
    book.close()
    return sheets


@pytest.mark.parametrize("direction", ["up", "down"])
def test_eiopas_shocked_curves_of_december_2020(eiopa, direction):
    shock = rate_shocks(paper_fund(), "2015", None)[f"rate_{direction}"]
    assert_allclose(
        shock(eiopa["RFR_spot_no_VA"]), eiopa[f"Spot_NO_VA_shock_{direction.upper()}"], 0, ROUNDING, equal_nan=False
    )


@pytest.mark.parametrize("direction", ["up", "down"])
def test_the_volatility_adjustment_is_added_back_unshocked_as_in_eiopas_file(eiopa, direction):
    rows = zip(range(1, 151), eiopa["RFR_spot_no_VA"][0], eiopa["RFR_spot_with_VA"][0], strict=True)
    inputs = paper_fund(curve_source="table", volatility_adjustment=0.0007, fund_years=90).with_table(
        CURVE, CURVE.rows(rows)
    )
    company = Company.of(inputs)
    shocked = company.shock(company.today, shocks_for(inputs, "2015", company)[f"rate_{direction}"])
    expected = eiopa[f"Spot_WITH_VA_shock_{direction.upper()}"][0]
    assert_allclose(curves.rates(shocked.economy.curve[0])[:100], expected[:100], 0, ROUNDING)


def regime_2027(quotes, **settings):
    """The 2027 shocks and the basic rates, for a table of maturities, forward weights and zero rates."""
    weighted = quotes[quotes.llfr_weight > 0]
    weights = [
        (15 if end == 20 else 20, end, weight)
        for end, weight in zip(weighted.maturity, weighted.llfr_weight, strict=True)
    ]
    inputs = (
        paper_fund(curve_source="table", extrapolation="regime", **settings)
        .with_table(CURVE, CURVE.rows(zip(quotes.maturity, quotes.input_rate, strict=True), ["maturity", "rate"]))
        .with_table(FORWARD_WEIGHTS, FORWARD_WEIGHTS.rows(weights))
    )
    structure = term_structure(inputs, regime_2027=True)
    return rate_shocks(inputs, "2027", structure), curves.rates(structure.basic)


def test_the_2027_test_case(data):
    shocks, basic = regime_2027(
        pd.read_csv(data / "regulation/extrapolation_2027_example.csv"), credit_risk_adjustment=0.001
    )
    up, down = shocks["rate_up"], shocks["rate_down"]
    forwards = [
        own.extrapolation.last_liquid_forward(curves.from_rates(own.shock(own.market_rates(basic))))
        for own in (up, down.shock)
    ]
    assert forwards == pytest.approx([0.04008083, 0.00999360], abs=5e-9)
    assert [up(basic)[0], down(basic)[0]] == pytest.approx([0.0548236, -0.0028808], abs=5e-8)
    assert up(basic)[20] == pytest.approx(0.04761, abs=5e-6)


def test_from_2027_the_ufr_moves_by_15_basis_points_and_the_floor_comes_last():
    shocks, basic = regime_2027(pd.DataFrame({"maturity": [1, 20], "llfr_weight": [0, 1], "input_rate": -0.015}))
    floors = shocks["rate_down"](basic)[[0, 6, 12, 19, 20]]
    assert floors == pytest.approx([-0.0125, -0.0125, -0.0125 + 6 / 13 * 0.00357, -0.00893, -0.00893])
    far = [curves.forward_rates(curves.from_rates(shock(basic)))[148] for shock in shocks.values()]
    assert far == pytest.approx([0.0345, 0.0315], abs=1e-6)


@pytest.mark.parametrize(
    ("table", "file"), [(RATE_SHOCKS, "interest_2015.csv"), (RATE_SHOCKS_2027, "interest_2027.csv")]
)
def test_the_rate_tables_are_the_regulations(data, table, file):
    published = pd.read_csv(data / "regulation" / file)
    assert_allclose(paper_fund().table(table)[published.columns].iloc[: len(published)].astype(float), published)


def test_spread_losses_follow_article_176(data):
    for band in pd.read_csv(data / "regulation/spread_art176.csv").fillna(200).itertuples():
        durations = np.linspace(max(band.dur_from + 0.01, 1), band.dur_to, 5)
        for rating in band.cqs.split("_"):
            expected = np.minimum(band.a + band.b * (durations - band.dur_from), 1)
            assert_allclose(spread_loss(paper_fund(), [rating])(rating, durations), expected)
    assert spread_loss(paper_fund(), ["3"])("3", np.array([0.2])) == pytest.approx(0.025)


def fall_in_assets(inputs, shock, regime="2015"):
    company = Company.of(inputs, regime == "2027")
    shocked = company.shock(company.today, shocks_for(inputs, regime, company)[shock])
    return (company.volumes(company.today)["assets"] - company.volumes(shocked)["assets"])[0]


@pytest.mark.parametrize(
    ("shock", "regime", "share"),
    [
        ("equity_type1", "2015", 0.55 * (0.39 + 0.10)),
        ("equity_type2", "2015", 0.15 * (0.49 + 0.10)),
        ("equity_type1", "2027", 0.55 * (0.39 + 0.13)),
        ("property", "2015", 0.3 * 0.25),
        ("currency_down", "2015", 0.2 * 0.25),
        ("currency_up", "2015", -0.2 * 0.25),
    ],
)
def test_each_shock_takes_its_share_of_the_risky_assets(shock, regime, share):
    inputs = paper_fund(type2_share=0.15, property_share=0.3, foreign_share=0.2, symmetric_adjustment=0.14)
    assert fall_in_assets(inputs, shock, regime) == pytest.approx(0.05 * share)


def test_the_spread_shock_takes_the_regulations_share_of_corporate_bonds():
    flat = CURVE.rows([(1, 0.03)], ["maturity", "rate"])
    inputs = paper_fund(curve_source="table", corporate_share=0.4, bond_ladder_years=10).with_table(CURVE, flat)
    # A par bond's modified duration is the annuity of its term.
    durations = np.maximum((1 - 1.03 ** -np.arange(1, 11)) / 0.03, 1)
    losses = np.where(durations <= 5, 0.014 * durations, 0.07 + 0.007 * (durations - 5))
    assert fall_in_assets(inputs, "spread") == pytest.approx(0.95 * 0.4 * losses.mean())


def test_the_life_shocks_are_those_of_articles_137_to_143():
    shocks = life_shocks(real_fund())
    assert (shocks["mortality"].mortality, shocks["longevity"].mortality) == (1.15, 0.8)
    assert (shocks["expense"].expenses, shocks["expense"].expense_inflation) == (1.1, 0.01)
    assert (
        shocks["lapse_up"].lapse_shock,
        shocks["lapse_down"].lapse_shock,
        shocks["lapse_down"].lapse_fall_limit,
    ) == (
        1.5,
        0.5,
        0.2,
    )
    assert (shocks["mass_lapse"].mass_lapse, shocks["catastrophe"].catastrophe) == (0.4, 0.0015)
