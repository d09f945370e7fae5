from itertools import product

import pytest

from xlproxy.engine.streams import Purpose, Stream


def test_purposes_and_forks_never_share_a_key():
    forks = [numbers for depth in range(4) for numbers in product((0, 1, 100, 254), repeat=depth)]
    keys = []
    for purpose, numbers in product(Purpose, forks):
        stream = Stream(2**32 - 1, purpose)
        for number in numbers:
            stream = stream.fork(number)
        keys.append(stream.key)
    assert len(set(keys)) == len(keys)
    assert max(map(max, keys)) < 2**32, "Philox ignores higher bits"


def test_forks_that_would_collide_are_refused():
    stream = Stream(1, Purpose.FUTURE)
    for parent, number in (stream, -1), (stream, 255), (stream.fork(0).fork(0).fork(0), 0):
        with pytest.raises(ValueError, match="cannot fork"):
            parent.fork(number)


def test_generators_follow_the_stream():
    fitting, validation = Stream(1, Purpose.FITTING), Stream(1, Purpose.VALIDATION)
    assert fitting.generator().random() == fitting.generator().random() != validation.generator().random()
