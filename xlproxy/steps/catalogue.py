"""All steps, in the order in which they run, and what each one's results depend on."""

from collections.abc import Iterable

import pandas as pd

from xlproxy import fingerprint
from xlproxy.market.inputs import HISTORY
from xlproxy.schema.field import Field
from xlproxy.schema.inputs import EARLIER_PROXIES, Inputs
from xlproxy.schema.table import InputTable
from xlproxy.steps import (
    back_test,
    capital,
    compare,
    cte,
    design,
    fit,
    future,
    future_methods,
    monitor,
    monitoring_fit,
    nested,
    orsa,
    sensitivities,
    standard_formula,
    sweep,
    validate,
    value,
)
from xlproxy.steps.framework.settings import RefitSettings, RunSettings
from xlproxy.steps.framework.step import Declaration, Step

_MODULES = (
    *(standard_formula, value, design, fit, validate, capital, compare, sensitivities, nested, sweep),
    *(monitoring_fit, back_test, monitor, future, future_methods, orsa, cte),
)
STEPS: dict[str, Step] = {module.STEP.name: module.STEP for module in _MODULES}

SWITCHES = InputTable(
    "Steps",
    "Those switched on make up a run. A step also runs what it needs.",
    (Field("step", str, "Its name.", choices=tuple(STEPS)), Field("run", bool, "yes or no.")),
    key=("step",),
)


def with_needs(names: Iterable[str]) -> list[Step]:
    """The steps and all that they need, in running order."""
    wanted = set(names)
    for step in reversed(STEPS.values()):
        if step.name in wanted:
            wanted.update(step.needs)
    return [step for step in STEPS.values() if step.name in wanted]


def digest(step: Step, inputs: Inputs) -> str:
    """A fingerprint of the inputs that can change a step's results, and after a dash one of the code."""
    own = [declaration for needed in with_needs([step.name]) for declaration in needed.reads]
    others = [declaration for other in STEPS.values() for declaration in other.reads if declaration not in own]
    ignored = {name for declaration in (*others, RunSettings, SWITCHES) for name in _names(declaration)}
    if RefitSettings not in own:
        ignored.add(EARLIER_PROXIES)
    if HISTORY in inputs:
        history = inputs.table(HISTORY).sort_values("date")
        known = history[history["date"].dt.date <= step.last_history(inputs)]
        inputs = inputs.with_table(HISTORY, known.dropna(axis=1, how="all") if len(known) else pd.DataFrame())
    return f"{inputs.digest(ignored)}-{_code()}"


def is_of_this_version(digest: str) -> bool:
    return digest.partition("-")[2] == _code()


def _code() -> str:
    return fingerprint.of_calculation()[:8]


def _names(declaration: Declaration) -> Iterable[str]:
    return [declaration.title] if isinstance(declaration, InputTable) else declaration.fields()
