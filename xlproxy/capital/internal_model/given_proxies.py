"""Proxies that come without their fitting data, as a source of values."""

from dataclasses import dataclass
from functools import cached_property

from xlproxy.capital.internal_model.own_model import OwnModel
from xlproxy.proxy.fitting import Sample


@dataclass(frozen=True)
class GivenProxies(OwnModel):
    @cached_property
    def samples(self) -> dict[str, Sample]:
        return {}
