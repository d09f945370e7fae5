"""A user with a model of their own. It is linear in normal drivers, so that its SCR is known in closed form."""

import numpy as np
import openpyxl
import pandas as pd
from scipy import stats

from xlproxy.workbook.exports import export_path
from xlproxy.workbook.importers.selectors import Selectors
from xlproxy.workbook.importing import import_files
from xlproxy.workbook.xlsx.file_book import FileBook

Z = stats.norm.ppf(0.995)
# The template's drivers.
BASE = pd.Series({"rates": 0.0, "equity": 0.0, "spread": 0.0, "lapse": 1.0})
DEVIATIONS = np.array([0.02, 0.39, 0.014, 0.5]) / Z
CORRELATION = np.array([[1, 0.25, 0, 0], [0.25, 1, -0.4, 0], [0, -0.4, 1, 0], [0, 0, 0, 1]])
COVARIANCE = CORRELATION * np.outer(DEVIATIONS, DEVIATIONS)
SLOPES = {"own_funds": np.array([900.0, 100, -1_500, -20]), "annuities": np.array([-600.0, 20, -2_000, 0])}
SMALL = {"fitting_points": 256, "scenarios": 65_536, "max_terms": 12, "scr_precision": 0.04}


def exact_scr(slopes=SLOPES["own_funds"]):
    return Z * np.sqrt(slopes @ COVARIANCE @ slopes)


def valued(design, noise=0.0, outputs=("own_funds",), seed=0):
    """The scenario numbers and results, as the model writes them."""
    generator = np.random.default_rng(seed)
    results = design[["scenario"]].copy()
    for output in outputs:
        exact = 300 + (design[BASE.index] - BASE) @ SLOPES[output]
        results[output] = exact + noise * generator.standard_normal(len(design))
        results[f"{output}_se"] = noise
    return results


def design_of(book, kind):
    return pd.read_csv(export_path(book, f"{kind}-design"))


def take(book, frame, kind, options=""):
    """Import a frame as a file. Gives what the import said."""
    path = book.with_name(f"{kind}-results.csv")
    frame.to_csv(path, index=False)
    return "\n".join(import_files(FileBook(book), [path], kind, Selectors.of(options)))


def enter(book, rows=(), **settings):
    """Type settings into their cells, and `rows` into tables: sheet, first heading, and the rows below it."""
    workbook = openpyxl.load_workbook(book)
    for sheet in workbook:
        for name, value in sheet.iter_rows(max_col=2) if sheet["A4"].value == "Setting" else ():
            if name.value in settings:
                value.value = settings.pop(name.value)
    assert not settings
    for sheet, heading, entries in rows:
        header = next(cell.row for cell in workbook[sheet]["A"] if cell.value == heading)
        for row, entry in enumerate(entries, header + 1):
            for column, value in enumerate(entry, 1):
                workbook[sheet].cell(row, column).value = value
    workbook.save(book)


def own_funds(equity, rates, shock, adjustment):
    """After a market move and a shock of the standard formula."""
    equity_growth = (1 + equity) * np.where(shock == "equity_type1", 1 - 0.39 - adjustment, 1)
    rates = rates - np.where(shock == "rate_down", 0.01, 0)
    annuities = 1_000 * np.exp(-12 * rates) * np.where(shock == "longevity", 1.03, 1)
    return 200 * equity_growth + 1_100 * np.exp(-8 * rates) - annuities
