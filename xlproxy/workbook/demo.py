"""The example workbooks."""

from pathlib import Path

from xlproxy.errors import InputError
from xlproxy.workbook.new import create
from xlproxy.workbook.templates import EXAMPLE_NAMES

MAIN = "quarter-end"


def write_examples(folder: Path) -> Path:
    """A book of each template, unless it is there already and may hold someone's work. Gives the main one."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be created ({error.strerror}). Name another folder.") from None
    for name in EXAMPLE_NAMES:
        if not (folder / f"{name}.xlsx").exists():
            create(name, folder / f"{name}.xlsx")
    return folder / f"{MAIN}.xlsx"
