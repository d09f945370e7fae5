"""The worksheet functions. Importing their modules fills the registry."""

from xlproxy_addin.functions import market, proxies, risk
from xlproxy_addin.functions.registry import FUNCTIONS

__all__ = ["FUNCTIONS", "market", "proxies", "risk"]
