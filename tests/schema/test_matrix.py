import pytest

from xlproxy.errors import InputError
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.matrix import correlation_table, correlations

TABLE = correlation_table("Correlations", "", "risk")


def matrix(rows, names="abc"):
    frame = TABLE.rows(([name, *row] for name, row in zip("abc", rows, strict=True)), ["risk", *"abc"])
    return correlations(Inputs({}, {TABLE.title: frame}), TABLE, names)


def test_one_triangle_is_enough_and_entries_are_found_by_label():
    assert matrix([[1, None, None], [0.1, 1, None], [0.2, 0.3, 1]], "CA").tolist() == [[1, 0.2], [0.2, 1]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]], "one correlation"),
        ([[1, 0, 0], [0, 0.9, 0], [0, 0, 1]], "on the diagonal"),
        ([[1, None, 0], [None, 1, 0], [0, 0, 1]], "correlation of b with a"),
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "is no correlation matrix"),
    ],
)
def test_faults(rows, message):
    with pytest.raises(InputError, match=message):
        matrix(rows)
