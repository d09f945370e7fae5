"""Files that belong with a book: large data and earlier books."""

import hashlib
from dataclasses import replace
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from xlproxy import files
from xlproxy.capital.internal_model.inputs import SCENARIOS
from xlproxy.capital.internal_model.own_model import FITTING_DATA, VALIDATION_DATA
from xlproxy.errors import InputError
from xlproxy.products.catalogue import PRODUCTS
from xlproxy.products.declaration import ProductDeclaration
from xlproxy.proxy.proxy import Proxy
from xlproxy.scenarios.inputs import ScenarioModelSettings
from xlproxy.schema.inputs import Inputs, Origin, PreviousBookFile
from xlproxy.schema.table import InputTable
from xlproxy.workbook import large_tables
from xlproxy.workbook.book import Book
from xlproxy.workbook.importers import runs
from xlproxy.workbook.importers.selectors import Selectors
from xlproxy.workbook.previous_book import read_previous
from xlproxy.workbook.store import Store
from xlproxy.workbook.xlsx.file_book import FileBook
from xlproxy.workbook.xlsx.package import is_workbook

FILE_SETTINGS = {"fitting_files": FITTING_DATA, "validation_files": VALIDATION_DATA, "scenario_file": SCENARIOS}


def beside(book: Book, inputs: Inputs, setting: str) -> list[Path]:
    """The files that a setting names. A book from someone else can reach nothing outside its own folder."""
    names = [name.strip() for name in inputs.settings.get(setting, "").split(";") if name.strip()]
    if names and book.path is None:
        raise InputError(
            f"{inputs.at_setting(setting)}: names a file, but the book is not saved in a local folder. Save it in one."
        )
    paths = []
    for name in names:
        assert book.path is not None
        relative = PureWindowsPath(name)
        if relative.anchor or ".." in relative.parts or "\0" in name:
            raise InputError(
                f'{inputs.at_setting(setting)}: "{name}" is not in the book\'s folder or below it. Copy the file there.'
            )
        paths.append(book.path.parent.joinpath(*relative.parts))
        if not paths[-1].is_file():
            raise InputError(
                f'{inputs.at_setting(setting)}: there is no file "{name}" beside the book. Correct the name, '
                "or clear the setting."
            )
    return paths


def with_files(book: Book, inputs: Inputs) -> Inputs:
    """The inputs with the tables and earlier proxies that their settings name."""
    for setting, table in FILE_SETTINGS.items():
        if paths := beside(book, inputs, setting):
            _require_no_rows(inputs, setting, table)
            joined = runs.join(paths, Selectors(), outputs=runs.declared_outputs(inputs))
            inputs = replace(
                inputs.with_table(table, table.complete(joined.frame)),
                origins={**inputs.origins, table.title: joined.origin},
            )
    inputs = with_valuation_files(book, inputs)
    for path in beside(book, inputs, "previous_book")[:1]:
        fingerprint = hashlib.sha256(files.read_bytes(path)).hexdigest()
        previous = PreviousBookFile(path.name, fingerprint, partial(read_previous, path, with_valuation_files))
        inputs = replace(inputs, previous_book=previous)
    earlier: dict[str, Any] = {}
    for path in beside(book, inputs, "refit_terms_of"):
        earlier |= _proxies_in(path)
    return replace(inputs, earlier_proxies=earlier)


def with_valuation_files(book: Book, inputs: Inputs) -> Inputs:
    """The large tables, and the place of the scenario set. That may be missing while it is not in use."""
    try:
        for path in beside(book, inputs, "scenario_set")[:1]:
            inputs = replace(inputs, files={inputs.settings["scenario_set"]: path})
    except InputError:
        if inputs[ScenarioModelSettings].scenario_model == "imported":
            raise
    for product in PRODUCTS:
        if found := _large_table(book, inputs, product):
            origins = {**inputs.origins, product.policies.title: found[1]}
            inputs = replace(inputs.with_table(product.policies, found[0]), origins=origins)
    return inputs


def rows_in_a_file(book: Book, inputs: Inputs, table: InputTable) -> pd.DataFrame | None:
    """Of a product's table, if the book keeps them there."""
    product = next(product for product in PRODUCTS if product.policies is table)
    found = _large_table(book, inputs, product)
    return found[0] if found else None


def _large_table(book: Book, inputs: Inputs, product: ProductDeclaration) -> tuple[pd.DataFrame, Origin] | None:
    paths = beside(book, inputs, product.file_setting)
    if not paths:
        return None
    if len(paths) > 1:
        raise InputError(f"{inputs.at_setting(product.file_setting)}: names several files. Import them instead.")
    _require_no_rows(inputs, product.file_setting, product.policies)
    return large_tables.from_file(paths[0], product.policies)


def _require_no_rows(inputs: Inputs, setting: str, table: InputTable) -> None:
    if len(inputs.table(table)):
        raise InputError(
            f"{inputs.at_setting(setting)}: names a file, but {inputs.at(table)} has rows too. Clear one of them."
        )


def _proxies_in(path: Path) -> dict[str, Any]:
    if not is_workbook(files.read_bytes(path)):
        proxy = Proxy.load(path)
        return {proxy.output: proxy.to_record()}
    fit = Store.read(FileBook(path)).entries.get("fit")
    if not fit or not fit.proxies:
        raise InputError(f"{path.name}: holds no proxies. Run its fit step, or clear the setting refit_terms_of.")
    return fit.proxies


def previous_summary(book: Book, inputs: Inputs) -> dict[str, float]:
    entries = [
        entry for path in beside(book, inputs, "previous_book") for entry in Store.read(FileBook(path)).entries.values()
    ]
    return {name: value for entry in entries for name, value in entry.summary.items()}
