"""Own funds and the best estimate share out the market value of the assets, no more and no less."""

import numpy as np
import pytest

from tests.products.with_profits.funds import paper_fund, real_fund
from xlproxy.company.batches import in_batches
from xlproxy.company.company import Company
from xlproxy.company.control_variates import with_control_variates
from xlproxy.company.state import Repeated
from xlproxy.engine.streams import Draws, Purpose, Stream
from xlproxy.engine.workers import Workers
from xlproxy.products.results import Detail
from xlproxy.products.with_profits.inputs import MODEL_POINTS
from xlproxy.products.with_profits.projector import FUND_LINE
from xlproxy.scenarios.stress import Stress

STREAM, WORKERS = Stream(1, Purpose.VALUATION), Workers(1)
STRESSES = {
    "base": Stress(),
    "markets": Stress(equity=-0.4, property=-0.2, currency=-0.25, basic_rates=lambda rates: rates + 0.02),
    "credit": Stress(
        corporate_spread=0.02, credit_default=0.03, spread_loss=lambda rating, durations: 0.01 * durations
    ),
    "policies": Stress(mass_lapse=0.4, lapse=1.5, mortality=1.15, expenses=1.1, catastrophe=0.0015),
    "adjustment and weight": Stress(volatility_adjustment=-0.003, equity_weight=0.1),
}


def leakage(inputs, stress):
    company = Company.of(inputs)
    state = company.shock(company.today, stress)
    company = with_control_variates(company, Repeated(state), 1, Stream(1, Purpose.PILOT), WORKERS)
    values = in_batches(company, state, {}, 65_536, STREAM, WORKERS, "Valuing")
    return company.volumes(state)["assets"][0] - values.mean("claims_on_assets"), values.error("claims_on_assets")


@pytest.mark.parametrize("strategy", ["ladder", "single-bond"])
@pytest.mark.parametrize("stress", STRESSES)
def test_the_balancing_variant_does_not_leak_with_every_extension_on(strategy, stress):
    lost, error = leakage(real_fund(bond_strategy=strategy, volatility_adjustment=0.002), STRESSES[stress])
    assert abs(lost) < 4 * error < 0.0003


@pytest.mark.parametrize("fund", [paper_fund, real_fund])
@pytest.mark.parametrize("guarantee", [-0.01, 0.0, 0.015])
def test_a_fund_that_outlives_its_last_policyholder_does_not_leak(fund, guarantee):
    inputs = fund(distribution_basis="market", fund_mortality=True, fund_years=40, guaranteed_rate=guarantee)
    lost, error = leakage(
        inputs.with_table(MODEL_POINTS, MODEL_POINTS.rows([(1.0, 100)], ["reserve", "age"])), Stress()
    )
    assert abs(lost) < 4 * error < 0.0003


def test_the_papers_model_leaks_only_because_it_pays_out_at_book_value():
    lost, error = leakage(paper_fund(), Stress())
    assert 0.0005 < lost < 0.0007
    lost, error = leakage(paper_fund(distribution_basis="market"), Stress())
    assert abs(lost) < 4 * error


def test_every_control_variate_has_a_mean_of_zero():
    company = Company.of(real_fund())
    (projection,) = company.projections(
        company.today, Draws(STREAM.key, np.array([0]), 0, 32_768), Detail(control_variates=True)
    )
    gains = projection.of(FUND_LINE).control_variates[:, 0]
    assert (np.abs(gains.mean(axis=1)) < 4 * gains.std(axis=1) / np.sqrt(gains.shape[1])).all()


def test_the_volatility_adjustment_moves_no_market_value():
    plain, adjusted = (Company.of(real_fund(volatility_adjustment=size)) for size in (0.0, 0.005))
    assert adjusted.volumes(adjusted.today)["assets"] == pytest.approx(plain.volumes(plain.today)["assets"], rel=1e-9)
