"""What a user can tell an importer, and how that is spelt."""

import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, Literal

import pydantic

from xlproxy.errors import InputError, nearest
from xlproxy.schema.values import label

Quantity = Literal[
    "zero", "continuous", "par-swap", "discount-factors", "forward", "qx", "lx", "mx", "px", "normal", "black"
]

OF_ANY_TABLE = ("sheet", "map", "ignore", "where", "unit", "decimal")
_OF_ANY_IMPORT = ("confirm", "preview", "forget")
_PAIRED = {"map": "FIELD=HEADING", "where": "HEADING=VALUE", "rename": "WORD=NAME"}


@dataclass(frozen=True)
class Selectors:
    country: str | None = None
    with_va: bool = False
    sheet: tuple[str, ...] = ()
    column: tuple[str, ...] = ()
    map: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    rename: tuple[str, ...] = ()
    year: int | None = None
    generational: bool = False
    sex: Literal["male", "female"] | None = None
    product: tuple[str, ...] = ()
    select_by: Literal["entry", "attained"] | None = None
    series: str | None = None
    quantity: Quantity | None = None
    shift: str | None = None
    unit: tuple[str, ...] = ()
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["dmy", "mdy"] | None = None
    confirm: bool = False
    preview: bool = False
    forget: bool = False

    def __post_init__(self) -> None:
        for name, form in _PAIRED.items():
            for pair in getattr(self, name):
                if not all(part.strip() for part in pair.partition("=")):
                    raise InputError(f"--{name} {pair}: is incomplete. Write it as --{name} {form}.")

    @staticmethod
    def of(typed: str) -> "Selectors":
        """From options as they are spelt on the command line and in the importers' messages."""
        defaults = {option.name: option.default for option in fields(Selectors)}
        names = {_flag(name): name for name in defaults}
        chosen: dict[str, Any] = {}
        try:
            words = iter(shlex.split(typed))
            for word in words:
                if word not in names:
                    raise InputError(f'There is no option "{word}". The nearest is {nearest(word, names)}.')
                name = names[word]
                value = True if defaults[name] is False else next(words)
                chosen[name] = (*chosen.get(name, ()), value) if defaults[name] == () else value
        except InputError:
            raise
        except (ValueError, StopIteration):
            raise InputError(f'The options "{typed}" are incomplete. Write each as --name value.') from None
        try:
            return pydantic.TypeAdapter(Selectors).validate_python(chosen)
        except pydantic.ValidationError as error:
            raise InputError(*map(_problem, error.errors())) from None

    @property
    def given(self) -> dict[str, Any]:
        values = {option: getattr(self, option.name) for option in fields(self)}
        return {option.name: value for option, value in values.items() if value != option.default}

    @property
    def spelt(self) -> str:
        """What `of` reads."""
        words = []
        for name, value in self.given.items():
            for single in value if isinstance(value, tuple) else [value]:
                words.append(_flag(name) if single is True else option(name, str(single)))
        return " ".join(words)

    @property
    def mapped(self) -> list[tuple[str, str]]:
        """Each field, as a label, with the heading that it is mapped to."""
        return [(label(name), heading.strip()) for name, heading in (pair.split("=", 1) for pair in self.map)]

    def only(self, *names: str) -> "Selectors":
        return Selectors(**{name: value for name, value in self.given.items() if name in names})

    def allow_only(self, source: str, *names: str) -> None:
        """An option that is ignored would let the user believe in a choice that was never made."""
        if unused := [name for name in self.given if name not in (*names, *_OF_ANY_IMPORT)]:
            raise InputError(f"{_flags(unused)}: does not apply to {source}. Its options are {_flags(names)}.")


def option(name: str, value: str) -> str:
    """An option as it can be typed, in any shell and in the ribbon's box."""
    if re.fullmatch(r"[\w=.:/+-]+", value):
        return f"{_flag(name)} {value}"
    escaped = value.replace("\\", "\\\\").replace('"', '\\"')
    return f'{_flag(name)} "{escaped}"'


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _flags(names: Iterable[str]) -> str:
    return ", ".join(map(_flag, names))


def _problem(fault: Any) -> str:
    return f"{_flag(fault['loc'][0])}: {fault['msg']}." if fault["loc"] else str(fault["ctx"]["error"])
