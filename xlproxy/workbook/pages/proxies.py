"""The sheets that hold proxy blocks."""

import re
from collections.abc import Iterable

from xlproxy.capital.monitoring.ratio_model import RatioModel
from xlproxy.proxy.proxy import Proxy
from xlproxy.workbook import proxy_block
from xlproxy.workbook.address import Area
from xlproxy.workbook.pages import style
from xlproxy.workbook.pages.page import STATUS_ROW, Page
from xlproxy.workbook.pages.results import FIRST_ROW

RATIO_MODEL = "Ratio model"
_SHEET_NAME_LENGTH = 31
_COEFFICIENT = style.PLAIN.showing("0.0000E+00")


def block_names(outputs: Iterable[str]) -> dict[str, str]:
    """For each output, a word that can stand in a sheet's name and in a defined name."""
    names: dict[str, str] = {}
    for number, output in enumerate(outputs, 1):
        word = re.sub(r"\W+", "_", output, flags=re.ASCII).strip("_").lower()[: _SHEET_NAME_LENGTH - 10]
        names[output] = word if word and word not in names.values() else f"{word}_{number}"
    return names


def sheet_name(word: str) -> str:
    return f"Proxy {word}"


def proxy_page(proxy: Proxy, word: str) -> Page:
    page = Page(sheet_name(word), frozen_rows=STATUS_ROW + 1)
    rows = proxy_block.to_rows(proxy)
    layout = proxy_block.Layout.of(proxy)
    page.title(
        page.name,
        f"The proxy block proxy_{word}. Each term is a product of basis functions of the drivers, "
        "scaled to run from -1 to 1, and powers of the hinges (labelled bend).",
    )
    width = proxy.terms.exponents.shape[1]
    headers = [layout.drivers, layout.header]
    if proxy.log_error:
        headers.append(layout.first_term + layout.terms)
    starts = [0, *(number + 1 for number in headers)]
    for start, stop in zip(starts, [*headers, len(rows)], strict=True):
        body = rows[start:stop]
        look = style.PLAIN.showing("0.0000" if start == layout.low else "0")
        page.down(FIRST_ROW + start, 0, [row[0] for row in body])
        page.put(FIRST_ROW + start, 1, [row[1 : width + 1] for row in body], look, fit=start > 0)
        page.put(FIRST_ROW + start, width + 1, [row[width + 1 :] for row in body], _COEFFICIENT)
    for number in headers:
        headings = [cell for cell in rows[number] if cell is not None]
        page.labelled_header(FIRST_ROW + number, headings, wrap=False)
    page.names[f"proxy_{word}"] = Area(FIRST_ROW, 0, len(rows), len(rows[0]))
    return page


def ratio_model_page(model: RatioModel) -> Page:
    page = Page(RATIO_MODEL, frozen_rows=STATUS_ROW + 1)
    rows = proxy_block.model_to_rows(model)
    page.title(page.name, f"The block ratio_model, for XLP_RATIO. Its factors are {', '.join(model.zone.names)}.")
    page.names["ratio_model"] = page.put(FIRST_ROW, 0, rows, style.Style(size=9))
    return page
