"""The user's own real-world scenarios, one year on."""

import re

import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.inputs import SCENARIOS, DistributionSettings
from xlproxy.company.drivers import DRIVERS
from xlproxy.errors import InputError
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.values import label

_TIME = re.compile(r"(time|time_?step|step|t|period|(projection_)?(year|month|quarter)s?|time_(years|months))")
_IN_A_YEAR = {"month": 12, "quarter": 4, "year": 1}


def given_column(inputs: Inputs, name: str, fewest: int, whole: bool) -> Floats:
    table = _after_one_year(inputs)
    columns = {label(column): column for column in table}
    column = table[columns[label(name)]] if label(name) in columns else None
    if column is None or column.count() < fewest:
        raise InputError(
            f"{inputs.at(SCENARIOS)}: needs a column {name} with at least {fewest:,} values. "
            "Enter them, or name a file in the setting scenario_file."
        )
    if whole and column.isna().any():
        raise InputError(f"{inputs.at(SCENARIOS, column.index[column.isna()][0], column.name)}: is empty. Fill it.")
    return column.dropna().to_numpy()


def _after_one_year(inputs: Inputs) -> pd.DataFrame:
    """A scenario generator writes a row for each trial and time step."""
    table = inputs.table(SCENARIOS)
    drivers = set(map(label, inputs.table(DRIVERS)["driver"]))
    times = [name for name in table if _TIME.fullmatch(re.sub(r"[()]", "", label(name))) and label(name) not in drivers]
    if times and table[times[0]].nunique() > 1:
        table = table[table[times[0]] == _time_of_one_year(inputs, table[times[0]])]
    numbers = table["scenario"].dropna()
    if len(repeated := numbers[numbers.duplicated()]):
        raise InputError(
            f"{inputs.at(SCENARIOS, repeated.index[0], 'scenario')}: scenario {repeated.iloc[0]:g} appears twice. "
            "Keep one row for each, or put the heading time above the column of time steps."
        )
    return table


def _time_of_one_year(inputs: Inputs, times: pd.Series) -> float:
    time = inputs[DistributionSettings].scenario_time
    stated = [count for unit, count in _IN_A_YEAR.items() if unit in label(times.name)]
    if time is None and (stated or set(times) == {0, 1}):
        time = stated[0] if stated else 1
    if time is None or not (times == time).any():
        raise InputError(
            f"{inputs.at(SCENARIOS)}: has rows for {times.name} from {times.min():g} to {times.max():g}. "
            "Set scenario_time to the one that is a year from today, such as 1 for yearly steps or 12 for monthly ones."
        )
    return time
