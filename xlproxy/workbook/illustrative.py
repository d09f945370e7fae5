"""Which of a book's inputs are still the template's examples, and so nobody's own."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from xlproxy.assets.holdings import HOLDINGS
from xlproxy.assumptions.inputs import ExpenseSettings
from xlproxy.assumptions.mortality import MORTALITY
from xlproxy.capital.internal_model.inputs import CORRELATIONS
from xlproxy.capital.internal_model.own_model import OUTPUTS
from xlproxy.capital.standard_formula.holding_inputs import HOLDING_LAW_TABLES
from xlproxy.capital.standard_formula.inputs import LAW_TABLES, EnteredSettings
from xlproxy.company.drivers import DRIVERS
from xlproxy.company.inputs import CompanySettings
from xlproxy.market.inputs import CURVE, FORWARD_WEIGHTS, HISTORY, CurveSettings, MarketSettings
from xlproxy.products.catalogue import products_in
from xlproxy.scenarios.inputs import RealWorldSettings
from xlproxy.scenarios.parameters import unused_settings
from xlproxy.schema.field import Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.settings import Section
from xlproxy.workbook.template import Template

_COMPANY_SECTIONS = (CompanySettings, ExpenseSettings, EnteredSettings)
_MARKET_SECTIONS = (MarketSettings, RealWorldSettings)
_ALIKE_BY_CHANCE = 3
"""Rows of any two mortality tables, such as a rate of 1 at the last age."""
_OF_THE_MARKET = ("symmetric_adjustment", "volatility_adjustment")
_FROM_THE_HOLDINGS = ("concentration_risk", "default_risk")
_OF_THE_CURVE = ("credit_risk_adjustment", "volatility_adjustment")


def remarks(template: Template, inputs: Inputs) -> list[str]:
    """A sentence each for the amounts, the tables and the assumptions, where any is left."""
    settings = _settings(template, inputs)
    amounts = [name for name in settings if template.fields[name].unit is Unit.MONEY]
    groups = {
        "amounts": [f"{name} ({template.fields[name].show(inputs.settings[name])})" for name in amounts],
        "tables": list(tables(template, inputs)),
        "assumptions": [name for name in settings if name not in amounts],
    }
    found = [
        f"These {kind} are still the illustrative ones of the template: {', '.join(names)}."
        for kind, names in groups.items()
        if names
    ]
    if template.starts_empty and (zeros := _still_zero(template, inputs)):
        found.insert(0, f"These are still zero: {', '.join(zeros)}.")
    return found


def _still_zero(template: Template, inputs: Inputs) -> list[str]:
    held = products_in(inputs)
    of_products = [name for product in held for name in product.still_zero(inputs)]
    entered = [name for name in (*EnteredSettings.fields(), *_OF_THE_MARKET) if inputs.settings[name] == 0]
    if len(inputs.table(HOLDINGS)):
        entered = [name for name in entered if name not in _FROM_THE_HOLDINGS]
    return [*(of_products if held else ["all expenses and lapses"]), *entered]


def has_own_policies(template: Template, inputs: Inputs) -> bool:
    examples = template.examples()
    held = [product.policies for product in template.products]
    return any(
        example_rows(examples.get(table.title, table.rows([])), inputs.table(table)) < len(inputs.table(table))
        for table in held
    )


def has_mixed_mortality(template: Template, inputs: Inputs) -> bool:
    """Whether example rates are left beside the user's own."""
    if MORTALITY.title not in inputs.tables or template.starts_empty:
        return False
    held = inputs.table(MORTALITY)
    return _ALIKE_BY_CHANCE < example_rows(template.examples()[MORTALITY.title], held) < len(held)


def columns(example: pd.DataFrame, table: pd.DataFrame) -> list[str]:
    """The series of a history that still hold the example's levels."""
    shared = [name for name in example.columns[1:] if name in table]
    both = example.merge(table, on="date", suffixes=("", " held"))
    # A level of a few digits can be the same by chance, but not on many dates.
    return [name for name in shared if np.isclose(both[name], both[f"{name} held"], rtol=1e-9, atol=0).sum() > 20]


def _settings(template: Template, inputs: Inputs) -> list[str]:
    """A zero is no example, but the absence of that item."""
    if not template.products:
        return []
    held = products_in(inputs)
    simulated = [product for product in held if product.product.is_simulated]
    # The other products' defaults are neutral, so only what their examples set is illustrative.
    of_products = [section for product in simulated for section in product.sections]
    sections: list[type[Section]] = [*_COMPANY_SECTIONS, *of_products, *(_MARKET_SECTIONS if simulated else ())]
    names = [*(name for section in dict.fromkeys(sections) for name in section.fields()), *_OF_THE_CURVE]
    names += [name for product in held if product not in simulated for name in product.examples[template.name].settings]
    names = [name for name in names if name not in unused_settings(inputs)]
    names = [name for name in names if not template.starts_empty or name not in EnteredSettings.fields()]
    return [
        name
        for name in names
        if isinstance(example := template.settings.get(name), float) and example and inputs.settings[name] == example
    ]


def tables(template: Template, inputs: Inputs) -> Iterator[str]:
    unused = {table.title for table in (*LAW_TABLES, *HOLDING_LAW_TABLES, OUTPUTS)}
    if template.starts_empty and not inputs.table(DRIVERS)["use"].any():
        unused |= {DRIVERS.title, CORRELATIONS.title}
    if inputs[CurveSettings].curve_source == "vasicek":
        unused.add(CURVE.title)
    elif inputs.table(CURVE).empty:
        unused.add(FORWARD_WEIGHTS.title)
    identifying = {product.policies.title: product.identifying_columns for product in template.products}
    for title, example in template.examples().items():
        if title in unused or title not in inputs.tables:
            continue
        table = inputs.tables[title]
        if title == HISTORY.title:
            if series := columns(example, table):
                yield title if len(series) == table.shape[1] - 1 else f"{title} ({', '.join(series)})"
        elif rows := example_rows(example[list(identifying.get(title) or example)], table):
            yield title if rows == len(table) else f"{title} ({rows:,} of {len(table):,} rows)"


def example_rows(example: pd.DataFrame, table: pd.DataFrame) -> int:
    """How many rows of `table` are rows of `example`, in any order, and as a spreadsheet would round them."""
    if example.empty or table.empty or not set(example) <= set(table):
        return 0

    def hashed(frame: pd.DataFrame) -> pd.Series:
        frame = frame[list(example)].astype(example.dtypes.to_dict())
        return pd.util.hash_pandas_object(frame.round(dict.fromkeys(frame.select_dtypes(float), 10)), index=False)

    return int(hashed(table).isin(hashed(example)).sum())
