"""The standard formula of a whole company, its risk margin and the bridge to 2027."""

import numpy as np
import pytest
from pytest import approx

import xlproxy
from tests.models.fund.funds import paper_fund, real_fund
from xlproxy.engine.workers import Workers
from xlproxy.market.inputs import CURVE
from xlproxy.models.fund.inputs import MODEL_POINTS
from xlproxy.steps import risk_margin, standard_formula
from xlproxy.steps.job import Job
from xlproxy.workbook.new import create


def job_of(inputs):
    return Job(inputs.with_settings(valuation_paths=512, control_variates=False), Workers(1))


def certain_fund(**settings):
    """Nothing is random and no profit is shared, so policyholders get their guarantee and no more."""
    fixed = {
        "curve_source": "table",
        "rate_vol": 0.0,
        "equity_weight": 0.0,
        "participation_rate": 0.0,
        "dynamic_lapse_max": 0.0,
    }
    inputs = paper_fund(**fixed | {"regime": "2015", "distribution_basis": "market", "guaranteed_rate": 0.0} | settings)
    return inputs.with_table(CURVE, CURVE.rows([(1, 0.03), (20, 0.03)], ["maturity", "rate"]))


def best_estimate(exits, guarantee):
    """Of a reserve of 1, given the exit rates of all years but the last."""
    reserve, value = 1.0, 0.0
    for year, rate in enumerate(exits, 1):
        value += reserve * rate * (1 + guarantee / 2) / 1.03**year
        reserve *= (1 - rate) * (1 + guarantee)
    return value + reserve * (1 + guarantee) / 1.03 ** (len(exits) + 1)


def test_each_lapse_shock_falls_only_on_the_policies_that_it_hurts():
    points = MODEL_POINTS.rows([(2.0, 50, 0.06), (1.0, 50, 0.0)], ["reserve", "age", "guaranteed_rate"])
    position = job_of(certain_fund(fund_years=10).with_table(MODEL_POINTS, points)).position_today

    def loss(exits, guarantee):
        return best_estimate(exits, guarantee) - best_estimate([0.05] * 9, guarantee)

    assert position["net_lapse_up"][0] == approx(loss([0.075] * 9, 0.0))
    assert position["net_mass_lapse"][0] == approx(loss([0.4 + 0.6 * 0.05] + [0.05] * 8, 0.0))
    assert position["net_lapse_down"][0] == approx(2 * loss([0.025] * 9, 0.06))
    assert position["gross_mass_lapse"] == approx(position["net_mass_lapse"])


def test_both_risk_margins_of_a_certain_fund_by_hand():
    sheet = risk_margin.sheet(job_of(certain_fund(fund_years=4, default_risk=0.01)))
    years, reserves = np.arange(4), 0.95 ** np.arange(4)
    scrs = []
    for left in (3, 2, 1, 0):
        bel = best_estimate([0.05] * left, 0.0)
        lapse = best_estimate(([0.43] + [0.05] * left)[:left], 0.0) - bel
        basic = np.sqrt(lapse**2 + 0.01**2 + 2 * 0.25 * lapse * 0.01)
        scrs.append(basic + min(0.3 * basic, 0.0045 * bel))
    weights = np.array([0.06 + 0 * years, 0.0475 * 0.96**years]) / 1.03 ** (years + 1)
    # Year 3 is the last, and years 1 and 2 are simulated too, so nothing is interpolated.
    assert sheet.tables[0].columns["projected"] == approx(weights @ (reserves * scrs))
    assert sheet.tables[0].columns["proportional"] == approx(weights @ (reserves * scrs[0]))


def test_gross_losses_leave_out_what_policyholders_bear():
    job = job_of(real_fund(foreign_share=0.0))
    company, position = job.company, job.position_today
    # Without dynamic lapses the guaranteed benefits would not move at all.
    still = job.under(dynamic_lapse_max=0.0).position_today
    fall = 0.25 * 0.3 * company.variables(company.today)["equity_market_value"][0]
    noise = np.sqrt(31 * np.var(still["gross_property"][1:]))
    assert still["gross_property"][0] == approx(fall, abs=4 * noise)
    assert 0 < position["net_property"][0] < position["gross_property"][0]


@pytest.fixture(scope="module")
def quarter_end(tmp_path_factory):
    def run(regime):
        book = tmp_path_factory.mktemp("books") / "book.xlsx"
        create("quarter-end", book)
        settings = {"valuation_paths": 256, "control_variates": False, "regime": regime, "threads": 1}
        return xlproxy.run(book, ["standard-formula"], settings=settings)

    return {regime: run(regime) for regime in ("2015", "2027")}


def test_the_bridge_leads_from_one_regimes_own_run_to_the_others(quarter_end):
    bridge = quarter_end["2015"].tables["bridge"]
    before, after = (run.summary["solvency_ratio"] for run in quarter_end.values())
    assert [bridge["ratio"].iloc[0], bridge["ratio"].iloc[-1]] == approx([before, after])
    assert [bridge["change"].iloc[1:-1].sum(), bridge["change"].iloc[-1]] == approx([after - before] * 2)
    assert list(bridge["ratio"]) == approx(list(bridge["own_funds"] / bridge["scr"]))
    # New shocks and correlations change the SCR alone.
    assert list(bridge["own_funds"].iloc[2:5]) == approx([bridge["own_funds"].iloc[1]] * 3)


def test_a_reform_that_leaves_the_curve_and_equity_alone_moves_neither_stage():
    bridge = next(table for table in standard_formula.run(job_of(real_fund())).tables if table.name == "bridge")
    changes = dict(zip(bridge.columns["stage"], bridge.columns["change"], strict=True))
    assert changes["Extrapolation of the curve"] == approx(0, abs=1e-9)
    assert changes["Bound of the symmetric adjustment"] == approx(0, abs=1e-9)
    assert changes["Interest rate shocks"] < 0 < changes["Risk margin"]


def test_the_lines_of_the_supervisory_template_add_up(quarter_end):
    summary = quarter_end["2015"].summary
    modules = ("market_gross", "default", "life_gross", "health", "non_life", "diversification", "intangible")
    assert sum(summary[f"scr_{name}"] for name in modules) == approx(summary["scr_basic"])
    parts = ("basic", "operational", "provisions_adjustment", "tax_adjustment", "add_on")
    assert sum(summary[f"scr_{name}"] for name in parts) == approx(summary["scr_standard"])
