import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xlproxy
from xlproxy import InputError, Proxy
from xlproxy.proxy.basis import BASES

POINTS = np.random.default_rng(1).uniform(-1, 1, (600, 2))
VALUES = np.maximum(POINTS @ [1, 0.5], 0)
FORMAT_1 = {
    "xlproxy_format": 1,
    "output": "own_funds",
    "basis": "legendre",
    "drivers": ["rate", "equity"],
    "low": [0, 10],
    "high": [4, 30],
    "base": [1, 20],
    "bends": [[1, 1, 0.25]],
    "exponents": [[0, 0, 0], [2, 0, 0], [0, 1, 1]],
    "coefficients": [100, 8, 4],
    "standard_errors": [1, 1, 1],
    "log_error": {"exponents": [[0, 0, 0]], "coefficients": [0]},
}


@pytest.fixture
def load(tmp_path):
    def from_content(content):
        (tmp_path / "proxy.json").write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return Proxy.load(tmp_path / "proxy.json")

    return from_content


@pytest.mark.parametrize("basis", BASES)
def test_a_saved_proxy_comes_back_exactly(tmp_path, basis):
    proxy = xlproxy.fit({"taux à 10 ans": POINTS[:, 0], "b": POINTS[:, 1]}, VALUES, basis=basis, max_terms=12)
    proxy.save(tmp_path / "proxy.json")
    loaded = Proxy.load(tmp_path / "proxy.json")
    assert loaded.table().equals(proxy.table())
    assert (loaded.interval(POINTS) == proxy.interval(POINTS)).all()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_1_means_what_it_always_did(load, encoding):
    value = 100 + 8 * (3 * 0.5**2 - 1) / 2 + 4 * 0.5 * (0.5 + 0.5 + 0.25)
    band = load(json.dumps(FORMAT_1).encode(encoding)).interval([3, 25])
    assert band[0] == pytest.approx([value - 1.959964, value + 1.959964])


def test_a_newer_format_is_refused(load):
    with pytest.raises(InputError, match=r"proxy\.json: has format 2, from a newer xlproxy"):
        load({"xlproxy_format": 2})


@pytest.mark.parametrize(
    "damage",
    [
        {"xlproxy_format": float("nan")},
        {"xlproxy_format": 10**400},
        {"coefficients": [100, float("nan"), 4]},
        {"coefficients": [100, 10**400, 4]},
        {"coefficients": [100, None, 4]},
        {"coefficients": [100, 8]},
        {"high": [4, float("inf")]},
        {"high": [-1, 30]},
        {"drivers": ["rate", "Rate"]},
        {"drivers": "ab"},
        {"exponents": [[0, 0, 0], [2.5, 0, 0], [0, 1, 1]]},
        {"exponents": [[0, 0, 0], [10**9, 0, 0], [0, 1, 1]]},
        {"exponents": [[0, 0, 0], [-1, 0, 0], [0, 1, 1]]},
        {"bends": [[1, 1]]},
        {"basis": "fourier"},
        {"standard_errors": [1]},
        {"log_error": {"exponents": [[0, 0, 0]], "coefficients": [float("inf")]}},
        {"log_error": {}},
    ],
    ids=lambda damage: str(damage)[:40],
)
def test_a_damaged_proxy_is_refused(load, damage):
    with pytest.raises(InputError, match=r"proxy\.json: is (a damaged|not an xlproxy) proxy") as refusal:
        load(FORMAT_1 | damage)
    assert "remove the row" not in str(refusal.value)


@pytest.mark.parametrize("content", [b"", b"\xff\x00", b"[" * 100_000, json.dumps(FORMAT_1).encode()[:-9]], ids=len)
def test_other_files_are_refused(load, content):
    with pytest.raises(InputError, match="not an xlproxy proxy"):
        load(content)


def test_a_pickle_is_not_executed(load, tmp_path):
    class Touch:
        def __reduce__(self):
            return (tmp_path / "touched").touch, ()

    with pytest.raises(InputError):
        load(pickle.dumps(Touch()))
    assert not (tmp_path / "touched").exists()


JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 20) | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(list(FORMAT_1)), inner, max_size=2),
    max_leaves=6,
)


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.sampled_from(list(FORMAT_1)), JSON)
def test_any_altered_field_gives_finite_values_or_a_refusal(key, value):
    try:
        proxy = Proxy.from_record(FORMAT_1 | {key: value})
        band = proxy.interval([3, 25])
    except InputError:
        return
    assert np.isfinite(band).all()
