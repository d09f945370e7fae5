"""Rebuilds the example workbooks, or those named: `python workbooks/build.py [TEMPLATE...]`."""

import shutil
import sys
import tempfile
from pathlib import Path

import xlproxy
from xlproxy.workbook.new import create
from xlproxy.workbook.templates import EXAMPLE_NAMES

for name in sys.argv[1:] or EXAMPLE_NAMES:
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder) / f"{name}.xlsx"
        create(name, book)
        results = xlproxy.run(book)
        print(name, *results.warnings, sep="\n  ")
        shutil.copyfile(book, Path(__file__).with_name(book.name))
