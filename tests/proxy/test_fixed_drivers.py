import numpy as np
import pytest

from xlproxy.proxy.basis import Basis, Terms, all_exponents
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.proxy import Proxy

HINGES = np.array([[1.0, -0.5, 0.0, 0.1], [0.0, 0.0, 1.0, 0.2]])


@pytest.mark.parametrize("basis", ["legendre", "weighted-hermite"])
@pytest.mark.parametrize("fixed", [[], [0], [2], [0, 1], [0, 1, 2]], ids=str)
def test_many_points_with_fixed_drivers_have_the_values_of_a_few_at_a_time(basis, fixed):
    generator = np.random.default_rng(1)
    terms = Terms(Basis(basis), all_exponents(5, 3), HINGES)
    domain = Domain(("a", "b", "c"), -np.ones(3), np.ones(3), np.zeros(3))
    proxy = Proxy("value", domain, terms, generator.normal(size=len(terms)))
    points = generator.uniform(-1, 1, (5_000, 3))
    points[:, fixed] = 0.3
    points[-1] = points[0]
    expected = np.concatenate([proxy.predict(part) for part in np.split(points, 50)])
    assert proxy.predict(points) == pytest.approx(expected, abs=1e-11)
