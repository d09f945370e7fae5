"""The regulation's tables, as a new workbook shows them. Each is a CSV file in `law_tables`, named after its title."""

from importlib import resources

import pandas as pd

from xlproxy.capital.standard_formula.holding_inputs import HOLDING_LAW_TABLES
from xlproxy.capital.standard_formula.inputs import LAW_TABLES
from xlproxy.schema.table import InputTable


def law_tables() -> dict[str, pd.DataFrame]:
    return {table.title: _read(table) for table in (*LAW_TABLES, *HOLDING_LAW_TABLES)}


def _read(table: InputTable) -> pd.DataFrame:
    name = table.title.lower().replace(" ", "_")
    with (resources.files("xlproxy.capital.standard_formula") / "law_tables" / f"{name}.csv").open() as file:
        return table.complete(pd.read_csv(file, dtype={"rating": str, "step": str}))
