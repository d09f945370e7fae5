"""A new book from a template."""

from pathlib import Path

from xlproxy import files
from xlproxy.errors import InputError
from xlproxy.schema.inputs import Inputs
from xlproxy.workbook import illustrative
from xlproxy.workbook.pages.inputs import input_page
from xlproxy.workbook.start_page import START, start_page
from xlproxy.workbook.store import SHEET, Store
from xlproxy.workbook.templates import template_named
from xlproxy.workbook.xlsx.render import render


def create(template_name: str, path: Path) -> None:
    template = template_named(template_name)
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: a new book's name must end in .xlsx.")
    if path.exists():
        raise InputError(f"{path}: exists already. Choose another name, or delete it first.")
    tables = template.tables()
    store = Store(template.name, [product.name for product in template.products], sheets=[START, SHEET])
    inputs = Inputs(template.settings, {table.title: frame for table, frame in tables.items()})
    pages = [start_page(template, store, (), {}, illustrative.remarks(template, inputs))]
    settings = template.settings | ({"valuation_date": None} if template.starts_empty else {})
    pages += [input_page(sheet, settings, tables) for sheet in template.sheets]
    files.write(path, render([*pages, store.page()]))
