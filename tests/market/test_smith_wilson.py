"""Smith-Wilson against EIOPA's published curves and Cherchali's example."""

import numpy as np
import pytest

from tests.market.eiopa import MONTHS, published
from tests.products.variable_annuity.examples import annuities
from xlproxy.errors import InputError
from xlproxy.market import curve as curves
from xlproxy.market.inputs import CURVE
from xlproxy.market.smith_wilson import SmithWilson
from xlproxy.market.term_structure import term_structure

YEARS = np.arange(1.0, 151)
TENTH_OF_A_POINT = 1e-5
each_month = pytest.mark.parametrize("month", MONTHS)


def unrounded(curve):
    fit = SmithWilson(curve.nodes, curve.calibration, curve.ufr, curve.alpha)
    return np.expm1(-fit.log_discount(YEARS) / YEARS)


def extrapolated(times, quotes, **settings):
    inputs = annuities(curve=list(zip(times, quotes, strict=True)), extrapolation="regime", **settings)
    return term_structure(inputs, regime_2027=False)


@each_month
@pytest.mark.parametrize("kind", ["no_VA", "with_VA"])
def test_every_published_curve_is_rebuilt_from_its_calibration_vector(data, month, kind):
    countries = published(data, month, kind)
    assert len(countries) > 40
    for code, curve in countries.items():
        assert unrounded(curve) == pytest.approx(curve.rates, abs=TENTH_OF_A_POINT), code


@each_month
def test_liquid_zero_rates_give_the_euro_curves_with_and_without_adjustment(data, month):
    basic, adjusted = published(data, month)["EUR"], published(data, month, "with_VA")["EUR"]
    structure = extrapolated(
        YEARS[:20], unrounded(basic)[:20], ufr=basic.ufr, volatility_adjustment=adjusted.volatility_adjustment
    )
    assert structure.alpha == pytest.approx(basic.alpha, abs=1e-9)
    assert curves.rates(structure.basic) == pytest.approx(basic.rates, abs=TENTH_OF_A_POINT)
    assert curves.rates(structure.adjusted()) == pytest.approx(adjusted.rates, abs=TENTH_OF_A_POINT)


@each_month
def test_par_swaps_give_the_euro_curve(data, month):
    euro, liquid = published(data, month)["EUR"], np.array([*range(1, 16), 20])
    discount = (1 + unrounded(euro)) ** -YEARS
    swaps = ((1 - discount) / discount.cumsum())[liquid - 1] + 0.001
    structure = extrapolated(liquid, swaps, curve_quotes="par-swap", credit_risk_adjustment=0.001, ufr=euro.ufr)
    assert structure.alpha == pytest.approx(euro.alpha, abs=1e-9)
    assert curves.rates(structure.basic) == pytest.approx(euro.rates, abs=TENTH_OF_A_POINT)


@each_month
def test_a_published_curve_is_used_as_it_stands(data, month):
    basic, adjusted = published(data, month)["EUR"], published(data, month, "with_VA")["EUR"]
    inputs = annuities(
        extrapolation="published", credit_risk_adjustment=0.001, volatility_adjustment=adjusted.volatility_adjustment
    ).with_table(CURVE, CURVE.rows(zip(YEARS, basic.rates, adjusted.rates, strict=True)))
    structure = term_structure(inputs, regime_2027=False)
    assert curves.rates(structure.basic) == pytest.approx(basic.rates, abs=1e-12)
    assert curves.rates(structure.adjusted()) == pytest.approx(adjusted.rates, abs=1e-12)


def test_alpha_of_cherchali_section_3_3_1():
    inputs = annuities(curve_source="vasicek", mean_reversion=0.2, extrapolation="regime", ufr=0.042)
    assert round(term_structure(inputs, regime_2027=False).alpha, 4) == 0.1304


def test_a_curve_at_the_ufr_stays_there_with_the_lowest_alpha():
    structure = extrapolated([1, 5, 20], [0.033] * 3)
    assert structure.alpha == 0.05
    assert curves.rates(structure.basic) == pytest.approx(0.033, abs=1e-12)


def test_a_last_liquid_point_beyond_the_quotes_is_refused():
    with pytest.raises(InputError, match="last_liquid_point: is 20, but the curve runs from 1 to 10"):
        extrapolated([1, 10], [0.02, 0.02])
