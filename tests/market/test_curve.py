import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.products.variable_annuity.examples import annuities
from xlproxy.errors import InputError
from xlproxy.market import curve as curves
from xlproxy.market.inputs import FORWARD_WEIGHTS
from xlproxy.market.term_structure import term_structure


def test_forward_rates_are_constant_between_quotes_and_beyond_the_last():
    curve = term_structure(annuities(curve=[(5, 0.03), (2, -0.01)]), regime_2027=False).basic
    later = (1.03**5 / 0.99**2) ** (1 / 3) - 1
    assert curves.forward_rates(curves.resized(curve, 200)) == pytest.approx([-0.01] * 2 + [later] * 198)


def test_bootstrapped_curve_prices_its_swaps_at_par():
    swaps = [(1, -0.006), (2, -0.004), (5, 0.001), (12, 0.02), (30, 0.024)]
    discount = np.exp(term_structure(annuities(curve=swaps, curve_quotes="par-swap"), regime_2027=False).basic)
    for term, rate in swaps:
        assert rate * discount[1 : term + 1].sum() + discount[term] == pytest.approx(1, abs=1e-13)


def test_swap_rates_that_no_curve_can_match_are_refused():
    with pytest.raises(InputError, match=r"Curve: .* 30 years"):
        term_structure(annuities(curve=[(20, 0.01), (30, 0.1)], curve_quotes="par-swap"), regime_2027=False)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    quotes=st.dictionaries(
        st.integers(1, 200) | st.sampled_from([0.01, 0.5, 20, 20.5]), st.floats(-0.05, 0.4), min_size=1, max_size=5
    ),
    choices=st.fixed_dictionaries(
        {
            "curve_quotes": st.sampled_from(["zero", "par-swap"]),
            "extrapolation": st.sampled_from(["none", "regime", "published"]),
            "last_liquid_point": st.integers(2, 60),
            "convergence_years": st.integers(5, 140),
            "ufr": st.floats(0, 0.12),
            "credit_risk_adjustment": st.floats(0, 0.01),
            "volatility_adjustment": st.floats(-0.01, 0.03),
        }
    ),
    regime_2027=st.booleans(),
)
def test_any_allowed_quotes_give_a_finite_curve_or_an_input_error(quotes, choices, regime_2027):
    inputs = annuities(curve=quotes.items(), **choices).with_table(FORWARD_WEIGHTS, FORWARD_WEIGHTS.rows([(1, 2, 1)]))
    try:
        structure = term_structure(inputs, regime_2027)
        results = structure.adjusted(), structure.adjustment_shape(), structure.response(np.ones(150))
    except InputError:
        return
    assert all(np.isfinite(result).all() for result in results)
