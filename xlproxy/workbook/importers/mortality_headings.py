"""What a heading or title of a mortality table says: of which quantity, which sex and which policy year."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.schema.values import label
from xlproxy.workbook.importers.headings import words_of
from xlproxy.workbook.importers.selectors import Selectors, option
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import without_units

NOT_MORTALITY = "other"

_SEXES = {
    "male": r"males?|men|man|m|h|männer|maenner|männlich|mann|hommes?|masculin|hombres?|mannen|maschi",
    "female": r"females?|women|woman|f|w|frauen|frau|weiblich|femmes?|féminin|mujer(?:es)?|vrouwen|femmine",
    "": r"unisex|total|both|all|persons|combined|u|t|insgesamt|gesamt|ensemble",
}
_NOTATION = re.compile(
    r"(?<![^\W\d_])n?(?P<letter>mu|[qlimpdeatμ])[_ ]?\(?(?:\[(?P<selected>[xy])(?:-(?P<back>\d+))?\]|(?P<life>[xy]))"
    r"(?: ?\+ ?(?P<on>\d+))?\)?(?![^\W\d_])",
    re.IGNORECASE,
)
_LETTERS = {"q": "qx", "l": "lx", "i": "lx", "m": "mx", "p": "px"}
_OTHER_TABLES = (
    r"improvement (?:factor|rate|scale)s?|projection scale|(?:selection|adjustment|reduction|out) factors?|lapse"
    r"|surrender"
    r"|withdrawal|storno|incidence|remarriage|inception|morbidity|recovery|retirement rates?|force of mortality"
)
_WORDS = {
    NOT_MORTALITY: rf"{_OTHER_TABLES}|improvement|factor|trend|expectancy|erwartung|espérance|exposure|weight"
    r"|^population$|^(?:number of )?deaths$|gestorbene|^mu$",
    "mx": r"central|sterbeziffer",
    "px": r"survival (?:prob|rate)|probability of surviv|überlebenswahrsch",
    "lx": r"surviv(?:ors|ing|ants)|überlebende|\balive\b",
    "qx": r"^q$|probabilit|sterbewahrsch|quotient",
}
_DURATION = re.compile(
    r"(?:(?:select|sel|durations?|dur|policy year|year|yr|jahr|d|t) ?)?(?P<count>\d{1,2})(?P<onwards> ?\+)?",
    re.IGNORECASE,
)
_ULTIMATE = re.compile(r"\bult(?:imate|imo)?\b", re.IGNORECASE)
_YEAR = re.compile(r"(?<!\d)(?:18|19|20|21)\d\d(?!\d)")


@dataclass(frozen=True)
class RateColumn:
    column: int
    quantity: str | None = None
    sex: str = ""
    duration: int | None = None
    """Of a select rate, counted from wherever the file counts."""
    is_ultimate: bool = False
    years_on: int | None = None
    """From its row's age to the attained age, where actuarial notation tells."""
    year: int | None = None

    @property
    def lives(self) -> tuple[str, int | None, int | None]:
        """No two columns of a table are for the same."""
        return self.sex, self.duration, self.year


def rate_column(table: Tabular, column: int) -> RateColumn:
    described = table.described(column)
    heading = table.heading(column).replace("_", " ")
    years = _YEAR.findall(described if not _YEAR.search(heading) else heading)
    found = RateColumn(
        column,
        quantity=_quantity(heading) or _quantity(described.replace("_", " ")),
        sex=sex_named_in(heading) or sex_named_in(described),
        is_ultimate=bool(_ULTIMATE.search(heading)),
        year=int(years[0]) if len(years) == 1 else None,
    )
    if notation := _NOTATION.search(heading):
        return _by_notation(found, notation)
    if duration := _DURATION.fullmatch(_without_sex(without_units(heading) if "(" in heading else heading)):
        is_ultimate = bool(duration["onwards"])
        return replace(found, duration=None if is_ultimate else int(duration["count"]), is_ultimate=is_ultimate)
    return replace(found, duration=0) if re.search(r"\bselect\b", heading, re.IGNORECASE) else found


def _by_notation(found: RateColumn, notation: re.Match[str]) -> RateColumn:
    """By custom x is a man's age and y a woman's, and [x] is the age at entry."""
    on = int(notation["on"] or 0)
    is_female = (notation["selected"] or notation["life"]).casefold() == "y"
    return replace(
        found,
        sex=found.sex or ("female" if is_female else ""),
        duration=on if notation["selected"] else None,
        is_ultimate=not notation["selected"],
        years_on=on - int(notation["back"] or 0),
    )


def has_age_x(table: Tabular, column: int) -> bool:
    notation = _NOTATION.search(table.heading(column).replace("_", " "))
    return notation is not None and "x" in notation[0].casefold()


def has_age_y(table: Tabular, column: int) -> bool:
    return bool(_NOTATION.search(table.heading(column).replace("_", " "))) and not has_age_x(table, column)


def _quantity(heading: str) -> str | None:
    if re.search(_WORDS[NOT_MORTALITY], _without_sex(heading.casefold())):
        return NOT_MORTALITY
    if notation := _NOTATION.search(heading):
        return _LETTERS.get(notation["letter"].casefold(), NOT_MORTALITY)
    return next((quantity for quantity, words in _WORDS.items() if re.search(words, heading.casefold())), None)


def _without_sex(heading: str) -> str:
    return re.sub(rf"\b(?:{_SEXES['male']}|{_SEXES['female']})\b", "", heading, flags=re.IGNORECASE).strip()


def sex_named_in(text: str) -> str:
    """The one sex that the text names, or "". Single letters count only in a short heading."""
    words = words_of(_NOTATION.sub(" ", text))
    words = [word for word in words if len(word) > 1 or len(words) <= 2]
    named = [sex for sex in ("male", "female") if any(re.fullmatch(_SEXES[sex], word) for word in words)]
    return named[0] if len(named) == 1 else ""


def names_both_sexes(text: str) -> bool:
    return any(re.fullmatch(_SEXES[""], word) for word in words_of(text))


def sexes_in(table: Tabular, column: int) -> pd.Series:
    """Systems number the sexes from 0 or from 1, and either way round, so numbers are not taken."""
    if table.is_numeric(column):
        code = option("where", f"{table.reference(column)}=CODE")
        raise InputError(
            f"{table.name}: {table.quoted(column)} gives the sex as a number. Replace the numbers by male and female. "
            f"Mortality can also be imported one sex at a time, with {code} and --sex."
        )
    cells = table.body[column]
    if {label(cell) for cell in cells.dropna().unique()} == {"h", "m"}:
        # Hombres and mujeres.
        return cells.map(lambda cell: "male" if label(cell) == "h" else "female", na_action="ignore")
    return cells.map(sex_of, na_action="ignore")


def sex_of(cell: Any) -> str:
    """A cell of a column of sexes, as the book spells it. What is not understood stays as it is, to be refused."""
    return next((sex for sex, words in _SEXES.items() if re.fullmatch(words, label(cell))), values.text(cell))


def other_table_named_in(captions: Iterable[str]) -> str | None:
    found = re.search(_OTHER_TABLES, " / ".join(captions), re.IGNORECASE)
    return found[0] if found else None


def quantity_named_in(captions: Iterable[str], name: str) -> str | None:
    """Demographers mean central rates by "death rates", and actuaries often mean probabilities."""
    text = " / ".join(captions).replace("_", " ").casefold()
    if re.search(r"central (?:death|mortality|rates?)|death rates \((?:period|cohort)|sterbeziffer|\bm ?x\b", text):
        return "mx"
    if re.search(r"death ?rates?|crude|taux de mortalité|sterberate", text) and not re.search(
        r"probabilit|\bq ?x\b", text
    ):
        raise InputError(
            f"{name}: death rates may be probabilities or central rates. Import with --quantity qx if they are deaths "
            "over those alive at the start of the year, or with --quantity mx if they are deaths over years lived."
        )
    return "px" if re.search(_WORDS["px"], text) else None


def are_birth_years(words: Iterable[str], selectors: Selectors) -> bool:
    text = " ".join(words)
    says_birth = re.search(r"birth|\bborn\b|cohort|g[ée]n[ée]ration|geburtsjahr|jahrgang", text, re.IGNORECASE)
    says_calendar = re.search(r"\bperiod\b|calendar|kalenderjahr", text, re.IGNORECASE)
    return selectors.generational or bool(says_birth and not says_calendar and selectors.year is None)


def which_year(name: str, years: Collection[float]) -> InputError:
    return InputError(
        f"{name}: holds the years {min(years):.0f} to {max(years):.0f}. Choose a calendar year, such as "
        f"--year {max(years):.0f}. If they are years of birth, give --generational instead."
    )
