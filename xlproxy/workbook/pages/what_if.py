"""Live sensitivity tables in plain formulas, and the same from the worksheet functions."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.report import heading
from xlproxy.steps.framework.result import WhatIf
from xlproxy.workbook.address import Area
from xlproxy.workbook.pages import proxies as proxy_pages
from xlproxy.workbook.pages import style
from xlproxy.workbook.pages.calculator import workings_name, workings_page
from xlproxy.workbook.pages.formulas import Workings
from xlproxy.workbook.pages.page import CHART_ROWS, STATUS_ROW, Block, Formula, Page, PlacedChart, PlacedSeries
from xlproxy.workbook.pages.results import FIRST_ROW, short_format
from xlproxy.workbook.proxy_block import Layout

NAME, FUNCTIONS = "Sensitivities", "Functions"
_ONE_WAY_LEVELS, _GRID_LEVELS = 9, 7
_LEVEL = "0.000"


@dataclass
class _Sheet:
    """Collects positions, each a row of workings, while the tables that show their values are laid out."""

    page: Page
    workings: Workings
    money: str
    sources: list[list[str]] = field(default_factory=list)
    points: list[Floats] = field(default_factory=list)

    def at(self, area: Area) -> str:
        return area.fixed(NAME)

    def base(self, driver: int) -> str:
        return self.workings.block(Layout.base, 1 + driver)

    def value(self, sources: list[str], point: Floats) -> Formula:
        self.sources.append(sources)
        self.points.append(point)
        own = Area(self.workings.row + 1 + len(self.points), 0).fixed(self.workings.page.name)
        return Formula(own, float(self.workings.proxy.predict(point, extrapolate=True)[0]))

    def moved(self, *moves: tuple[Area, str, Area, float]) -> Formula:
        """The value when, for each move, the driver named in one cell takes the level in another."""
        domain = self.workings.proxy.domain
        sources, point = [self.base(index) for index in range(len(domain))], domain.base.copy()
        for chooser, driver, level, size in moves:
            point[domain.index(driver)] = size
            sources = [
                f"IF({self.at(chooser)}={self.workings.block(Layout.drivers, 1 + index)},{self.at(level)},{own})"
                for index, own in enumerate(sources)
            ]
        return self.value(sources, point)

    def chooser(self, row: int, label: str, driver: str) -> Area:
        self.page.put(row, 0, [[label]])
        area = self.page.put(row, 1, [[driver]], style.INPUT)
        self.page.validations.append(
            (area, Field("driver", str, "One of the proxy's drivers.", choices=self.workings.proxy.drivers))
        )
        return area

    def levels(self, chooser: Area, driver: str, count: int) -> list[Formula]:
        """Evenly across the chosen driver's fitted range."""
        domain, block = self.workings.proxy.domain, self.workings.block
        low, high = (
            f"INDEX({block(row, 1, 1, len(domain))},MATCH({chooser.fixed()},{block(Layout.drivers, 1, 1, len(domain))},0))"
            for row in (Layout.low, Layout.high)
        )
        sizes = np.linspace(domain.low[domain.index(driver)], domain.high[domain.index(driver)], count)
        return [Formula(f"{low}+({high}-{low})*{step}/{count - 1}", float(size)) for step, size in enumerate(sizes)]


def what_if_pages(what_if: WhatIf, word: str, unit: Callable[[str], Unit]) -> list[Page]:
    proxy, page = what_if.proxy, Page(NAME, frozen_rows=STATUS_ROW + 1)
    page.title(
        NAME,
        f"{heading(proxy.output)} in plain formulas. Change the yellow cells, or type over any level. "
        "A new run resets them.",
    )
    workings = Workings(workings_page(workings_name(NAME), NAME), FIRST_ROW, proxy, proxy_pages.sheet_name(word))
    largest = float(np.abs(proxy.predict(np.array([proxy.domain.base, proxy.domain.low, proxy.domain.high]))).max())
    sheet = _Sheet(page, workings, style.number_format(Unit.MONEY, largest))
    base = sheet.value([sheet.base(index) for index in range(len(proxy.domain))], proxy.domain.base)
    page.put(FIRST_ROW, 0, [["Base value", base]], style.TOTAL.showing(sheet.money))
    row = _one_way(sheet, FIRST_ROW + 2 + CHART_ROWS, what_if.down, base)
    row = _two_way(sheet, row, what_if)
    page.breaks.append(row)
    row = _tornado(sheet, row, what_if, base, unit)
    _named(sheet, row, what_if, base, unit)
    workings.write(sheet.sources, np.array(sheet.points))
    return [page, _functions_page(what_if, word, sheet.money), workings.page]


def _change(value: Formula, base: Formula) -> Formula:
    return Formula(f"{value.text}-{base.text}", value.value - base.value)


def _one_way(sheet: _Sheet, row: int, driver: str, base: Formula) -> int:
    page, output = sheet.page, heading(sheet.workings.proxy.output)
    chooser = sheet.chooser(page.line(row, "One-way table", style.HEADING), "Driver", driver)
    row, levels = chooser.row + 2, sheet.levels(chooser, driver, _ONE_WAY_LEVELS)
    page.header(row - 1, 0, ["Level", output, "Change"], [True] * 3)
    x = page.down(row, 0, levels, style.PLAIN.showing(_LEVEL))
    values = [sheet.moved((chooser, driver, Area(row + step, 0), level.value)) for step, level in enumerate(levels)]
    page.put(row, 1, [[value, _change(value, base)] for value in values], style.PLAIN.showing(sheet.money))
    series = [PlacedSeries(output, NAME, x, x._replace(column=1), "marked", style.PALETTE[0])]
    y_format = short_format(sheet.money, [value.value for value in values])
    page.charts.append(
        PlacedChart(
            FIRST_ROW + 2, 0, "scatter", "One-way table", "Level of the chosen driver", output, "0.00", y_format, series
        )
    )
    return row + len(levels) + 1


def _two_way(sheet: _Sheet, row: int, what_if: WhatIf) -> int:
    page = sheet.page
    down = sheet.chooser(page.line(row, "Two-way table", style.HEADING), "Down", what_if.down)
    across = sheet.chooser(down.row + 1, "Across", what_if.across)
    row, rows, columns = (
        across.row + 1,
        sheet.levels(down, what_if.down, _GRID_LEVELS),
        sheet.levels(across, what_if.across, _GRID_LEVELS),
    )
    page.put(row, 0, [[None, *columns]], style.NUMBER_HEADER.showing(_LEVEL))
    page.down(row + 1, 0, rows, style.TOTAL.showing(_LEVEL))
    values = [
        [
            sheet.moved(
                (down, what_if.down, Area(row + 1 + i, 0), first.value),
                (across, what_if.across, Area(row, 1 + j), second.value),
            )
            for j, second in enumerate(columns)
        ]
        for i, first in enumerate(rows)
    ]
    page.put(row + 1, 1, values, style.PLAIN.showing(sheet.money))
    return row + len(rows) + 2


def _tornado(sheet: _Sheet, row: int, what_if: WhatIf, base: Formula, unit: Callable[[str], Unit]) -> int:
    page, swings = sheet.page, []
    page.header(
        page.line(row, "Tornado", style.HEADING),
        0,
        ["Driver", "Low", "High", "Change at low", "Change at high"],
        [False] + [True] * 4,
    )
    for own, (driver, ends) in enumerate(what_if.ends.items(), row + 2):
        name = page.put(own, 0, [[driver]])
        page.put(own, 1, [list(map(float, ends))], style.INPUT.showing(style.number_format(unit(driver), 0)))
        changes = [
            _change(sheet.moved((name, driver, Area(own, 1 + end), level)), base) for end, level in enumerate(ends)
        ]
        page.put(own, 3, [changes], style.PLAIN.showing(sheet.money))
        swings += [change.value for change in changes]
    names = Area(row + 2, 0, len(what_if.ends))
    series = [
        PlacedSeries(label, NAME, names, names._replace(column=3 + end), "line", style.PALETTE[end])
        for end, label in enumerate(("At low", "At high"))
    ]
    page.charts.append(
        PlacedChart(
            FIRST_ROW + 2,
            1,
            "tornado",
            "Tornado",
            "Driver",
            "Change from the base",
            "General",
            short_format(sheet.money, swings),
            series,
        )
    )
    return row + len(what_if.ends) + 3


def _named(sheet: _Sheet, row: int, what_if: WhatIf, base: Formula, unit: Callable[[str], Unit]) -> None:
    page, domain = sheet.page, what_if.proxy.domain
    page.header(
        page.line(row, "Named stresses", style.HEADING),
        0,
        ["Stress", heading(what_if.proxy.output), "Change", *domain.names],
        [False] + [True] * (len(domain) + 2),
        wrap=False,
    )
    for own, (name, point) in enumerate([*what_if.scenarios.items(), ("Your own", domain.base)], row + 2):
        page.put(own, 0, [[name]])
        cells = [
            page.put(own, 3 + index, [[float(point[index])]], style.INPUT.showing(style.number_format(unit(driver), 0)))
            for index, driver in enumerate(domain.names)
        ]
        value = sheet.value([sheet.at(area) for area in cells], point)
        page.put(own, 1, [[value, _change(value, base)]], style.PLAIN.showing(sheet.money))
        page.put(
            own, 3 + len(domain), [[sheet.workings.range_flag(len(sheet.points) - 1, point)]], style.BAD, fit=False
        )


def _functions_page(what_if: WhatIf, word: str, money: str) -> Page:
    """Each formula falls back on a hint without the add-in; the figures beside it are what it gives."""
    proxy, page, block = what_if.proxy, Page(FUNCTIONS, frozen_rows=STATUS_ROW + 1), f"proxy_{word}"
    page.title(
        page.name,
        "The worksheet functions at work. They need the add-in, on Windows; the stored figures show what they give.",
    )
    domain, row = proxy.domain, FIRST_ROW
    point = next(iter(what_if.scenarios.values()), domain.base)
    page.header(row, 0, ["Position", *domain.names], [False] + [True] * len(domain), wrap=False)
    position = page.put(row + 1, 1, [point.tolist()], style.INPUT.showing(_LEVEL)).fixed()
    down, across = (
        np.linspace(domain.low[domain.index(name)], domain.high[domain.index(name)], 3)
        for name in (what_if.down, what_if.across)
    )
    page.put(row + 2, 0, [["Down"], ["Across"]])
    page.put(
        row + 2, 1, [[what_if.down, *down.tolist()], [what_if.across, *across.tolist()]], style.INPUT.showing(_LEVEL)
    )
    one_way, centre = proxy.predict(domain.along(what_if.down, down)), proxy.predict(domain.base)[0]
    grid = [
        [float(level), *proxy.predict(domain.along(what_if.across, across, origin)).tolist()]
        for level, origin in zip(down, domain.along(what_if.down, down), strict=True)
    ]
    first, second = (f"{Area(own, 1).fixed()},{Area(own, 2, 1, 3).fixed()}" for own in (row + 2, row + 3))
    examples = {
        f"XLP_VALUE({block},{position})": [proxy.predict(point).tolist()],
        f"XLP_INTERVAL({block},{position},0.95)": proxy.interval(point).tolist(),
        f"XLP_GRADIENT({block},{position})": proxy.gradient(point).tolist(),
        f"XLP_SENSITIVITY({block},{first})": [
            [what_if.down, proxy.output, "change"],
            *np.column_stack([down, one_way, one_way - centre]).tolist(),
        ],
        f"XLP_GRID({block},{first},{second})": [[f"{what_if.down} \\ {what_if.across}", *across.tolist()], *grid],
    }
    row, look = row + 5, style.Style("#,##0.00" if money == "#,##0" else money, align="right")
    for formula, values in examples.items():
        row = page.line(row, f"={formula}", style.HEADING)
        page.put(row, 0, [["Live"]], style.NOTE)
        page.blocks.append(Block(row, 1, values, look, array=f'IFERROR({formula},"no add-in")'))
        page.put(row + len(values), 0, [["Stored"]], style.NOTE)
        page.put(row + len(values), 1, values, style.Style(look.number_format, colour=style.GREY, align="right"))
        row += 2 * len(values) + 1
    return page
