"""From the numbers of a mortality table to death probabilities, if they are plausible as such."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlproxy.assumptions.mortality import FULL_TABLE_AGE
from xlproxy.errors import InputError
from xlproxy.schema.inputs import Origin
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.unit_words import SHARE

SERIES = ["sex", "select_year", "birth_year"]
QUANTITIES = {"qx": "probabilities", "lx": "survivors", "mx": "central death rates", "px": "survival probabilities"}

_USUAL_AGES = (60, 95)
_PLAUSIBLE_WHEN_OLD = (0.12, 9.0)
_PLAUSIBLE_WHEN_YOUNG = (0.03, 30.0)
"""Multiples of the yardstick. They span today's annuitants, the disabled and the nineteenth century."""
_RISING_FROM = 40
_SPIKE = 6
_HIGHEST_FLAT_RATE = 0.25
_SHARE_OUTLIVING_A_FULL_TABLE = 0.25


@dataclass(frozen=True)
class ReadRates:
    """A table as its file gives it."""

    frame: pd.DataFrame
    """A row for each `age` and `value`, with the `SERIES` that it belongs to."""
    origin: Origin
    captions: list[str]
    quantity: str | None = None
    unit: str | None = None
    """These two as far as the file or the user states them."""


def probabilities(read: ReadRates, name: str, report: Report) -> tuple[pd.DataFrame, str]:
    """The frame with death probabilities for its values, and in words what they were."""
    frame = read.frame.sort_values([*SERIES, "age"], na_position="first")
    quantity = read.quantity or ("lx" if _look_like_survivors(frame) else "qx")
    if quantity == "lx":
        unit = "decimal"
        frame = _from_survivors(frame, read.origin, report)
    else:
        unit = read.unit or _evident_unit(frame, quantity)
        if not _has_plausible_level(_converted(frame, quantity, unit)):
            _question_the_level(frame, quantity, unit, name, report)
        frame = _converted(frame, quantity, unit)
    if _is_flat(frame):
        report.warn(f"{name}: mortality is the same at every age.")
    elif quantity == "lx" and not _has_plausible_level(frame):
        report.doubt(
            f"{name}: as survivors, the values give {_example(frame)}, which is implausible.", "Check --quantity."
        )
    else:
        _check_shape(frame, name, read.origin, report)
    return frame, QUANTITIES[quantity] + ("" if unit == "decimal" else f" in {unit}")


def _yardstick(ages: pd.Series) -> pd.Series:
    """Makeham's law, near a European population of today."""
    return 0.0004 + 0.00003 * 1.095 ** ages.clip(0, 140)


def _level(frame: pd.DataFrame) -> tuple[float, tuple[float, float]]:
    """The typical multiple of the yardstick, and its plausible range."""
    rates = frame[(frame["value"] != 1) & (frame["age"] > 0)]
    old = rates[rates["age"].between(*_USUAL_AGES)]
    rates = old if len(old) else rates
    level = float((rates["value"] / _yardstick(rates["age"])).median()) if len(rates) else 1.0
    return level, _PLAUSIBLE_WHEN_OLD if len(old) else _PLAUSIBLE_WHEN_YOUNG


def _has_plausible_level(frame: pd.DataFrame) -> bool:
    """For each sex."""
    sexes = [rows for _, rows in frame.groupby("sex")]
    return _is_flat(frame) or all(low <= level <= high for level, (low, high) in map(_level, sexes))


def _is_flat(frame: pd.DataFrame) -> bool:
    """Such a table is made up, for a test or a calculation by hand."""
    rates = frame[frame["value"] != 1]
    is_constant = (rates.groupby(SERIES, dropna=False)["value"].nunique() <= 1).all()
    return bool(is_constant and len(rates) > 2 and rates["value"].between(0, _HIGHEST_FLAT_RATE).all())


def _converted(frame: pd.DataFrame, quantity: str, unit: str) -> pd.DataFrame:
    rates = SHARE.converted(frame["value"], unit)
    if quantity == "mx":
        # The force of mortality is taken as constant within each year of age.
        rates = -np.expm1(-rates.clip(lower=-1))
    return frame.assign(value=1 - rates if quantity == "px" else rates)


def _fitting_units(frame: pd.DataFrame, quantity: str) -> list[str]:
    """Those in which the table would be plausible, the likeliest first."""
    tables = {unit: _converted(frame, quantity, unit) for unit in SHARE.per_book_unit if unit != "bp"}
    fitting = [
        unit
        for unit, table in tables.items()
        if table["value"].max() <= 1 and _has_plausible_level(table) and not _is_flat(table)
    ]
    return sorted(fitting, key=lambda unit: abs(np.log(_level(tables[unit])[0])))


def _evident_unit(frame: pd.DataFrame, quantity: str) -> str:
    """Per mille shows itself by rates of several hundred at the highest ages."""
    reaches_old_age = frame["age"].max() >= _USUAL_AGES[1] and 100 < frame["value"].max() <= 1_000
    return "per-mille" if reaches_old_age and _fitting_units(frame, quantity)[:1] == ["per-mille"] else "decimal"


def _question_the_level(frame: pd.DataFrame, quantity: str, unit: str, name: str, report: Report) -> None:
    taken = _converted(frame, quantity, unit)
    finding = f"{name}: as {QUANTITIES[quantity]} in {unit}, the values give {_example(taken)}, which is implausible."
    if _falls_with_age(taken):
        is_survival = (
            quantity == "qx"
            and _has_plausible_level(_converted(frame, "px", unit))
            and frame["value"].max() <= SHARE.per_book_unit[unit]
        )
        remedy = (
            "They look like survival probabilities: import with --quantity px."
            if is_survival
            else "It is not mortality, which rises with age."
        )
    elif fitting := _fitting_units(frame, quantity):
        remedy = f"They look like rates in {fitting[0]}: import with --unit {fitting[0]}."
    else:
        remedy = "It seems not to be mortality from all causes. Name a table that is."
    report.doubt(finding, remedy)


def _example(frame: pd.DataFrame) -> str:
    row = frame.iloc[int(np.argmin((frame["age"] - 65).abs().to_numpy()))]
    return f"a death probability of {row['value']:.6g} at age {row['age']:g}"


def _falls_with_age(frame: pd.DataFrame) -> bool:
    """Whether, in some long series, the last third of the adult ages has no higher rates than the first."""
    adults = frame[(frame["age"] >= _RISING_FROM) & (frame["value"] != 1)]
    for _, rates in adults.groupby(SERIES, dropna=False)["value"]:
        third = len(rates) // 3
        if third > 1 and rates.iloc[-third:].median() <= rates.iloc[:third].median():
            return True
    return False


def _check_shape(frame: pd.DataFrame, name: str, origin: Origin, report: Report) -> None:
    if _falls_with_age(frame[frame["select_year"].isna()]):
        report.doubt(f"{name}: the rates do not rise with age, so they are not mortality.", "Name a mortality table.")
    rates = frame.reset_index(names="row")
    series = rates.groupby(SERIES, dropna=False)["value"]
    neighbours = pd.concat([series.shift(1), series.shift(-1)], axis=1).where(lambda both: both > 0).dropna()
    rates = rates.loc[neighbours.index]
    stands_out = (rates["value"] > _SPIKE * neighbours.max(axis=1)) | (_SPIKE * rates["value"] < neighbours.min(axis=1))
    for spike in rates[stands_out & rates["age"].between(20, _USUAL_AGES[1])].head(1).itertuples():
        report.doubt(
            f"{origin.of(spike.row, 'qx')}: the rate {spike.value:.6g} at age {spike.age:g} is far from those "
            "beside it.",
            "Correct it.",
        )


def _look_like_survivors(frame: pd.DataFrame) -> bool:
    """They fall from a radix, which factors and survival probabilities do not."""
    steps = frame.groupby(SERIES, dropna=False)["value"].diff().dropna()
    largest = frame["value"].max()
    return bool(len(steps) > 5 and (steps <= 0).all() and (steps < 0).mean() > 0.5 and (largest == 1 or largest >= 100))


def _from_survivors(frame: pd.DataFrame, origin: Origin, report: Report) -> pd.DataFrame:
    """q(x) = 1 - l(x + 1)/l(x)."""
    if frame["select_year"].notna().any():
        raise InputError(f"{origin.of()}: select survivors cannot be read. Convert them to probabilities.")
    series = frame.groupby(SERIES, dropna=False)["value"]
    following = series.shift(-1).to_numpy()
    alive = frame["value"].to_numpy()
    if not (alive > 0).any() or (alive < 0).any():
        raise InputError(f"{origin.of(frame.index[np.argmin(alive)], 'qx')}: survivors must be positive. Correct them.")
    if (following > alive).any():
        row = int(np.argmax(following > alive))
        raise InputError(
            f"{origin.of(frame.index[row], 'qx')}: the survivors rise after age {frame['age'].iloc[row]:g}. "
            "Correct them, or choose another --quantity."
        )
    many_are_left = alive > _SHARE_OUTLIVING_A_FULL_TABLE * series.transform("max").to_numpy()
    breaks_off = np.isnan(following) & many_are_left & (frame["age"].to_numpy() < FULL_TABLE_AGE)
    if breaks_off.any():
        report.say(
            f"The survivors end at age {frame['age'][breaks_off].min():g} with many alive, so the rates end a "
            "year earlier."
        )
    else:
        report.say("Nobody outlives the last age with survivors.")
    kept = (alive > 0) & ~breaks_off
    return frame[kept].assign(value=1 - np.nan_to_num(following[kept]) / alive[kept])
