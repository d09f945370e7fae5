"""The units that a column can be in, and the words by which headings and titles state them."""

import re
from dataclasses import dataclass
from typing import Any

from xlproxy.schema import values
from xlproxy.workbook.importers import periods


@dataclass(frozen=True)
class Dimension:
    """The first of its units is the one that a book holds."""

    per_book_unit: dict[str, float]
    patterns: dict[str, str]

    @property
    def plain(self) -> str:
        return next(iter(self.per_book_unit))

    def stated_in(self, *texts: str) -> set[str]:
        text = re.sub(r"day.?count", "", " / ".join(texts).replace("_", " ").casefold())
        return {unit for unit, pattern in self.patterns.items() if re.search(pattern, text)}

    def removed_from(self, text: str) -> str:
        units = "|".join(self.patterns.values())
        return re.sub(rf"(?:\bin )?(?:{units})", " ", text.replace("_", " ").casefold())

    def converted(self, numbers: Any, unit: str) -> Any:
        size = self.per_book_unit[unit]
        return numbers / size if size >= 1 else numbers * round(1 / size)


def _per(zeros: int, *words: str) -> str:
    """ "per 100,000", "x 10^5" or "100000 qx"."""
    digits = "1" + "".join("[,. ']?0" if (zeros - place) % 3 == 0 else "0" for place in range(zeros))
    number = rf"(?:{digits}(?![,. ']?\d)|10\^{zeros}|1e\+?0?{zeros})"
    return "|".join(
        [rf"(?:\b(?:per|pro|je|pour|por)|(?<![a-z])x|[*/\u00d7]) ?{number}", rf"(?<![\d,.]){number}(?=.?q)", *words]
    )


_CURRENCY = rf"(?i:{values.CURRENCY})"

SHARE = Dimension(
    {
        "decimal": 1,
        "percent": 100,
        "per-mille": 1_000,
        "bp": 10_000,
        "per-10000": 10_000,
        "per-100000": 100_000,
        "per-million": 1_000_000,
    },
    {
        "decimal": r"\bdecimals?\b",
        "percent": _per(2, r"(?<![\d ])\s*%|^%|\bper.?cent(?:age)?\b|\bpct\b|prozent|pour ?cent"),
        "per-mille": _per(3, r"\u2030|per.?mille?\b|promille|pour mille|per thousand"),
        "bp": r"\bbps?\b|basis.?points?|basispunkte",
        "per-10000": _per(4, "per ten thousand"),
        "per-100000": _per(5, r"per 100 ?k\b|per hundred thousand"),
        "per-million": _per(6, "per million"),
    },
)
TIME = Dimension(
    dict(periods.IN_A_YEAR),
    # A single letter is a unit only in brackets or at the end.
    {unit: rf"\b(?=\w\w)(?:{words})\b|[(\[](?:{words})[)\]]| {unit[0]}$" for unit, words in periods.WORDS.items()},
)
AMOUNT = Dimension(
    {"ones": 1, "thousands": 1e-3, "millions": 1e-6, "billions": 1e-9},
    {
        "thousands": r"(?<!per )thousands?|tausend|\btsd\b|milliers|(?<![\d,.])(?<!\d )'?000s?\b"
        r"|\bin 1[,. ']?000\b(?![,. ']\d)"
        rf"|\b[kt] ?{_CURRENCY}|{_CURRENCY} ?k\b|[(\[]k[)\]]| k$",
        "millions": rf"(?<!per )million(?:s|en)?|\b(?:mio|mn|mm)\b|\bm ?{_CURRENCY}|{_CURRENCY} ?m\b|[(\[]m[)\]]",
        "billions": r"billions?|\b(?:bn|mrd)\b",
    },
)
DIMENSIONS = (SHARE, TIME, AMOUNT)

_EMPTY_WORDS = rf"\b(?:in|en|as|of|p\.? ?a|per annum|per year|yearly|annual|units?|optional)\b|{_CURRENCY}|[\W_]"


def without_units(text: str) -> str:
    """What is left of the text when its units, currencies and punctuation are taken away."""
    for dimension in (AMOUNT, SHARE, TIME):
        text = dimension.removed_from(text)
    return " ".join(re.sub(_EMPTY_WORDS, " ", text).split())
