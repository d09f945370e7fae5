"""A life shock applies only to the policies whose provisions it raises (articles 137 to 143)."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.models.stress import Stress

PolicyBels = Mapping[str, Floats]
"""By product; shape (starting points, policies)."""

_BY_POLICY = ("mortality", "longevity", "catastrophe", "lapse_up", "lapse_down", "mass_lapse")
_ROUNDING = 1e-12


def where_provisions_rise(
    shocks: Mapping[str, Stress], base: PolicyBels, revalue: Callable[[Stress], PolicyBels]
) -> dict[str, Stress]:
    """`shocks`, each confined to the policies that it hurts. One that hurts none is left out."""
    confined = {}
    for name, stress in shocks.items():
        if name not in _BY_POLICY:
            confined[name] = stress
            continue
        shocked = revalue(stress)
        hurt = {product: shocked[product] - bel > _ROUNDING * np.abs(bel) for product, bel in base.items()}
        if any(flags.any() for flags in hurt.values()):
            confined[name] = replace(stress, affected=hurt)
    return confined
