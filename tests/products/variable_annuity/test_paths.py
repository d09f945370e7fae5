"""Which paths a valuation uses, and that control variates leave its mean alone."""

from dataclasses import replace

import numpy as np
import pytest

from tests.products.variable_annuity.examples import GMAB, GMDB, GMIB, GMWB, PILOT, STREAM, annuities, value
from xlproxy.company.company import Company
from xlproxy.company.control_variates import with_control_variates
from xlproxy.company.state import Given
from xlproxy.engine import sampling
from xlproxy.engine.streams import Draws, Purpose, Stream
from xlproxy.engine.workers import Workers
from xlproxy.products.results import Detail
from xlproxy.scenarios.stress import Stress


@pytest.fixture(scope="module")
def company():
    return Company.of(annuities())


@pytest.fixture(scope="module")
def state(company):
    returns = np.linspace(-0.4, 0.4, 9)
    return company.shock(company.today.repeated(9), Stress(equity=returns, equity_vol=returns / 4))


def test_one_and_two_threads_agree_to_the_last_bit(company, state, monkeypatch):
    monkeypatch.setattr(sampling, "_CHUNK_PAIRS", 256)
    results = []
    for workers in Workers(1), Workers(2):
        results.append(
            value(with_control_variates(company, Given(state), 9, PILOT, workers), 2_002, state, workers=workers)
        )
    np.testing.assert_equal(*results)


def test_a_path_is_the_same_to_the_last_bit_in_any_chunk(company, state):
    whole = company.values(state, Draws(STREAM.key, np.arange(9), 0, 200))["bel"]
    for points, first, pairs in ([4], 0, 1), ([8, 2, 3], 63, 70), (range(9), 197, 3):
        part = company.values(state.take(np.array(points)), Draws(STREAM.key, np.array(points), first, pairs))
        assert np.array_equal(part["bel"], whole[points, first : first + pairs])


@pytest.mark.parametrize("pairs", [64, 448, 2_048])
def test_chunking_changes_estimates_only_by_rounding(company, state, monkeypatch, pairs):
    whole = value(company, 2_002, state)["bel"]
    monkeypatch.setattr(sampling, "_CHUNK_PAIRS", pairs)
    np.testing.assert_allclose(value(company, 2_002, state)["bel"], whole, rtol=1e-12)


def test_fitting_and_validation_paths_are_independent(company):
    fitting, validation = (
        company.values(company.today, Draws(Stream(1, purpose).key, np.arange(1), 0, 20_000))["bel"][0]
        for purpose in (Purpose.FITTING, Purpose.VALIDATION)
    )
    assert not np.isin(fitting, validation).any()
    assert abs(np.corrcoef(fitting, validation)[0, 1]) < 4 / np.sqrt(20_000)


def test_shocked_runs_share_their_paths(company):
    found = value(company, 2_000, shocks={"nothing": Stress(), "expenses": Stress(expenses=1.1)})
    parts = value(company, 2_000, itemised=True)
    assert found["net_nothing"] == (0, 0)
    assert found["net_expenses"].mean == pytest.approx(
        0.1 * (parts["expenses_gmab"].mean + parts["expenses_gmwb"].mean)
    )


def test_standard_errors_match_the_spread_of_independent_runs(company):
    runs = 400
    bel = value(company, 400, company.today.repeated(runs))["bel"]
    assert bel.mean.std(ddof=1) / np.sqrt(np.mean(bel.error**2)) == pytest.approx(1, abs=4 / np.sqrt(2 * runs))


@pytest.fixture(scope="module")
def all_benefits():
    return Company.of(annuities(GMAB, GMWB, GMDB, GMIB, equity_rate_correlation=-0.5, rate_vol=0.015))


@pytest.mark.parametrize("horizon", [0, 1])
def test_every_control_has_a_mean_of_zero(all_benefits, horizon):
    move, pairs = all_benefits.advance if horizon else all_benefits.shock, 100_000
    state = move(all_benefits.today, Stress(equity=-0.2, equity_vol=0.05))
    (projection,) = all_benefits.projections(
        state, Draws(STREAM.key, np.arange(1), 0, pairs), Detail(control_variates=True)
    )
    for line, results in projection.lines.items():
        controls = results.control_variates
        assert (np.abs(controls.mean(axis=2)) < 4 * controls.std(axis=2) / np.sqrt(pairs)).all(), line


def test_control_variates_cut_the_noise_and_add_no_bias(all_benefits):
    draws = Draws(STREAM.key, np.arange(1), 0, 100_000)
    company = with_control_variates(all_benefits, Given(all_benefits.today), 1, PILOT, Workers(1))
    plain, controlled = (
        variant.values(company.today, draws) for variant in (replace(company, control_weights={}), company)
    )
    for line in company.lines:
        name = line.key("bel")
        change = controlled[name] - plain[name]
        assert abs(change.mean()) < 4 * change.std() / np.sqrt(draws.pairs), line
        assert controlled[name].std() < plain[name].std(), line
