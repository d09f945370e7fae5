"""Least-squares Monte Carlo proxies and Solvency II capital for life actuaries.

Only the names in `__all__` are public. They are imported when first used, which keeps the command line and
the worksheet functions quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from xlproxy.errors import FitWarning, InputError
from xlproxy.version import __version__

if TYPE_CHECKING:
    from xlproxy.api import Results, fit, run
    from xlproxy.proxy.proxy import Proxy

__all__ = ["FitWarning", "InputError", "Proxy", "Results", "__version__", "fit", "run"]

_HOMES = {"Proxy": "xlproxy.proxy.proxy", "Results": "xlproxy.api", "fit": "xlproxy.api", "run": "xlproxy.api"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'xlproxy' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
