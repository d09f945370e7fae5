"""A sheet on which anyone can type a stress and see every proxy's value."""

from collections.abc import Callable, Mapping

import numpy as np

from xlproxy.proxy.proxy import Proxy
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.report import heading
from xlproxy.workbook.address import Area, cell
from xlproxy.workbook.pages import proxies as proxy_pages
from xlproxy.workbook.pages import style
from xlproxy.workbook.pages.formulas import Workings
from xlproxy.workbook.pages.page import STATUS_ROW, Formula, Page
from xlproxy.workbook.pages.results import FIRST_ROW

CASES = 4


def workings_name(sheet: str) -> str:
    return f"{sheet} workings"


def workings_page(name: str, of: str) -> Page:
    page = Page(name, frozen_rows=STATUS_ROW + 1)
    page.title(
        name,
        f"Behind {of}: one row a position, with each driver's basis functions by degree. "
        "There is nothing to change here.",
    )
    return page


def calculator_pages(name: str, proxies: Mapping[str, Proxy], unit: Callable[[str], Unit]) -> list[Page]:
    page, workings = Page(name, frozen_rows=STATUS_ROW + 1), workings_page(workings_name(name), name)
    page.title(
        name, "Type levels into the yellow cells. These are plain formulas: they need no add-in. A new run resets them."
    )
    domain, words = next(iter(proxies.values())).domain, proxy_pages.block_names(proxies)
    columns = range(1, CASES + 2)
    page.header(
        FIRST_ROW,
        0,
        ["Driver", "Base", *(f"Case {case}" for case in range(1, CASES + 1)), "Fitted from", "Fitted to"],
        [False] + [True] * (CASES + 3),
    )
    points = np.tile(domain.base, (CASES + 1, 1))
    for case in range(min(CASES - 1, len(domain))):
        points[case + 2, case] = (domain.base[case] + domain.low[case]) / 2
    for index, driver in enumerate(domain.names):
        row, number_format = FIRST_ROW + 1 + index, style.number_format(unit(driver), 0)
        page.put(row, 0, [[driver]])
        page.put(row, 1, [[float(domain.base[index])]], style.PLAIN.showing(number_format))
        page.validations.append(
            (
                page.put(row, 2, [points[1:, index].tolist()], style.INPUT.showing(number_format)),
                Field(driver, float, "A level.", unit(driver)),
            )
        )
        page.put(
            row, CASES + 2, [[float(domain.low[index]), float(domain.high[index])]], style.NOTE.showing(number_format)
        )
    sources = [[Area(FIRST_ROW + 1 + index, column).fixed(name) for index in range(len(domain))] for column in columns]

    row = FIRST_ROW + len(domain) + 2
    for number, (output, proxy) in enumerate(proxies.items()):
        own = Workings(workings, FIRST_ROW + number * (CASES + 4), proxy, proxy_pages.sheet_name(words[output]))
        values = own.write(sources, points)
        money = style.number_format(Unit.MONEY, style.magnitude(value.value for value in values))
        changes = [
            Formula(f"{cell(row, column)}-{Area(row, 1).fixed()}", value.value - values[0].value)
            for column, value in zip(columns, values, strict=True)
        ]
        page.put(row, 0, [[heading(output), *values]], style.TOTAL.showing(money))
        page.put(row + 1, 0, [["  change from the base", None, *changes[1:]]], style.PLAIN.showing(money))
        row += 2
    page.put(
        row,
        2,
        [[own.range_flag(case, points[case]) for case in range(1, CASES + 1)]],
        style.Style(colour=style.BAD.colour, wrap=True, align="right"),
        fit=False,
    )
    page.heights[row] = 42
    return [page, workings]
