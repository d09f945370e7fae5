"""Which series of a scenario set a heading or a variable's name stands for."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from rapidfuzz import fuzz

from xlproxy.errors import InputError
from xlproxy.scenarios.block import EXCESS_OF_INDEX
from xlproxy.schema.values import label
from xlproxy.workbook.importers.headings import words_of
from xlproxy.workbook.importers.selectors import Selectors, option
from xlproxy.workbook.importers.unit_words import SHARE

LEVELS = ("cash_account", *EXCESS_OF_INDEX)
"""Each may be given as a level, or as the simple or logarithmic return over each step."""
RETURNS = {f"{name}_{kind}": name for name in LEVELS for kind in ("return", "log_return")}
BY_TERM = ("bond", "zero_rate")
NAMES = ("deflator", "short_rate", *LEVELS, *RETURNS, *BY_TERM)

_SYNONYMS = {
    "deflator": "deflator|deflators|discount factor|stochastic discount factor|state price deflator|df|def|valn def",
    "short_rate": "short rate|shortrate|instantaneous rate|nominal short rate|r",
    "cash_account": "cash account|cash|bank account|money market account|money market|numeraire",
    "equity": "equity|equities|stock|equity type 1|equity 1",
    "equity_type2": "equity type 2|type 2 equity|equity 2",
    "property": "property|real estate",
    "currency": "currency|foreign cash|foreign cash account",
    "bond": "bond|bond price|zcb|zcb price|zero coupon bond|zero coupon bond price|zc price|p",
    "zero_rate": "zero rate|zero|spot|spot rate|zero yield|zero coupon rate|zero coupon yield|zcb spot rate|zcb yield",
}
_SERIES_OF_WORDS = {words: name for name, synonyms in _SYNONYMS.items() for words in synonyms.split("|")}
_SUSPECTS = {"currency": {"fx", "exchange"}, "zero_rate": {"rate", "yield"}, "deflator": {"discount"}}
_LEVEL_WORDS = re.compile(r" ?\b((total )?return (index|idx)|ret idx|tri|index|level|value)\b")
_RETURN_WORDS = re.compile(r" (total )?(log )?returns?$")
_TERM = re.compile(r"(?<![\d.])\b(\d+)(?: (?:y|yr|yrs|year|years))?\b")
_NEAR = 80
_MOST_QUESTIONS = 12
_LONGEST_TERM = 150


@dataclass
class SeriesNames:
    """Series are named as `NAMES`, with the term after those of `BY_TERM`: bond_10."""

    source: str
    selectors: Selectors
    own_currency: str
    labels: dict[str, str] = field(default_factory=dict)
    """The file's name for each series found so far."""
    left_out: list[str] = field(default_factory=list)
    _known: dict[str, str | None] = field(default_factory=dict)

    def series_of(self, text: str) -> str | None:
        if text not in self._known:
            self._known[text] = name = self._mapped(text) or self._recognised(text)
            if name is None:
                self.left_out.append(text)
            elif self.labels.setdefault(name, text) != text:
                choices = " or ".join(option("map", f"{name}={other}") for other in (self.labels[name], text))
                raise InputError(f"{self.source}: has several series that could be {name}. Choose with {choices}.")
        return self._known[text]

    def require_understood(self, are_columns: bool) -> None:
        """Asks about what is left out, but may be a series that the set lacks."""
        for name, text in self.selectors.mapped:
            if is_series(name) and not any(found.startswith(name) for found in self.labels):
                raise InputError(
                    f"--map {name}={text}: there is no such series. They are: {', '.join(list(self._known)[:40])}."
                )
        held = {_family(name) for name in self.labels}
        lacking = [name for name in _SYNONYMS if _family(name) not in held]
        questions = []
        for text in self.left_out:
            if names := [_with_term(name, text) for name in lacking if _suggests(text, name)]:
                choices = " or ".join(option("map", f"{name}={text}") for name in names)
                way_out = f"leave it out with {option('ignore', text)}" if are_columns else "give --confirm"
                finding = f'{self.source}: "{text}" may be {" or ".join(names)}.'
                questions.append(f"{finding} If so, import with {choices}. If not, {way_out}.")
        if questions and (are_columns or not self.selectors.confirm):
            raise InputError(*questions[:_MOST_QUESTIONS])

    def _mapped(self, text: str) -> str | None:
        without_term = label(_TERM.sub("", _spaced(text)))
        for name, heading in self.selectors.mapped:
            if is_series(name) and name not in BY_TERM and label(heading) == label(text):
                return name
            if name in BY_TERM and without_term == label(_TERM.sub("", _spaced(heading))):
                return _termed(name, _TERM.findall(_spaced(text)))
        return None

    def _recognised(self, text: str) -> str | None:
        words = " ".join(word for word in _spaced(text).split() if word != self.own_currency.casefold())
        words = _LEVEL_WORDS.sub("", words).strip()
        of_return = _RETURN_WORDS.search(words)
        name = _SERIES_OF_WORDS.get(_RETURN_WORDS.sub("", words))
        if name in BY_TERM or (of_return and name not in LEVELS):
            return None
        if name and of_return:
            name += "_log_return" if of_return[2] else "_return"
        if name is None and (kind := _SERIES_OF_WORDS.get(" ".join(_TERM.sub("", words).split()))) in BY_TERM:
            name = _termed(str(kind), _TERM.findall(words))
        mapped = {RETURNS.get(other, other) for other, _ in self.selectors.mapped}
        is_spoken_for = name is not None and bool({RETURNS.get(name, name), kind_of(name)} & mapped)
        return None if is_spoken_for else name


def is_series(name: str) -> bool:
    kind, _, term = name.rpartition("_")
    return name in NAMES or (kind in BY_TERM and term.isdecimal() and 1 <= int(term) <= _LONGEST_TERM)


def kind_of(name: str) -> str:
    """Without its term."""
    return re.sub(r"_\d+$", "", name)


def terms_of(kind: str, names: Iterable[str]) -> dict[int, str]:
    return {int(name.rpartition("_")[2]): name for name in names if name.rpartition("_")[0] == kind}


def _spaced(text: str) -> str:
    """Its words, without a unit. A fraction stays one word, so that it is no term."""
    plain = SHARE.removed_from(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text))
    return " ".join(re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?", plain))


def _termed(kind: str, terms: Collection[str]) -> str | None:
    name = f"{kind}_{int(next(iter(terms), 0))}"
    return name if len(terms) == 1 and is_series(name) else None


def _with_term(name: str, text: str) -> str:
    return name if name not in BY_TERM or _TERM.search(_spaced(text)) else f"{name}_TERM"


def _family(name: str) -> str:
    """Series that stand in for each other have the same."""
    name = RETURNS.get(name, name)
    return "bond" if name.startswith(BY_TERM) else name


def _suggests(text: str, name: str) -> bool:
    words = set(words_of(text))
    if name in BY_TERM and not _TERM.search(_spaced(text)) and not words & {"zcb", "zero", "spot"}:
        return False
    synonyms = [synonym for synonym in _SYNONYMS[name].split("|") if len(synonym) > 2]
    is_near = any(set(synonym.split()) <= words or fuzz.ratio(_spaced(text), synonym) >= _NEAR for synonym in synonyms)
    return is_near or bool(words & _SUSPECTS.get(name, set()))
