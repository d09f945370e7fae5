"""Distributions fitted to histories that were drawn from known ones."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.steps.jobs import figures, run, small, table
from xlproxy.capital.internal_model.history_fit import DRIVER_HISTORIES
from xlproxy.capital.internal_model.inputs import CORRELATIONS
from xlproxy.errors import InputError
from xlproxy.market.inputs import HISTORY

YEARS = 300
Z = stats.norm.ppf(0.995)
ROWS = [("equity", "index", "return", "decimal", "best"), ("spread", "spread_bp", "change", "bp", "best")]


def with_history(rows=ROWS, years=YEARS, **settings):
    """A lognormal index, and a spread whose changes are Student's with 4 degrees of freedom."""
    scores = np.random.default_rng(0).multivariate_normal([0, 0], [[1, -0.6], [-0.6, 1]], years)
    history = {
        "date": pd.date_range(end="2025-12-31", periods=years, freq="YE"),
        "index": 100 * np.exp(np.cumsum(0.25 * scores[:, 0])),
        "spread_bp": np.cumsum(30 * stats.t.ppf(stats.norm.cdf(scores[:, 1]), 4)),
    }
    inputs = small("own-model", **settings).with_table(HISTORY, HISTORY.complete(pd.DataFrame(history)))
    return inputs.with_table(DRIVER_HISTORIES, DRIVER_HISTORIES.rows(rows))


def test_the_distributions_and_their_correlation_are_recovered():
    inputs = with_history()
    job = run(inputs, "distributions")
    chosen = table(job, "driver_distributions").set_index("driver")
    assert list(chosen["distribution"]) == ["lognormal", "student"]
    assert np.log1p(chosen["fitted_stress"]["equity"]) == pytest.approx(-0.25 * Z, rel=4 / np.sqrt(2 * YEARS))
    degrees, _, scale = stats.t.fit(stats.zscore(np.diff(inputs.table(HISTORY)["spread_bp"])), floc=0)
    deviation = np.diff(inputs.table(HISTORY)["spread_bp"]).std() / 10_000
    # The degrees of freedom lie on a grid with steps of a tenth.
    assert chosen["fitted_stress"]["spread"] == pytest.approx(deviation * scale * stats.t.ppf(0.995, degrees), rel=0.04)
    assert chosen["worst_seen"]["equity"] == pytest.approx(inputs.table(HISTORY)["index"].pct_change().min())
    correlation = table(job, "fitted_correlations").set_index("driver")["spread"]["equity"]
    assert correlation == pytest.approx(-0.6, abs=4 * 0.7 / np.sqrt(YEARS))
    assert all(check.passed for check in job.results["distributions"].checks)


def test_a_distribution_that_does_not_fit_fails():
    inputs = with_history([("spread", "spread_bp", "change", "bp", "normal")])
    history = inputs.table(HISTORY)
    jumps = np.cumsum(np.where(np.arange(YEARS) % 20 == 0, 400, 0))
    job = run(inputs.with_table(HISTORY, history.assign(spread_bp=history["spread_bp"] + jumps)), "distributions")
    assert job.results["distributions"].checks[0].passed is False


def test_fitted_distributions_are_used_only_when_asked_for():
    entered, fitted = (run(with_history(distribution_source=source), "capital") for source in ("entered", "fitted"))
    for job, stress in (entered, -0.39), (fitted, np.expm1(-0.25 * Z)):
        assert np.quantile(job.internal_model.scenarios[:, 1], 0.005) == pytest.approx(stress, rel=0.12)
    assert figures(entered)["scr"] != figures(fitted)["scr"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"years": 6}, "5 whole years"),
        ({"rows": [("spread", "spread_bp", "change", "decimal", "best")]}, "Correct the unit"),
        ({"rows": [("equity", "indx", "return", "decimal", "best")]}, 'nearest is "index"'),
    ],
)
def test_a_history_that_cannot_serve_is_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        run(with_history(**arguments), "distributions")


def test_an_invalid_matrix_is_shown_with_the_nearest_valid_one():
    """Higham's example, in Computing the nearest correlation matrix."""
    names = ["rates", "equity", "spread", "lapse"]
    matrix = [[1, 1, 0, 0], [1, 1, 1, 0], [0, 1, 1, 0], [0, 0, 0, 1]]
    rows = CORRELATIONS.rows(([name, *row] for name, row in zip(names, matrix, strict=True)), ["driver", *names])
    inputs = small("own-model").with_table(CORRELATIONS, rows)
    job = run(inputs, "distributions")
    assert job.results["distributions"].checks[-1].passed is False
    nearest = table(job, "nearest_entered_correlations").set_index("driver")
    assert list(nearest.loc["rates"]) == pytest.approx([1, 0.7607, 0.1573, 0], abs=5e-4)
    run(inputs.with_table(CORRELATIONS, CORRELATIONS.complete(nearest.reset_index())), "design")
    with pytest.raises(InputError, match=r"(?s)nearest valid matrix.*0\.760"):
        run(inputs, "design")
