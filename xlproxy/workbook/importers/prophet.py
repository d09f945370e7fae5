"""Prophet's table, model point and result files, which mark their headings with ! and their rows with *."""

import re

from xlproxy.errors import InputError

_HEADINGS = re.compile(r'^"?!\d*"?([,;\t])', re.MULTILINE)
_ROW_MARK = re.compile(r'"?(!\d*|\*)"?[,;\t]')
_ROW_COUNT = re.compile(r"^NUMLINES\W+(\d{1,12})", re.MULTILINE)
_KEYWORD = re.compile(r"[A-Z_]+[,;\t]|##|\W*\d*\W*$")


def without_marks(text: str, name: str) -> str:
    """The text as an ordinary table, line for line. Any other text is left as it is."""
    separator = separator_of(text)
    declared = _ROW_COUNT.search(text[:100_000]) if separator else None
    if declared and int(declared[1]) != (rows := len(re.findall(r'^"*\*', text, re.MULTILINE))):
        raise InputError(f"{name}: declares {int(declared[1]):,} rows, but has {rows:,}. Export it again.")
    return unmarked(text, separator)


def separator_of(text: str) -> str | None:
    """None unless it starts as a file of Prophet's does."""
    headings = _HEADINGS.search(text[:100_000])
    return headings[1] if headings and re.search(r'^"?\*"?[,;\t]', text, re.MULTILINE) else None


def unmarked(text: str, separator: str | None) -> str:
    return "\n".join(_unmarked(line, separator) for line in text.split("\n")) if separator else text


def _unmarked(line: str, separator: str) -> str:
    if mark := _ROW_MARK.match(line):
        return line[mark.end() :]
    return "" if _KEYWORD.match(line) else "# " + line.replace(separator, " ").replace('"', "")
