import numpy as np
import pytest

from tests.products.variable_annuity.examples import GMAB, GMDB, GMIB, GMWB, STREAM, annuities, value
from xlproxy.company.company import Company
from xlproxy.engine.streams import Draws
from xlproxy.engine.workers import Workers
from xlproxy.products.variable_annuity import compression
from xlproxy.products.variable_annuity.compression import compress
from xlproxy.products.variable_annuity.contracts import checked_policies
from xlproxy.scenarios.stress import Stress
from xlproxy.steps.catalogue import STEPS
from xlproxy.steps.framework.job import Job


@pytest.fixture(scope="module")
def inputs():
    random, rows = np.random.default_rng(1), []
    for kind in [GMAB, GMWB, GMDB, GMIB] * 250:
        duration, premium = random.integers(10), random.lognormal(11, 0.6)
        base = premium * random.uniform(1, 1.3)
        varied = {"duration": duration, "age": kind["age"] + duration + random.integers(-8, 9), "premium": premium}
        varied |= {"benefit_base": base, "account": base * random.uniform(0.6, 1), "count": random.integers(1, 4)}
        rows.append(kind | varied | {"equity_share": random.choice([0.2, 0.35, 0.5, 0.7])})
    return annuities(*rows)


def test_totals_are_kept_for_each_product(inputs):
    def totals(policies):
        amounts = policies[["premium", "account", "benefit_base"]].assign(policies=1).mul(policies["count"], axis=0)
        return amounts.groupby(policies["product"]).sum().to_numpy()

    policies = checked_policies(inputs)
    compressed = compress(policies, 100)
    assert 90 <= len(compressed) <= 104
    assert totals(compressed) == pytest.approx(totals(policies))


def test_like_policies_merge_without_error():
    inputs = annuities(*[GMAB, GMWB | {"duration": 9}, GMWB | {"duration": 9, "count": 3}] * 4)
    whole, merged = Company.of(inputs), Company.of(inputs.with_settings(model_points=2))
    assert len(merged.products[0].rules.contracts) == 2
    assert value(merged, 200)["bel"].mean == pytest.approx(value(whole, 200)["bel"].mean, rel=1e-12)


def test_future_sales_keep_the_deferral_of_policies_that_are_past_it():
    policies = checked_policies(annuities(*[GMWB | {"duration": 12, "age": 72}] * 3))
    assert compress(policies, 1)["deferral"].tolist() == [5]


@pytest.fixture(scope="module")
def error_of(inputs):
    """The model points' error in each output, as a share of all accounts, on the same paths as the whole book."""
    whole, shocks = Company.of(inputs), {"equity": Stress(equity=-0.39)}
    exact, accounts = value(whole, 4_000, shocks=shocks), whole.volumes(whole.today)["unit_linked"][0]

    def errors(points):
        found = value(Company.of(inputs.with_settings(model_points=points)), 4_000, shocks=shocks)
        return {name: abs(found[name].mean[0] - exact[name].mean[0]) / accounts for name in exact}

    return errors


UNDERSTATED = pytest.mark.xfail(strict=True, reason="0.105%: averaging within clusters still understates guarantees")


@pytest.mark.parametrize("output", [pytest.param("bel", marks=UNDERSTATED), "net_equity"])
def test_a_tenth_of_the_rows_errs_by_less_than_a_thousandth_of_the_accounts(error_of, output):
    assert error_of(100)[output] < 0.001


def test_the_error_falls_as_points_are_added(error_of):
    assert error_of(20)["bel"] > error_of(100)["bel"] > error_of(400)["bel"]


def test_restoring_the_spread_beats_plain_cluster_means(error_of, monkeypatch):
    restored = error_of(100)["bel"]
    monkeypatch.setattr(compression, "_with_variance_restored", lambda merged, policies: merged)
    assert restored < error_of(100)["bel"]


def test_the_value_step_reports_the_error(inputs):
    coarse = inputs.with_settings(model_points=20, valuation_paths=256, control_variates=False)
    figures = {figure.name: figure for figure in STEPS["value"].run(Job(coarse, Workers(1))).figures}
    reported = figures["compression_error"]
    draws = Draws(STREAM.key, np.arange(1), 0, 2_000)
    compressed, whole = (company.values(company.today, draws)["bel"] for company in map(Company.of, (coarse, inputs)))
    gap = compressed - whole
    assert abs(reported.value - gap.mean()) < 4 * np.hypot(reported.error, gap.std() / np.sqrt(draws.pairs))
