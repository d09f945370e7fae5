"""What other systems call the columns of a table of policies."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.schema.field import REQUIRED, Field, Unit
from xlproxy.schema.table import InputTable
from xlproxy.schema.values import Unreadable
from xlproxy.workbook.importers.headings import Wanted, ask_about, near_misses, words_of
from xlproxy.workbook.importers.mortality_headings import sex_of
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.selectors import option
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import without_units

_SYNONYMS = {
    "policy": ("policy_id", "policy_number", "policy_no", "pol_id", "contract_id", "contract_number", "id"),
    "sum_assured": ("sum_insured", "face_amount"),
    "annual_premium": ("annualised_premium", "annualized_premium", "yearly_premium"),
    "annual_annuity": ("annual_pension", "yearly_annuity", "yearly_pension"),
    "count": ("policy_count", "number_of_policies", "no_of_policies", "num_policies", "policies", "anzahl"),
    "sex": ("gender", "geschlecht", "sexe"),
    "age": ("attained_age", "current_age", "alter", "âge"),
    "term": ("policy_term",),
    "premium": ("single_premium",),
    "account": ("account_value",),
    "reserve": ("mathematical_reserve",),
}
_SUSPECTS = {
    "product": ("type", "plan", "benefit", "guarantee", "rider", "tarif"),
    "count": ("n", "number", "num", "weight", "lives", "pols", "init_pols_if", "pols_if", "nombre", "contracts"),
    "duration": ("elapsed", "years_in_force", "policy_year", "duration_if", "durationif_m", "dur"),
    "term": ("laufzeit", "maturity", "durée"),
    "premium": ("prem", "beitrag", "prime", "deposit"),
    "account": ("av", "fund", "fund_value", "value"),
    "benefit_base": ("bb", "guaranteed_amount", "guarantee_base", "sum_assured"),
    "guaranteed_rate": ("technical_rate", "rechnungszins", "tmg", "guarantee"),
    "sum_assured": ("sa", "si", "cover", "benefit", "death_benefit", "versicherungssumme"),
    "annual_premium": ("premium", "prem", "ap", "beitrag", "prime"),
    "annual_annuity": ("annuity", "pension", "payment", "rente"),
    "premium_frequency": ("frequency", "freq", "mode", "payment_frequency"),
    "annuity_frequency": ("frequency", "freq", "mode", "payment_frequency"),
    "in_arrears": ("timing", "arrears", "advance", "payment_timing"),
    "escalation": ("indexation", "increase", "esc"),
    "surrender_value": ("sv", "csv", "cash_value"),
    "fund_fee": ("amc", "fee", "charge", "management_charge"),
    "reserve": ("provision", "deckungskapital"),
}
_NAMES_A_POLICY = re.compile(
    r"\b(id|code|key|ref|reference|name|index|row|point|spcode|unnamed|notes?|comment|remark"
    r"|branch|agent|broker|region|zip|postcode)\b|\b(no|nr|number)$|^(policy|contract)?$"
)
_NAMES_A_SNAPSHOT = re.compile(
    r"\b(valuation|val|extract|reporting|report|run) (date|period|month|quarter|year)\b|^(date|basis|run|period)$"
    r"|\b(as (at|of)|snapshot|scenario|version|stichtag)\b"
)
_MOST_SNAPSHOTS = 60
_FOR_THE_ROW = "total|aggregate|gesamt", "The book's amounts are for one policy: divide it by the count."
_FOR_ONE_POLICY = "per policy|average|avg", "The book's amount is for the whole row: multiply it by the count."
_SHORTER_PERIOD = "monthly|quarterly|per month|per quarter", "The book's rates are yearly: convert it."
_OTHER_MEANINGS = {
    "term": (
        "remaining|outstanding|residual|restlaufzeit|to maturity",
        "The book's term is from issue: add the duration.",
    ),
    "duration": ("policy year", "The book's duration is 0 in the first policy year: subtract 1."),
    "age": ("entry|issue|inception|eintrittsalter", "The book's age is that at the valuation date: add the duration."),
}
_AT_ISSUE = {"entry", "issue", "inception", "start", "commencement"}
_NOT_IN_FORCE = re.compile(r"lapsed?|surrendered|dead|died|matured|expired|cancell?ed|terminated", re.IGNORECASE)


def wanted(table: InputTable) -> list[Wanted]:
    return [
        Wanted(field.name, (*field.former_names, *_SYNONYMS.get(field.name, ())), _SUSPECTS.get(field.name, ()))
        for field in table.columns
    ]


def require_nothing_overlooked(source: Tabular, table: InputTable, columns: Mapping[str, int]) -> None:
    """A field may take its default only if no column that is left out could hold it."""
    absent = [field for field in wanted(table) if field.name not in (*columns, "policy")]
    unused = [column for column in source.columns if column not in columns.values()]
    for column in unused:
        _require_harmless(source, column, {field.name for field in absent})
        _require_one_portfolio(source, column, columns)
    suggested = near_misses(source, absent, unused)
    optional = [table.column(field.name) for field in absent if table.column(field.name).when_blank is not REQUIRED]
    missing = [field for field in table.columns if field.name not in columns and field.when_blank is REQUIRED]
    for column in unused:
        if column not in suggested and any(_could_hold(source, column, field) for field in optional):
            suggested[column] = [field.name for field in (*missing, *optional) if _could_hold(source, column, field)]
    ask_about(source, suggested, lambda name: table.column(name).help)
    if missing:
        raise InputError(
            *(
                f"{source.name}: has no column {field.name}. Add it, or name it with --map {field.name}=HEADING. "
                f"{field.help}"
                for field in missing
            )
        )
    _require_understood(source, columns)


def _require_harmless(source: Tabular, column: int, absent: Collection[str]) -> None:
    """Of a column that holds no field, but may bear on what the others mean."""
    words = set(words_of(source.heading(column)))
    cells = [cell for cell in source.body[column].dropna().unique()[:200] if isinstance(cell, str)]
    if words & _AT_ISSUE and ("age" in absent if "age" in words else "duration" in absent and "date" in words):
        finding = "is as at issue. Add the columns age and duration, as at the valuation date"
    elif len(currencies := values.currencies(cell for cell in cells if len(cell) <= 3)) > 1:
        finding = f"has {' and '.join(sorted(currencies))}. Convert the amounts to one currency"
    elif ended := [cell for cell in cells if _NOT_IN_FORCE.fullmatch(cell.strip())]:
        finding = f'says "{ended[0]}" of some policies. Choose those in force with --where HEADING=VALUE'
    else:
        return
    raise InputError(
        f"{source.name}: the column {source.quoted(column)} {finding}, or leave it out with "
        f"{option('ignore', source.reference(column))}."
    )


def _require_one_portfolio(source: Tabular, column: int, columns: Mapping[str, int]) -> None:
    """A file may hold the same policies at several dates, or on several bases."""
    kinds = source.body[column].map(values.text, na_action="ignore")
    distinct = kinds.dropna().unique()
    if not 1 < len(distinct) <= min(len(kinds) / 2, _MOST_SNAPSHOTS):
        return
    policies = pd.util.hash_pandas_object(source.body[list(columns.values())].astype(str), index=False)
    repeats_policies = policies.groupby(kinds).sum().nunique() == 1 and policies.nunique() > 1
    if repeats_policies or _NAMES_A_SNAPSHOT.search(" ".join(words_of(source.heading(column)))):
        reference = source.reference(column)
        choices = " or ".join(option("where", f"{reference}={value}") for value in distinct[-4:])
        raise InputError(
            f"{source.name}: may hold the policies once for each {source.quoted(column)}. Choose one with {choices}. "
            f"If all rows belong to one portfolio, give {option('ignore', reference)}."
        )


def doubt_other_meanings(source: Tabular, table: InputTable, columns: Mapping[str, int], report: Report) -> None:
    """A heading may name a field, and yet say that it is measured in another way."""
    has_count = any(field.name == "count" for field in table.columns)
    for name, column in columns.items():
        field = table.column(name)
        heading = " ".join(words_of(" ".join(source.headings(column))))
        if field.unit is Unit.MONEY:
            words, remedy = _FOR_THE_ROW if has_count else _FOR_ONE_POLICY
        else:
            words, remedy = _SHORTER_PERIOD if field.unit is Unit.RATE else _OTHER_MEANINGS.get(name, ("", ""))
        if name.startswith("annual_") and re.search(rf"\b({_SHORTER_PERIOD[0]})\b", heading):
            words, remedy = _SHORTER_PERIOD[0], "The book's amount is a year's: multiply it."
        if words and (found := re.search(rf"\b({words})\b", heading)):
            report.doubt(f'{source.name}: {source.quoted(column)} is read as {name}, but says "{found[0]}".', remedy)


def _could_hold(source: Tabular, column: int, field: Field) -> bool:
    """By its cells. A column of numbers that names or classifies the policies holds no field."""
    cells = source.body[column].dropna().unique()[:200].tolist()
    if field.name == "sex":
        cells = list(map(sex_of, cells))
    elif field.kind in (int, float):
        names_the_policy = _NAMES_A_POLICY.search(" ".join(words_of(source.heading(column))))
        if names_the_policy or not source.is_numeric(column):
            return False
    try:
        if field.kind in (int, float):
            numbers = np.array([source.number(cell) for cell in cells])
            in_percent = field.unit is Unit.RATE and not field.admits(numbers).all()
            cells = list(numbers / 100 if in_percent else numbers)
        for cell in cells:
            field.parse(cell)
    except Unreadable:
        return False
    return bool(cells)


def _require_understood(source: Tabular, columns: Mapping[str, int]) -> None:
    """Words in brackets, such as "monthly" or "at entry", can change what a column means."""
    mapped = dict(source.selectors.mapped)
    for name, column in columns.items():
        bracketed = " ".join(re.findall(r"[(\[](.*?)[)\]]", " ".join(source.headings(column))))
        words = set(without_units(bracketed).split()) - {"m", "f", "y", "n", "yes", "no", "male", "female"}
        if words and name not in mapped:
            raise InputError(
                f'{source.name}: "{bracketed}" in the heading {source.quoted(column)} is not understood. Convert the '
                f"column to the book's {name}, or if it is that already, give "
                f"{option('map', f'{name}={source.reference(column)}')}."
            )
