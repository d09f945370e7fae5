"""Ages and maturities that are written with words."""

import re
from typing import Any

import pandas as pd

from xlproxy.schema import values
from xlproxy.schema.values import Unreadable

WORDS = {
    "years": "y|yrs?|years?|j|jahre?n?|a|ans?|ann[ée]es?|años?|ann[oi]|jaar",
    "months": "m|mos?|mths?|months?|mon|monate?n?|mois|mes(?:es|e|i)?|maand(?:en)?",
    "weeks": "w|wks?|weeks?|wochen?|semaines?",
    "days": "d|days?|tage?n?|jours?",
}
IN_A_YEAR = {"years": 1, "months": 12, "weeks": 365 / 7, "days": 365}

_UNIT = "|".join(f"(?P<{unit}>{words})" for unit, words in WORDS.items())
_PART = re.compile(rf"(?P<count>\d{{1,6}}(?:[.,]\d{{1,6}})?)[ _-]?(?:{_UNIT})(?![^\W\d_])\.? ?", re.IGNORECASE)
_UNIT_FIRST = re.compile(rf"(?:{_UNIT})[ _]?(?P<count>\d{{1,4}})", re.IGNORECASE)
_OVERNIGHT = re.compile(r"o/?n|overnight", re.IGNORECASE)
_YEARS = f"(?: ?(?:{WORDS['years']}))?"
_AGE = re.compile(
    rf"(?:age |alter |y(?:_ge)?|>= ?|≥ ?)?(\d{{1,3}}){_YEARS}"
    rf"(?: ?\+| (?:and|or|und|oder|et|ou) (?:over|older|above|more|älter|mehr|plus))?{_YEARS}",
    re.IGNORECASE,
)
_INFANT = re.compile(rf"(?:under|less than|unter|moins d.|<|y_lt) ?(?:1|one|un){_YEARS}", re.IGNORECASE)
_AGE_BAND = re.compile(rf"(\d{{1,3}}) ?(?:[-\u2013]|to|bis) ?(\d{{1,3}}){_YEARS}", re.IGNORECASE)


def tenor(raw: Any) -> float | None:
    """In years, of text such as "10Y", "6 mois", "1Y6M", "P3M" or "Year 5". None for anything else."""
    text = values.text(raw)[:40]
    if _OVERNIGHT.fullmatch(text):
        return 1 / IN_A_YEAR["days"]
    if part := _UNIT_FIRST.fullmatch(text):
        return _in_years(part)
    text = re.sub(r"^P(?=\d)", "", text)
    parts = list(_PART.finditer(text))
    if not parts or "".join(part[0] for part in parts) != text:
        return None
    return sum(map(_in_years, parts))


def age(raw: Any) -> int | None:
    """Of text such as "60 Jahre", "110+", "under 1" or "60-61". None for anything else."""
    text = values.text(raw)
    if _INFANT.fullmatch(text):
        return 0
    if single := _AGE.fullmatch(text):
        return int(single[1])
    band = _AGE_BAND.fullmatch(text)
    if band and int(band[2]) != int(band[1]) + 1:
        raise Unreadable(f"holds the ages {text}. Give every single age; an abridged table must be graduated first.")
    return int(band[1]) if band else None


def is_period(raw: Any) -> bool:
    if not isinstance(raw, str):
        return False
    return bool(_AGE_BAND.fullmatch(values.text(raw))) or age(raw) is not None or tenor(raw) is not None


def look_like_months(terms: pd.Series) -> bool:
    """Whether terms beyond the first dozen are all whole half-years of months, as 18, 24, 60 and 120 are."""
    long = terms[terms >= 12].unique()
    if not len(long) or (long % 6).any():
        return False
    short = set(terms[terms < 12])
    is_telling = long.max() >= 36 or (len(long) > 1 and not (long % 12).any())
    return bool(is_telling and short <= {0, 1, 2, 3, 6, 9} and set(long) != {30, 60})


def _in_years(part: re.Match[str]) -> float:
    unit = next(unit for unit in WORDS if part[unit])
    return float(part["count"].replace(",", ".")) / IN_A_YEAR[unit]
