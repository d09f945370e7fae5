"""What a cell or a piece of text means. Every reader parses through here."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from numbers import Real
from typing import Literal

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy"]
_ERROR_TEXT = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])|#{3,}|Err:\d+")
_TOTAL = re.compile(
    r"(grand |sub.?)?(totals?|sum|summe|gesamt|insgesamt|totaal|totale|average|mean)\b( \w+)?\W*", re.IGNORECASE
)


class Unreadable(ValueError):
    """A fault and its remedy. The caller adds the place."""


@dataclass(frozen=True)
class BrokenCell:
    """A cell that holds an error, or a formula that has never been calculated."""

    error: str | None = None

    def __str__(self) -> str:
        if self.error:
            return f"holds the error {self.error}. Mend its formula or type a value."
        return "holds a formula with no stored value. Open the file in Excel, recalculate and save it."


def is_blank(raw: object) -> bool:
    return raw is None or (isinstance(raw, str) and not raw.strip())


def is_error(raw: object) -> bool:
    """An error cell, or what an export makes of one."""
    return isinstance(raw, BrokenCell) or (isinstance(raw, str) and bool(_ERROR_TEXT.fullmatch(raw.strip())))


def says_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(cell.strip()))


def text(raw: object) -> str:
    """The cell as a person reads it, without stray spaces."""
    if raw is None:
        return ""
    if isinstance(raw, BrokenCell):
        return raw.error or ""
    if isinstance(raw, float) and raw.is_integer():
        return str(int(raw))
    return " ".join(unicodedata.normalize("NFC", str(raw)).replace("\ufeff", "").split())


def label(raw: object) -> str:
    """A heading or name in the form in which two are compared."""
    return re.sub(r"[\s_-]+", "_", text(raw).casefold()).strip("_")


CURRENCY = r"(?:US)?\$|[€£¥]|(?:EUR|USD|GBP|CHF|JPY|SEK|NOK|DKK|PLN|CZK|HUF|CAD|AUD)(?![^\W\d_])"
_OUTER_CURRENCY = re.compile(rf"^([-+(]?)(?:{CURRENCY}) ?| ?(?:{CURRENCY})(?=[-)]?$)")
_CURRENCY_CODES = {"€": "EUR", "£": "GBP", "¥": "JPY", "$": "USD", "US$": "USD"}
_NUMBER = re.compile(r"([+-]?)([\d.,]*\d[.,]?)([eE][+-]?\d{1,3})?(%|\u2030|bps?)?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+", re.ASCII)
_SPACED_GROUP = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_LEAST_DAY_NUMBER = 10_000
_SUFFIX_DIGITS = {None: 0, "%": 2, "\u2030": 3, "bp": 4, "bps": 4}


def _number_parts(raw: str) -> re.Match[str] | None:
    if not raw.isascii() and any(unicodedata.category(sign) == "No" for sign in raw):
        return None  # Normalising would turn a footnote mark into a digit.
    cleaned = unicodedata.normalize("NFKC", raw).strip().replace("\u2212", "-").replace("\u2013", "-")
    cleaned = _OUTER_CURRENCY.sub(r"\1", cleaned, count=1)
    if cleaned.endswith("-"):
        cleaned = "-" + cleaned[:-1]
    if cleaned.startswith("(") and cleaned.endswith(")"):
        cleaned = "-" + cleaned[1:-1]
    cleaned = re.sub(r"\s+(?=[%\u2030b])", "", _SPACED_GROUP.sub("", cleaned))
    return _NUMBER.fullmatch(cleaned)


def currencies(cells: Iterable[object]) -> set[str]:
    """The codes of those that the cells name."""
    signs = re.findall(CURRENCY, "\n".join(cell for cell in cells if isinstance(cell, str)))
    return {_CURRENCY_CODES.get(sign, sign) for sign in signs}


def looks_numeric(raw: object) -> bool:
    if isinstance(raw, str):
        return _number_parts(raw) is not None
    return isinstance(raw, Real | Decimal) and not isinstance(raw, bool)


def is_date(raw: object) -> bool:
    """Of a cell that holds a date or a number of years. A spreadsheet's day number is a date."""
    if isinstance(raw, str):
        return not looks_numeric(raw) or raw.count(".") > 1
    return not isinstance(raw, int | float) or raw >= _LEAST_DAY_NUMBER


def has_unit(raw: object) -> bool:
    """Whether the text itself says percent, per mille or basis points."""
    return isinstance(raw, str) and raw.rstrip(" )").endswith(("%", "\u2030", "bp", "bps"))


def decimal_mark(raw: str) -> DecimalMark | None:
    """The decimal mark that this text proves, if it proves one. "1,234" proves nothing."""
    parts = _number_parts(raw)
    marks = re.findall(r"[.,]", parts[2]) if parts else []
    if not parts or not marks:
        return None
    last: DecimalMark = "." if marks[-1] == "." else ","
    if len(set(marks)) == 2:
        return last
    if _GROUPED.fullmatch(parts[2]) and not parts[3] and not parts[4]:
        if len(marks) == 1:
            return None
        return "," if last == "." else "."
    return last if len(marks) == 1 else None


def number(raw: object, mark: DecimalMark | None = None) -> float:
    """A finite number from a cell or from text such as "1.5%", "1 234,5" or "25bp"."""
    if isinstance(raw, BrokenCell):
        raise Unreadable(str(raw))
    if isinstance(raw, str):
        value = _number_from_text(raw, mark)
    elif isinstance(raw, Real | Decimal) and not isinstance(raw, bool):
        value = float(raw)
    else:
        raise Unreadable(f"holds {text(raw) or 'nothing'}, not a number. Type a number.")
    if not math.isfinite(value):
        raise Unreadable(f"holds {raw}, which is not a finite number. Type one.")
    return value


def _number_from_text(raw: str, mark: DecimalMark | None) -> float:
    parts = _number_parts(raw)
    not_a_number = Unreadable(f'holds the text "{text(raw)[:60]}", not a number. Type a number.')
    if parts is None:
        if is_error(raw):
            raise Unreadable(str(BrokenCell(raw.strip())))
        raise not_a_number
    sign, digits, exponent, suffix = parts.groups()
    mark = mark or decimal_mark(raw)
    if mark is None and "," in digits:
        raise Unreadable(
            f'holds "{text(raw)}", where the comma could mark decimals or thousands. '
            "Write it with a decimal point, or import with --decimal point or --decimal comma."
        )
    whole, _, fraction = digits.partition(mark or ".")
    whole_is_valid = not whole or whole.isdigit() or _GROUPED.fullmatch(whole)
    fraction_is_valid = not fraction or fraction.isdigit()
    if not (whole_is_valid and fraction_is_valid):
        raise not_a_number
    ungrouped = re.sub(r"[.,]", "", whole)
    power = int(exponent[1:]) if exponent else 0
    return float(f"{sign}{ungrouped or 0}.{fraction or 0}e{power - _SUFFIX_DIGITS[suffix]}")


_YES = {"yes", "y", "true", "on", "1"}
_NO = {"no", "n", "false", "off", "0"}


def flag(raw: object) -> bool:
    word = text(raw).casefold()
    if word not in _YES | _NO:
        raise Unreadable(f'holds "{text(raw)}". Write yes or no.')
    return word in _YES


_MONTH_NAMES = (
    "jan ene",
    "feb fév fev",
    "mar mär mrz",
    "apr avr abr",
    "may mai mei",
    "jun juin",
    "jul juil",
    "aug aoû aou ago",
    "sep",
    "oct okt",
    "nov",
    "dec dez déc dic",
)
_TIME_OF_DAY = re.compile(r"[T ]+\d{1,2}:\d{2}(:\d{2}(\.\d+)?)? ?([AP]M)? ?(Z|UTC|[+-]\d{2}:?\d{2})?$", re.I)
_PERIOD_OF_A_YEAR = re.compile(r"(?P<year>[0-9]{4})\W?(M(?P<month>[0-9]{1,2})|Q(?P<quarter>[1-4]))")
_SERIAL_DAY_ZERO = date(1899, 12, 30)


def _date_tokens(raw: str) -> list[str]:
    cleaned = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _TIME_OF_DAY.sub("", text(raw)))
    if re.fullmatch(r"[0-9]{8}", cleaned):
        return [cleaned[:4], cleaned[4:6], cleaned[6:]]
    return re.findall(r"[0-9]+|[^\W\d_]+", cleaned)


def date_order(raw: str) -> DateOrder | None:
    """The order of day and month that this text proves. Dots are only ever written day first."""
    tokens = _date_tokens(raw)
    if len(tokens) != 3 or not all(token.isdecimal() for token in tokens) or len(tokens[0]) > 2:
        return None
    if len(tokens[1]) > 2:
        return None
    if int(tokens[0]) > 12 or text(raw).startswith(f"{tokens[0]}."):
        return "dmy"
    return "mdy" if int(tokens[1]) > 12 else None


def day(raw: object, order: DateOrder | None = None) -> date:
    """A date from a cell or from any usual spelling. A month or quarter alone means its last day."""
    if isinstance(raw, BrokenCell):
        raise Unreadable(str(raw))
    if isinstance(raw, datetime):
        return raw.date()
    if isinstance(raw, date):
        return raw
    try:
        return _date_from_text(text(raw), order)
    except Unreadable:
        raise
    except (ValueError, OverflowError):
        raise Unreadable(f'holds "{text(raw)[:60]}", not a date. Write it as 2026-06-30.') from None


def serial_day(serial: float) -> date:
    """The date that a spreadsheet's day number stands for."""
    return _SERIAL_DAY_ZERO + timedelta(days=int(serial))


def _date_from_text(raw: str, order: DateOrder | None) -> date:
    if period := _PERIOD_OF_A_YEAR.fullmatch(re.sub(r"^(Q\d)\W*(\d{4})$", r"\2\1", raw)):
        return _month_end(int(period["year"]), int(period["month"] or 3 * int(period["quarter"])))
    tokens = _date_tokens(raw)
    digits = [token for token in tokens if token.isdecimal()]
    words = [token.casefold() for token in tokens if not token.isdecimal()]
    named = [
        month for word in words for month, names in enumerate(_MONTH_NAMES, 1) if word.startswith(tuple(names.split()))
    ]
    if (words and not named) or len(raw) > 60:
        raise ValueError(raw)
    if named and len(digits) == 1 and len(digits[0]) == 4:
        return _month_end(int(digits[0]), named[-1])
    if named:
        year_comes_first = bool(digits) and len(digits[0]) == 4
        year, day_of_month = digits if year_comes_first else digits[::-1]
        return date(_full_year(year), named[-1], int(day_of_month))
    if len(digits) == 2 and len(digits[0]) == 4 and "." not in raw and "," not in raw:
        return _month_end(int(digits[0]), int(digits[1]))
    first, second, third = digits
    if len(first) == 4:
        return date(int(first), int(second), int(third))
    order = order or date_order(raw)
    if order is None and int(first) != int(second):
        raise Unreadable(
            f'holds "{raw}", where day and month could be either way round. '
            "Write it as 2026-06-30, or import with --dates dmy or --dates mdy."
        )
    month, day_of_month = (first, second) if order == "mdy" else (second, first)
    return date(_full_year(third), int(month), int(day_of_month))


def _full_year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    return int(digits) if len(digits) == 4 else datetime.strptime(digits, "%y").year


def _month_end(year: int, month: int) -> date:
    return (date(year, month, 28) + timedelta(days=4)).replace(day=1) - timedelta(days=1)
