"""A solvency position: the values and losses that the standard formula aggregates."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.products.results import MissingResult
from xlproxy.scenarios.stress import LIFE_SHOCKS, MARKET_SHOCKS

SHOCKS = (*MARKET_SHOCKS, *LIFE_SHOCKS)
LOSS_BASES = ("net", "gross")
"""Of future discretionary benefits."""

POSITION_VALUES = ("own_funds", "bel", "with_profit_bel", "other_life_bel", "discretionary")
"""Those of the company's values that it needs."""

Position = Mapping[str, Any]
"""`POSITION_VALUES`, the company's volumes, `risk_margin`, and the `loss_names` of all `SHOCKS`. The MCR also needs
`capital_at_risk` and `recoverables`. Each is a number, or an array over positions. One that is missing is an error."""

Lines = dict[str, Floats]
"""What is worked out from a position, by name."""

Reader = Callable[[str], Floats]


def loss_names(shocks: Iterable[str]) -> list[str]:
    return [f"{basis}_{shock}" for shock in shocks for basis in LOSS_BASES]


def zero_losses_except(valued: Collection[str]) -> dict[str, Floats]:
    """The losses of zero under all shocks but the `valued` ones: those to which a company is not exposed."""
    if unknown := set(valued) - set(SHOCKS):
        raise ValueError(f"the standard formula has no shock {', '.join(sorted(unknown))}")
    return {name: np.zeros(()) for name in loss_names(shock for shock in SHOCKS if shock not in valued)}


def reader(position: Position) -> Reader:
    """Gives each entry in the same shape."""
    shape = np.shape(position["own_funds"])

    def read(name: str) -> Floats:
        if name not in position:
            raise MissingResult(f"the solvency position has no {name}")
        return np.broadcast_to(position[name], shape)

    return read


def biting_rate_shock(position: Position) -> Any:
    """Its direction at each position: up or down."""
    return np.where(position["net_rate_down"] > position["net_rate_up"], "down", "up")
