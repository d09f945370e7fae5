"""Small budgets and shortcuts for tests that go through a workbook."""

import subprocess
import sys

from xlproxy.workbook.opening import open_book
from xlproxy.workbook.xlsx.file_book import FileBook

FIRST_TEMPLATES = ("variable-annuity", "savings-fund", "quarter-end", "own-model")
"""Those of release 1.0."""


def inputs_of(path, **settings):
    """A book's checked inputs, with settings changed as `--set` would."""
    return open_book(FileBook(path), settings).inputs


def command(*words, **options):
    """Run `xlproxy` as a user would."""
    return subprocess.run(
        [sys.executable, "-m", "xlproxy", *map(str, words)], capture_output=True, text=True, check=False, **options
    )
