"""Prophet's table, model point and result files, which mark their headings with ! and their rows with *."""

import re

from xlproxy.errors import InputError

_HEADINGS = re.compile(r'^"?!\d*"?([,;\t])', re.MULTILINE)
_ROW_MARK = re.compile(r'"?(!\d*|\*)"?[,;\t]')
_ROW_COUNT = re.compile(r"^NUMLINES\W+(\d{1,12})", re.MULTILINE)
_KEYWORD = re.compile(r"[A-Z_]+[,;\t]|##|\W*\d*\W*$")


def without_marks(text: str, name: str) -> str:
    """The text as an ordinary table, line for line. Any other text is left as it is."""
    headings = _HEADINGS.search(text[:100_000])
    if not headings or not re.search(r'^"?\*"?[,;\t]', text, re.MULTILINE):
        return text
    lines = text.split("\n")
    rows = sum(line.lstrip('"').startswith("*") for line in lines)
    declared = _ROW_COUNT.search(text[: headings.start()])
    if declared and int(declared[1]) != rows:
        raise InputError(f"{name}: declares {int(declared[1]):,} rows, but has {rows:,}. Export it again.")
    return "\n".join(_unmarked(line, headings[1]) for line in lines)


def _unmarked(line: str, separator: str) -> str:
    if mark := _ROW_MARK.match(line):
        return line[mark.end() :]
    return "" if _KEYWORD.match(line) else "# " + line.replace(separator, " ").replace('"', "")
