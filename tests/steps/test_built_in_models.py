"""The steps that simulate, against each other and against full revaluation."""

import numpy as np
import pytest

from tests.steps.jobs import figures, run, small, table
from xlproxy import InputError

MODELS = ["variable-annuity", "savings-fund"]
MODEST = {"control_variates": True, "fitting_points": 1_024, "inner_paths": 128, "max_terms": 100}


def test_at_horizon_0_the_proxy_gives_the_reference_value_after_an_equity_fall():
    def equity_only(frame):
        return frame.assign(use=frame["driver"] == "equity")

    proxy = run(small(MODELS[0], {"Risk drivers": equity_only}, horizon=0, **MODEST), "fit").proxies["bel_gmwb"]
    low, high = proxy.interval([[-0.39]], 0.9999)[0]
    assert low - 4 * 12 < -11_292 < high + 4 * 12


@pytest.mark.parametrize("template", MODELS)
def test_the_nested_and_the_corrected_scr_agree(template):
    budgets = {"scenarios": 16_384, "nested_paths": 1_000_000, "quantile_points": 32, "quantile_paths": 2_048}
    found = figures(run(small(template, valuation_paths=8_192, **MODEST, **budgets), "nested"))
    assert found["scr"] == pytest.approx(found["scr_nested"], abs=4 * found["scr_nested_se"])


@pytest.mark.parametrize("method", ["curve-fitting", "replicating-portfolio", "local-cubes", "network"])
def test_each_rival_method_explains_most_of_the_validation_values(method):
    def two_drivers(frame):
        return frame.assign(use=frame["driver"].isin(["pc1", "equity"]))

    inputs = small(MODELS[0], {"Risk drivers": two_drivers}, proxy_method=method, validation_paths=2_048, **MODEST)
    points = table(run(inputs, "validate", "capital"), "validation_points")
    assert np.var(points["bel_proxy"] - points["bel"]) < 0.1 * np.var(points["bel"])


def test_the_comparison_counts_all_terms_of_a_full_basis():
    grid = table(run(small(MODELS[0], **MODEST), "compare"), "comparison")
    assert grid["terms"].max() == 28  # Six drivers to the second degree.


def test_a_sweep_repeats_the_standard_formula_at_the_books_own_setting():
    job = run(small(MODELS[1], sweep_values="2.5%; 5%", sweep_paths=256), "sweep", "standard-formula")
    cases = table(job, "sweep")
    assert cases["scr_market"][1] == pytest.approx(figures(job)["scr_market"])
    assert cases["scr_equity"][0] < cases["scr_equity"][1]


@pytest.mark.parametrize("template", MODELS)
def test_the_orsa_starts_from_the_standard_formula_and_its_fan_is_ordered(template):
    job = run(small(template), "orsa", "standard-formula")
    fan = table(job, "orsa_fan")[["5%", "25%", "median", "75%", "95%"]].to_numpy()
    assert fan[0] == pytest.approx(figures(job)["solvency_ratio"])
    assert (np.diff(fan[1:]) > 0).all()


def test_few_paths_understate_a_cte_and_that_is_flagged():
    job = run(small(MODELS[0], cte_paths=32_768, cte_inner_paths=128), "cte")
    assert figures(job)["cte_95"] > figures(job)["cte_90"]
    assert table(job, "cte_bias")["cte_95"][0] < -0.05
    assert not all(check.passed for check in job.results["cte"].checks)


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"future_year": 60}, "future_year"), ({"future_error": 1e-5, "future_minutes": 1.0}, "minutes|hours")],
)
def test_a_date_past_the_run_off_or_a_target_that_takes_hours_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        run(small(MODELS[1], **settings), "future")
