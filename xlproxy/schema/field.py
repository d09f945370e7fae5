"""One declared value: a setting, or a column of a table."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from enum import Enum
from typing import Any

from xlproxy.errors import nearest
from xlproxy.schema import values
from xlproxy.schema.values import Unreadable


class Unit(Enum):
    """What a number measures, which also decides how it is shown."""

    NONE = ""
    RATE = "rate"
    FINE_RATE = "small rate"
    RATIO = "ratio"
    MONEY = "money"
    YEARS = "years"
    YEAR = "year"
    COUNT = "count"
    FACTOR = "factor"
    LEVEL = "level"
    """Of a driver in the user's own unit."""
    PROBABILITY = "probability"
    SECONDS = "seconds"
    SCIENTIFIC = "scientific"
    DATE = "date"
    YES_OR_NO = "yes or no"
    """A result of 1 or 0."""


class DateOrYears:
    """The kind of a field that takes a date, or the years until it."""


REQUIRED: Any = ...
_LAST_DAY_NUMBER = 200_000


@dataclass(frozen=True)
class Field:
    name: str
    kind: type
    help: str
    unit: Unit = Unit.NONE
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    when_blank: Any = REQUIRED
    """What an empty cell stands for."""
    may_be_absent: bool = False
    """Whether a book of an earlier release may lack this column without a warning."""
    former_names: tuple[str, ...] = ()
    """Those of earlier releases, which still work."""
    former_choices: tuple[tuple[str, str], ...] = ()
    """Each choice of an earlier release, with the one that it stands for."""

    def parse(self, raw: object) -> Any:
        """The checked value of a cell, or `Unreadable`."""
        if isinstance(raw, values.BrokenCell):
            raise Unreadable(str(raw))
        if values.is_blank(raw):
            if self.when_blank is REQUIRED:
                raise Unreadable(f"is empty. Enter {self.allowed}.")
            return self.when_blank
        if self.kind is bool:
            return values.flag(raw)
        if self.kind is date:
            return values.day(raw)
        if self.kind is DateOrYears and values.is_date(raw):
            # Its cells have a format for both, which readers do not take for a date's.
            is_day_number = isinstance(raw, int | float) and raw < _LAST_DAY_NUMBER
            return values.serial_day(values.number(raw)) if is_day_number else values.day(raw)
        if self.kind is str:
            return self._choice(raw) if self.choices else values.text(raw)
        return self._within_range(values.number(raw))

    @property
    def allowed(self) -> str:
        """What may be entered, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.kind not in (int, float):
            return {bool: "yes or no", date: "a date", str: "text", DateOrYears: "a date, or the years until it"}[
                self.kind
            ]
        noun = "a whole number" if self.kind is int else "a number"
        if self.low is not None and self.high is not None:
            return f"{noun} from {self.show(self.low)} to {self.show(self.high)}"
        return noun if self.low is None else f"{noun} from {self.show(self.low)} up"

    def show(self, value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not isinstance(value, int | float):
            return "" if value is None else str(value)
        if self.unit in (Unit.RATE, Unit.FINE_RATE, Unit.RATIO):
            return f"{100 * value:.10g}%"
        return f"{value:.12g}" if self.unit is Unit.YEAR or abs(value) < 10_000 else f"{value:,.12g}"

    def admits(self, value: Any) -> Any:
        """Whether a number, or each of an array of them, is in range."""
        low = -float("inf") if self.low is None else self.low
        high = float("inf") if self.high is None else self.high
        return (low <= value) & (value <= high)

    def _choice(self, raw: object) -> str:
        spellings = {values.label(choice): choice for choice in self.choices}
        spellings |= {values.label(former): choice for former, choice in self.former_choices}
        if values.label(raw) in spellings:
            return spellings[values.label(raw)]
        close = nearest(values.text(raw), self.choices, cutoff=0.6)
        hint = f' Did you mean "{close}"?' if close else ""
        raise Unreadable(f'holds "{values.text(raw)[:60]}".{hint} Enter {self.allowed}.')

    def _within_range(self, value: float) -> float | int:
        if self.admits(value) and (self.kind is not int or value.is_integer()):
            return int(value) if self.kind is int else value
        is_rate = self.unit in (Unit.RATE, Unit.FINE_RATE, Unit.RATIO)
        if is_rate and self.admits(value / 100):
            raise Unreadable(
                f"holds {value:g}, which is {self.show(value)}. For {value:g}% write {value:g}% or "
                f"{value / 100:g}. Allowed: {self.allowed}."
            )
        raise Unreadable(f"holds {self.show(value)}. Enter {self.allowed}.")


def current_name(raw: object, fields: Iterable[Field]) -> str:
    """The name in `raw` as a label, or its successor if one of `fields` once had it."""
    name = values.label(raw)
    return next((field.name for field in fields if name in field.former_names), name)
