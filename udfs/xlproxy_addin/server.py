"""The one function that xlwings calls. Raw conversion keeps errors apart from blanks, and is the fastest."""

from typing import Any

import xlwings

from xlproxy_addin.functions import FUNCTIONS
from xlproxy_addin.functions.cells import Rows


@xlwings.func
@xlwings.arg("arguments", "raw")
@xlwings.ret("raw")
def evaluate(name: str, *arguments: Any) -> Rows:
    return FUNCTIONS[name](arguments)
