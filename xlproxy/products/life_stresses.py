"""The part of a product's state that mortality, lapse and expense stresses act on."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.engine.layout import Record, dtype_of
from xlproxy.products.product import ProductState
from xlproxy.scenarios.stress import Stress, column

LIFE_DRIVERS = frozenset({"lapse", "mortality", "mortality_trend", "catastrophe", "expenses"})


class LifeTotals(Record):
    expense: float
    """In the coming year, for each unit in force."""
    expense_inflation: float
    mortality_trend: float
    """The yearly growth of death rates, continuously compounded."""
    lapse_fall_limit: float
    """The most that `lapse_shock` may take off a lapse rate."""


class LifePolicy(Record):
    in_force: float
    """The units on which expenses are charged."""
    unshocked_in_force: float
    """The same, had there been no lapse shock."""
    lapse_multiplier: float
    """On the best estimate, before the product's own floor."""
    lapse_shock: float
    """The standard formula's multiplier, after that floor."""
    mortality_multiplier: float
    catastrophe: float
    """Added to the coming year's death rate."""


def unstressed_state(
    totals: type, policy: type, in_force: Floats, expense: float, expense_inflation: float
) -> ProductState:
    """One starting point, in records that extend `LifeTotals` and `LifePolicy`. The product's own fields are zero."""
    state = ProductState(np.zeros(1, dtype_of(totals)), np.zeros((1, len(in_force)), dtype_of(policy)))
    state.totals["expense"] = expense
    state.totals["expense_inflation"] = expense_inflation
    state.totals["lapse_fall_limit"] = 1.0
    for name in ("in_force", "unshocked_in_force"):
        state.policies[name] = in_force
    for name in ("lapse_multiplier", "lapse_shock", "mortality_multiplier"):
        state.policies[name] = 1.0
    return state


def apply_life_stresses(state: ProductState, stress: Stress, product: str) -> None:
    """In place. A mass lapse is left to the product, which knows what leavers are paid."""
    totals = state.totals
    policies = state.policies
    totals["expense"] *= stress.expenses
    totals["expense_inflation"] += stress.expense_inflation
    totals["mortality_trend"] += stress.mortality_trend
    totals["lapse_fall_limit"] = np.minimum(totals["lapse_fall_limit"], stress.lapse_fall_limit)
    policies["lapse_multiplier"] *= stress.on_policies(product, stress.lapse, 1.0)
    policies["lapse_shock"] *= stress.on_policies(product, stress.lapse_shock, 1.0)
    policies["mortality_multiplier"] *= stress.on_policies(product, stress.mortality, 1.0)
    policies["catastrophe"] += stress.on_policies(product, stress.catastrophe, 0.0)


def age_life_assumptions(state: ProductState) -> None:
    """In place, once a year is closed: the catastrophe is over, and the trend and inflation have had a year."""
    state.policies["catastrophe"] = 0.0
    state.policies["mortality_multiplier"] *= column(np.exp(state.totals["mortality_trend"]))
    state.totals["expense"] *= 1 + state.totals["expense_inflation"]
