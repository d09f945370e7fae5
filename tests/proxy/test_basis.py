import numpy as np
import pytest
from scipy import special

from tests.proxy.samples import exponents_up_to, legendre_design
from xlproxy.proxy.basis import BASES, Basis, Terms, all_exponents

SCALED = np.linspace(-1, 1, 41)
POLYNOMIALS = {
    "monomial": lambda n, u: u**n,
    "legendre": special.eval_legendre,
    "chebyshev": special.eval_chebyt,
    "hermite": lambda n, u: special.eval_hermitenorm(n, 2 * u),
    "laguerre": lambda n, u: special.eval_laguerre(n, 2 * u + 2),
    "weighted-chebyshev": lambda n, u: special.eval_chebyt(n, 0.95 * u) * (1 - (0.95 * u) ** 2) ** -0.25,
    "weighted-hermite": lambda n, u: special.eval_hermitenorm(n, 2 * u) * np.sqrt(np.exp(-((2 * u) ** 2) / 2)),
    "weighted-laguerre": lambda n, u: special.eval_laguerre(n, 2 * u + 2) * np.sqrt(np.exp(-(2 * u + 2))),
}


@pytest.mark.parametrize("name", BASES)
def test_functions_match_scipy(name):
    constant, *functions = Basis(name).functions(SCALED, 16)
    assert (constant == 1).all()
    for degree, function in enumerate(functions, 1):
        expected = POLYNOMIALS[name](degree, SCALED)
        np.testing.assert_allclose(function, expected, rtol=0, atol=1e-12 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("drivers", "degree", "count"),
    [(1, 9, 9), (2, 2, 5), (3, 3, 19), (4, 4, 69), (5, 6, 461), (6, 3, 83), (7, 5, 791), (8, 1, 8), (8, 9, 24_309)],
)
def test_term_counts_are_those_of_nteukam_figure_6(drivers, degree, count):
    """The figure leaves out the constant."""
    assert len(np.unique(all_exponents(drivers, degree), axis=0)) - 1 == count


@pytest.mark.parametrize("method", ["columns", "few_columns"])
def test_terms_are_products_of_functions_and_of_powers_of_hinges(method):
    points = np.random.default_rng(1).uniform(-1, 1, (50, 3))
    exponents = np.array(exponents_up_to(4, 4))
    hinge = np.maximum(points @ [0.5, -1.0, 0.2] + 0.1, 0)
    terms = Terms(Basis("legendre"), exponents, np.array([[0.5, -1.0, 0.2, 0.1]]))
    expected = legendre_design(points, exponents[:, :3]) * hinge[:, None] ** exponents[:, 3]
    np.testing.assert_allclose(getattr(terms, method)(points).T, expected, atol=1e-13)


def test_labels_name_drivers_and_hinges():
    terms = Terms(Basis("legendre"), np.array([[0, 0, 0], [2, 1, 0], [0, 1, 1]]), np.zeros((1, 3)))
    assert terms.labels(("rate", "equity")) == ["constant", "rate^2 * equity", "equity * bend_1"]
