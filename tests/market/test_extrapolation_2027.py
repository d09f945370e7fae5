"""The extrapolation of 2027 against the test case of EIOPA's demonstration workbook."""

import numpy as np
import pandas as pd
import pytest

from tests.products.variable_annuity.examples import annuities
from xlproxy.market import curve as curves
from xlproxy.market.inputs import FORWARD_WEIGHTS
from xlproxy.market.term_structure import term_structure


@pytest.fixture
def example(data):
    return pd.read_csv(data / "regulation" / "extrapolation_2027_example.csv")


def smoothed(example, **settings):
    forwards = [(15, 20), (20, 25), (20, 30), (20, 40), (20, 50)]
    weights = example.set_index("maturity")["llfr_weight"]
    inputs = annuities(
        curve=example[["maturity", "input_rate"]].to_numpy(), extrapolation="regime", credit_risk_adjustment=0.001
    ).with_table(FORWARD_WEIGHTS, FORWARD_WEIGHTS.rows([(start, end, weights[end]) for start, end in forwards]))
    return term_structure(inputs.with_settings(**settings), regime_2027=True)


def test_example_read_as_par_swaps(example):
    structure = smoothed(example, curve_quotes="par-swap")
    assert structure.extrapolation_2027.last_liquid_forward(structure.liquid) == pytest.approx(0.0322488713, abs=5e-11)
    rates = curves.rates(structure.basic)[np.array([20, 50, 60, 150]) - 1]
    assert rates == pytest.approx([0.03209, 0.03260, 0.03266, 0.03287], abs=5e-6)
    assert not structure.warnings


def test_missing_long_rates_are_warned_of(example):
    inputs = annuities(curve=example[["maturity", "input_rate"]][:15].to_numpy(), extrapolation="regime")
    weights = FORWARD_WEIGHTS.rows([(15, 20, 0.4), (20, 30, 0.6)])
    structure = term_structure(inputs.with_table(FORWARD_WEIGHTS, weights), regime_2027=True)
    assert "no market rates beyond 20 years" in structure.warnings[0]
    forward = (20 * np.log(1.03233) - 15 * np.log(1.03143)) / 5
    assert structure.extrapolation_2027.last_liquid_forward(structure.liquid) == pytest.approx(forward)
