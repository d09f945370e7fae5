"""Least-squares Monte Carlo proxies and Solvency II capital for life actuaries.

Only the names in `__all__` are public. They are imported when first used, which keeps the command line and
the worksheet functions quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from xlproxy.errors import FitWarning, InputError
from xlproxy.version import __version__

if TYPE_CHECKING:
    from xlproxy.api.books import Results, run
    from xlproxy.api.capital import CapitalResults, scr
    from xlproxy.api.fitting import fit
    from xlproxy.proxy.proxy import Proxy

__all__ = ["CapitalResults", "FitWarning", "InputError", "Proxy", "Results", "__version__", "fit", "run", "scr"]

_HOMES = {
    "Proxy": "xlproxy.proxy.proxy",
    "Results": "xlproxy.api.books",
    "run": "xlproxy.api.books",
    "fit": "xlproxy.api.fitting",
    "CapitalResults": "xlproxy.api.capital",
    "scr": "xlproxy.api.capital",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'xlproxy' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
