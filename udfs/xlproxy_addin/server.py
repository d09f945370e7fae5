"""The one function that xlwings calls. Raw conversion keeps errors apart from blanks, and is the fastest."""

from typing import Any

import xlwings

from xlproxy_addin.functions import FUNCTIONS
from xlproxy_addin.xlwings_cleanup import spare_other_excels

spare_other_excels()


@xlwings.func
@xlwings.arg("arguments", "raw")
@xlwings.ret("raw")
def evaluate(name: str, *arguments: Any) -> list[Any]:
    # COM takes a returned tuple for the result followed by output arguments. xlwings returns a single row by itself.
    first, *others = FUNCTIONS[name](arguments)
    return [list(first), *others]
