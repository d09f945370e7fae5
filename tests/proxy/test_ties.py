"""Where candidates add exactly the same, rounding does not choose between them."""

import numpy as np

from xlproxy.proxy import adaptive
from xlproxy.proxy.options import FitOptions


def test_the_last_digits_of_the_values_do_not_change_the_terms():
    generator = np.random.default_rng(1)
    x, y = generator.uniform(-1, 1, (2, 2_000))
    hinge = np.maximum(x - 0.1, 0)
    values = x + 3 * hinge + 4 * hinge**2 + 2 * hinge**3 * y + y + generator.normal(0, 0.01, len(x))

    def terms(noise):
        rounded = values * (1 + 1e-13 * noise)
        steps = adaptive.select(np.array([x, y, hinge]), rounded, np.ones(len(x)), FitOptions())
        return tuple(step[1] for step in steps)

    assert len({terms(noise) for noise in generator.normal(size=(20, len(x)))}) == 1
