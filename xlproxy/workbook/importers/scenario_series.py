"""Which series of a scenario set a heading or a variable's name stands for."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import pandas as pd
from rapidfuzz import fuzz

from xlproxy.errors import InputError
from xlproxy.scenarios.block import EXCESS_OF_INDEX
from xlproxy.schema.values import label
from xlproxy.workbook.importers import periods
from xlproxy.workbook.importers.headings import words_of
from xlproxy.workbook.importers.selectors import Selectors, option
from xlproxy.workbook.importers.unit_words import SHARE

LEVELS = ("cash_account", *EXCESS_OF_INDEX)
"""Each may be given as a level, or for each step as a simple or logarithmic return or a factor of growth."""
RETURNS = {f"{name}_{kind}": name for name in LEVELS for kind in ("return", "log_return", "growth")}
BY_TERM = ("bond", "zero_rate")
NAMES = ("deflator", "short_rate", *LEVELS, *RETURNS, *BY_TERM)

_SYNONYMS = {
    "deflator": "deflator|discount factor|stochastic discount factor|df|def|valn def|diskontfaktor",
    "short_rate": "short rate|shortrate|kurzfristzins|instantaneous rate|nominal short rate|r",
    "cash_account": "cash account|cash|bank account|money market account|money market|numeraire",
    "equity": "equity|equities|aktien|stock|equity type 1|equity 1",
    "equity_type2": "equity type 2|type 2 equity|equity 2",
    "property": "property|real estate|immobilien",
    "currency": "currency|foreign cash|foreign cash account",
    "bond": "bond|bond price|zcb|zcb price|zero coupon bond|zero coupon bond price|zc price|p",
    "zero_rate": "zero rate|zero|spot|spot rate|zero yield|zero coupon rate|zero coupon yield|zcb spot rate|zcb yield",
}
_SERIES_OF_WORDS = {words: name for name, synonyms in _SYNONYMS.items() for words in synonyms.split("|")}
_SUSPECTS = {"currency": {"fx", "exchange"}, "zero_rate": {"rate", "yield"}, "deflator": {"discount"}}
_LEVEL_WORDS = re.compile(r" ?\b((total )?return (index|idx)|ret idx|tri|index|level|value)\b")
_RETURN_WORDS = re.compile(r" (total )?(log )?returns?$")
_TERM = re.compile(r"(?<![\d.])\b(\d+(?:\.\d+)?)(?: (?:y|yrs?|years?)\b| (m|mths?|months?)\b|\b)")
_FEWEST_IN_A_FAMILY = 3
_NEAR = 80
_MOST_QUESTIONS = 12
_LONGEST_TERM = 150


@dataclass
class SeriesNames:
    """Series are named as `NAMES`, with the term after those of `BY_TERM`: bond_10."""

    source: str
    selectors: Selectors
    own_currency: str
    term_unit: str | None
    labels: dict[str, str] = field(default_factory=dict)
    """The file's name for each series found so far."""
    left_out: list[str] = field(default_factory=list)
    _bare_terms: list[float] = field(default_factory=list)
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
        if not self.term_unit and periods.look_like_months(pd.Series(self._bare_terms)) and 1 not in self._bare_terms:
            raise InputError(
                f"{self.source}: its terms look like months. Import with --unit term=months or --unit term=years."
            )
        questions = list(dict.fromkeys(self._questions(are_columns)))
        if questions and not self.selectors.confirm:
            raise InputError(*questions[:_MOST_QUESTIONS])

    def _questions(self, are_columns: bool) -> Iterator[str]:
        held = {_family(name) for name in self.labels}
        lacking = [name for name in _SYNONYMS if _family(name) not in held]
        stems = Counter(map(_stem, self.left_out))
        for text in self.left_out:
            has_a_term = bool(_TERM.search(_spaced(text)))
            is_of_a_curve = has_a_term and stems[_stem(text)] >= _FEWEST_IN_A_FAMILY
            names = [name for name in lacking if (name in BY_TERM and is_of_a_curve) or _suggests(text, name)]
            if not names:
                continue
            if is_of_a_curve:
                text = _stem(text)
            termed = [name if has_a_term or name not in BY_TERM else f"{name}_10" for name in names]
            choices = " or ".join(option("map", f"{name}={text}") for name in termed)
            if termed != names:
                choices += ", with its own term in place of 10"
            way_out = option("ignore", text) if are_columns and not is_of_a_curve else "--confirm"
            finding = f'{self.source}: "{text}" may be {" or ".join(names)}.'
            yield f"{finding} If so, import with {choices}. If not, leave it out with {way_out}."

    def _mapped(self, text: str) -> str | None:
        words = _spaced(text)
        for name, heading in self.selectors.mapped:
            if is_series(name) and name not in BY_TERM and label(heading) == label(text):
                return name
            if name not in BY_TERM:
                continue
            # The term is the first number after the words that were given.
            for start in (_spaced(heading), _spaced(_stem(heading))):
                if start and words.startswith(f"{start} ") and _TERM.search(words[len(start) :]):
                    return self._termed(name, words[len(start) :])
            if _TERM.match(words) and _TERM.sub("", words).split() == _TERM.sub("", _spaced(heading)).split():
                return self._termed(name, words)
        return None

    def _termed(self, kind: str, words: str) -> str | None:
        """None unless the first term in `words` is a whole number of years."""
        found = _TERM.search(words)
        assert found is not None
        is_bare = found[0] == found[1]
        if is_bare:
            self._bare_terms.append(float(found[1]))
        years = float(found[1]) / (12 if found[2] or (is_bare and self.term_unit == "months") else 1)
        name = f"{kind}_{years:g}"
        return name if is_series(name) else None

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
            name = self._termed(str(kind), words) if len(_TERM.findall(words)) == 1 else None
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


def _stem(text: str) -> str:
    """What stands before its first number."""
    return re.split(r"\d", text)[0].rstrip(" _,([+-") or text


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
