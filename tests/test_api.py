import numpy as np
import pandas as pd
import pytest

import xlproxy
from xlproxy import InputError

POINTS = pd.DataFrame(np.random.default_rng(1).uniform([-1, 5], [1, 9], (100, 2)), columns=["rate", "equity"])
RANGES = {"rate": (-1, 1), "equity": (5, 9, 6)}


def value(points):
    return 1 + points["rate"] * points["equity"]


VALUES = value(POINTS).rename("own_funds")


def test_every_public_name_is_there():
    assert {"run", "fit", "Proxy"} <= set(xlproxy.__all__)
    assert all(hasattr(xlproxy, name) for name in xlproxy.__all__)


@pytest.mark.parametrize(
    ("points", "values", "drivers", "output"),
    [
        (POINTS, VALUES, ("rate", "equity"), "own_funds"),
        (POINTS, VALUES.to_frame(), ("rate", "equity"), "own_funds"),
        (POINTS.astype("Float64"), VALUES.astype("Float64"), ("rate", "equity"), "own_funds"),
        (POINTS.to_dict("list"), list(VALUES), ("rate", "equity"), "value"),
        (POINTS.to_numpy(), VALUES.to_numpy()[:, None], ("x1", "x2"), "value"),
        (RANGES, value, ("rate", "equity"), "value"),
    ],
    ids=["series", "frame", "nullable", "mapping", "array", "function"],
)
def test_fit_takes(points, values, drivers, output):
    proxy = xlproxy.fit(points, values, count=64)
    assert (proxy.drivers, proxy.output) == (drivers, output)
    assert proxy.predict([0.5, 7]) == pytest.approx(4.5)


def test_a_function_is_called_once_on_seeded_points_in_its_ranges():
    calls = []

    def recording(points):
        calls.append(points)
        return value(points)

    proxies = [xlproxy.fit(RANGES, recording, count=64, seed=seed) for seed in (1, 1, 2)]
    assert [len(points) for points in calls] == [64] * 3
    assert calls[0].equals(calls[1]) and not calls[0].equals(calls[2])
    assert calls[0]["equity"].between(5, 9).all()
    assert proxies[0].domain.base.tolist() == [0, 6]


def test_a_function_may_change_or_sort_its_frame():
    def untidy(points):
        points.loc[:, "equity"] *= 100
        return value(points.assign(equity=points["equity"] / 100).sort_values("rate"))

    assert xlproxy.fit(RANGES, untidy, count=64).predict([0.5, 7]) == pytest.approx(4.5)


@pytest.mark.parametrize(
    ("points", "values", "options", "message"),
    [
        (POINTS, VALUES[::-1], {}, "values have another index"),
        (POINTS, VALUES.to_frame()[::-1], {}, "values have another index"),
        (POINTS, VALUES, {"errors": VALUES.abs()[::-1]}, "errors have another index"),
        ({"rate": POINTS["rate"], "equity": POINTS["equity"][::-1]}, VALUES, {}, "another index"),
        (POINTS, VALUES, {"errors": -np.ones(100)}, "cannot be negative"),
        (POINTS, VALUES.to_numpy()[1:], {}, "there are 100 points"),
        (POINTS, VALUES.where(VALUES.index != 4), {}, "values have a missing or infinite number in row 5"),
        ({"a": [1, 2, 3], "b": [1, 2, np.nan]}, [1, 2, 3], {}, "missing or infinite number in row 3"),
        ({"a": [1, 2, 3], "b": [1, 2]}, [1, 2, 3], {}, "equal length"),
        ({"a": 1, "b": 2, "c": 3}, [1, 2, 3], {}, "a column for each"),
        (POINTS.assign(note="text"), VALUES, {}, "must be numbers"),
        (POINTS.assign(Rate=1.0), VALUES, {}, "same name"),
        (POINTS[:0], VALUES[:0], {}, "at least one row"),
        (np.zeros((5, 101)), np.zeros(5), {}, "at most 100 drivers"),
        (POINTS, VALUES, {"max_term": 5}, 'nearest is "max_terms"'),
        (POINTS, VALUES, {"max_terms": 0}, "option max_terms"),
        (POINTS, VALUES, {"basis": "fourier"}, "option basis"),
        (POINTS, VALUES, {"seed": -1}, "seed"),
        (POINTS, VALUES, {"terms_of": "proxy.json"}, r"Proxy\.load"),
        (POINTS, value, {}, "range"),
        ({"rate": (1, -1)}, value, {}, "range"),
        ({"rate": (-1, 1, 2)}, value, {}, "range"),
        ({"rate": (-1, 1), "Rate": (0, 1)}, value, {}, "same name"),
        ({f"x{number}": (0, 1) for number in range(101)}, value, {}, "at most 100 drivers"),
        (RANGES, value, {"count": -5}, "count"),
        (RANGES, value, {"count": 10**12}, "count"),
        (RANGES, lambda points: 1.0, {}, "Give one for each"),
    ],
)
def test_fit_refuses(points, values, options, message):
    with pytest.raises(InputError, match=message):
        xlproxy.fit(points, values, **options)


def test_run_gives_tables_and_with_an_output_leaves_the_book_alone(new_book, tmp_path):
    book = new_book("own-model")
    before = book.read_bytes()
    results = xlproxy.run(str(book), "validate", settings={"max_terms": 3}, output=tmp_path / "out.xlsx")
    assert results.summary["validation_mean_error"] > 0.005
    assert not results.passed and any("Check failed" in warning for warning in results.warnings)
    assert results.tables and all(isinstance(table, pd.DataFrame) for table in results.tables.values())
    assert book.read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["book.xlsx", "out.xlsx"]
