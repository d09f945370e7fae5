"""How long the activity under way will still take, for whoever shows progress."""

from collections.abc import Callable
from time import monotonic

_SECONDS_TO_SETTLE = 2.0


class TimeLeft:
    """Takes the rest of an activity to go at its pace so far."""

    def __init__(self, clock: Callable[[], float] = monotonic) -> None:
        self._clock = clock
        self._activity = ""
        self._done = 0.0
        self._first = (clock(), 0.0)

    def __call__(self, activity: str, done: float) -> str:
        """Such as "about 40 s left". Empty until the pace is known."""
        now = self._clock()
        if activity != self._activity or done < self._done:
            self._first = now, done
        self._activity = activity
        self._done = done
        started, done_then = self._first
        if now - started < _SECONDS_TO_SETTLE or not done_then < done < 1:
            return ""
        return f"about {_rounded((now - started) * (1 - done) / (done - done_then))} left"


def _rounded(seconds: float) -> str:
    if seconds < 90:
        return f"{max(round(seconds), 1)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5_400 else f"{seconds / 3_600:.1f} h"
