"""A worksheet function is declared once. Its VBA wrapper, wizard help and reference entry follow from that."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from xlproxy.errors import InputError
from xlproxy_addin.functions.cells import ExcelError, Rows

Calculation = TypeVar("Calculation", bound=Callable[..., Any])


@dataclass(frozen=True)
class Argument:
    name: str
    read: Callable[[Any], Any]
    help: str
    optional: bool


@dataclass(frozen=True)
class Function:
    name: str
    help: str
    arguments: tuple[Argument, ...]
    calculate: Callable[..., Any] | None
    """None for a function that is written in VBA."""

    def __call__(self, raw: Sequence[Any]) -> Rows:
        """Rows for Excel. Nothing is raised: xlwings would show an exception as text, which SUM ignores."""
        assert self.calculate is not None
        try:
            with np.errstate(all="ignore"):
                return _for_excel(self.calculate(**self._read(raw)))
        except InputError as error:
            return ((ExcelError.value(str(error)).marker(),),)
        except Exception as error:
            return ((ExcelError.value(f"{self.name} failed unexpectedly: {error!r}").marker(),),)

    def _read(self, raw: Sequence[Any]) -> dict[str, Any]:
        """An argument that is left out arrives as None, and a blank cell as a range with None in it."""
        given = {}
        for argument, value in zip(self.arguments, raw, strict=False):
            if value is not None or not argument.optional:
                try:
                    given[argument.name] = argument.read(value)
                except InputError as error:
                    raise InputError(f'The argument "{argument.name}" {error}') from None
        return given


FUNCTIONS: dict[str, Function] = {
    "XLP_WHY": Function(
        "XLP_WHY",
        "The reason behind an error value from an XLP function.",
        (Argument("cell", str, "The cell that shows the error.", optional=False),),
        None,
    )
}


def function(**arguments: tuple[Callable[[Any], Any], str]) -> Callable[[Calculation], Calculation]:
    """Offer a Python function as XLP_NAME, given how to read each argument and a line of help for it."""

    def register(calculate: Calculation) -> Calculation:
        declared = tuple(
            Argument(name, *arguments[name], optional=parameter.default is not parameter.empty)
            for name, parameter in inspect.signature(calculate).parameters.items()
        )
        name = f"XLP_{calculate.__name__.upper()}"
        FUNCTIONS[name] = Function(name, inspect.getdoc(calculate) or "", declared, calculate)
        return calculate

    return register


def _for_excel(result: Any) -> Rows:
    """A number, a vector (which spills down), a matrix, or rows of mixed cells."""
    if not isinstance(result, list):
        array = np.asarray(result)
        array = array.reshape(-1, 1) if array.ndim < 2 else array
        if array.dtype.kind == "f" and np.isfinite(array).all():
            return tuple(zip(*array.T.tolist(), strict=True))
        result = array.tolist()
    return tuple(tuple(map(_cell, row)) for row in result)


def _cell(value: Any) -> Any:
    if isinstance(value, float) and not np.isfinite(value):
        value = ExcelError.number("The result is not a finite number. Check the arguments' units.")
    if isinstance(value, ExcelError):
        return value.marker()
    if value is None:
        return ""
    return value if isinstance(value, str) else float(value)
