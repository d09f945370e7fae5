import numpy as np
import pandas as pd
import pytest

from xlproxy.errors import InputError
from xlproxy.market import history
from xlproxy.market.inputs import HISTORY
from xlproxy.schema.inputs import Inputs


def inputs_with(**series):
    dates = pd.to_datetime(["2024-01-10", "2024-01-02", "2024-01-05"])
    return Inputs({}, {HISTORY.title: HISTORY.complete(pd.DataFrame({"date": dates, **series}))})


def test_alignment_takes_the_latest_observation_and_never_looks_ahead():
    observed = history.observations(inputs_with(daily=[10, 2, 5], sparse=[10, 2, None], late=[10, None, None]))
    dates = pd.to_datetime(["2024-01-01", "2024-01-04", "2024-01-05", "2024-01-09", "2024-01-10"])
    expected = [[np.nan] * 3, [2, 2, np.nan], [5, 2, np.nan], [5, 2, np.nan], [10, 10, 10]]
    np.testing.assert_array_equal(history.as_of(observed, dates), expected)


def test_zero_rates_are_ordered_by_maturity():
    rates = history.zero_rate_history(inputs_with(zero_10y=0.03, equity=4000.0, zero_3m=0.01, zero_2y=0.02))
    assert rates.iloc[0].to_dict() == {0.25: 0.01, 2: 0.02, 10: 0.03}
    assert rates.columns.is_monotonic_increasing


def test_rates_in_percent_are_refused():
    with pytest.raises(InputError, match="--unit percent"):
        history.zero_rate_history(inputs_with(zero_10y=2.5))
