import numpy as np
from scipy import stats

from xlproxy.engine.streams import Purpose, Stream
from xlproxy.proxy import design
from xlproxy.proxy.domain import Domain

BOX = Domain(("a", "b"), np.array([-1.0, 10.0]), np.array([3.0, 20.0]), np.array([0.0, 20.0]))
STREAM = Stream(1, Purpose.FITTING)


def shares(points):
    return (points - BOX.low) / (BOX.high - BOX.low)


def test_an_even_design_has_one_point_in_each_cell_of_a_grid():
    counts = np.histogramdd(shares(design.spread_over(BOX, 256, STREAM)), 16, [(0, 1)] * 2)[0]
    assert (counts == 1).all()


def test_a_centred_design_is_triangular_after_its_first_quarter():
    even, centred = (shares(own(BOX, 256, STREAM)) for own in (design.spread_over, design.towards_base))
    np.testing.assert_allclose(centred[:64], even[:64])
    np.testing.assert_allclose(centred[64:], stats.triang.ppf(even[64:], [0.25, 1.0]))
