from itertools import groupby
from threading import Event

import numba
import pytest
from numba.extending import overload

from xlproxy.engine.workers import COMPILING, Workers
from xlproxy.errors import Cancelled


def test_outcomes_keep_their_order_when_a_later_chunk_finishes_first():
    second_done = Event()

    def task(chunk):
        if chunk == 0:
            assert second_done.wait(60)
        second_done.set()
        return chunk

    assert list(Workers(2).map("", task, range(30))) == list(range(30))


def test_progress_runs_from_nothing_to_all():
    told = []
    list(Workers(2, lambda *report: told.append(report)).map("Valuing", abs, range(4)))
    assert told == [("Valuing", done / 4) for done in range(5)]


def test_cancelling_leaves_the_remaining_chunks_unrun():
    def cancel(activity, done):
        if done:
            raise Cancelled

    started = []
    with pytest.raises(Cancelled):
        list(Workers(2, cancel).map("", started.append, range(1_000)))
    assert len(started) < 20


def test_an_error_in_a_chunk_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(Workers(2).map("", lambda chunk: 1 / chunk, [2, 1, 0, 3]))


def test_compilation_is_an_activity_of_its_own():
    told, noticed = [], Event()

    def progress(activity, done):
        told.append(activity)
        if activity == COMPILING:
            noticed.set()

    def double(x):
        return 2 * x

    @overload(double)
    def compile_until_noticed(x):
        noticed.wait(60)
        return double

    assert list(Workers(1, progress).map("Valuing", numba.njit(lambda x: double(x)), [1, 2])) == [2, 4]
    assert [activity for activity, _ in groupby(told)] == ["Valuing", COMPILING, "Valuing"]


def test_a_slow_chunk_is_not_taken_for_compilation():
    told = []
    list(Workers(1, lambda activity, done: told.append(activity)).map("Valuing", Event().wait, [0.6]))
    assert told == ["Valuing", "Valuing"]
