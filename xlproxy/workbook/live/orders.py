"""A page's formats and charts as orders for the add-in's Dress module, which documents their fields."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from xlproxy.workbook.pages import style
from xlproxy.workbook.pages.page import CHART_GAP, CHART_POINTS, CHART_ROWS, ROW_POINTS, Block, Page, PlacedChart

Order = tuple[Any, ...]
_ALIGNMENTS = {"": 1, "left": -4131, "right": -4152}
_CHART_TYPES = {"scatter": 74, "stacked": 52, "bar": 57, "tornado": 57}
_COLUMNS = 51
_PORTRAIT, _LANDSCAPE = 1, 2
_DAY_ZERO = date(1899, 12, 30)


def for_page(page: Page) -> str:
    orders = [("reset", _colour(style.TAB_COLOURS[page.role])), *_cells(page.blocks, page.widths)]
    orders += [("height", row + 1, height) for row, height in page.heights.items()]
    orders += [order for chart in page.charts if chart.series for order in _chart(chart)]
    is_start = page.role == "start"
    orders += [
        ("view", page.frozen_rows),
        ("print", _PORTRAIT if is_start else _LANDSCAPE, is_start, *(row + 1 for row in page.breaks)),
    ]
    return _text(orders)


def for_cells(blocks: Sequence[Block], widths: Mapping[int, float]) -> str:
    return _text(_cells(blocks, widths))


def _cells(blocks: Sequence[Block], widths: Mapping[int, float]) -> Iterator[Order]:
    for block in blocks:
        look = block.style
        font = style.FONT, look.size, look.bold, _colour(look.colour)
        layout = _ALIGNMENTS[look.align], look.align == "left", look.wrap, _colour(style.RULE if look.rule else "")
        yield "style", str(block.area), look.number_format, *font, _colour(look.fill), *layout
        if block.array:
            yield "array", str(block.area), f"={block.array}"
    yield from (("width", column + 1, width) for column, width in widths.items())


def _chart(chart: PlacedChart) -> Iterator[Order]:
    frame = chart.row + 1, chart.slot * (CHART_POINTS + CHART_GAP), CHART_POINTS, (CHART_ROWS - 0.7) * ROW_POINTS
    yield "chart", *frame, _CHART_TYPES.get(chart.kind, _COLUMNS)
    scatter = chart.kind == "scatter"
    for series in chart.series:
        cells = series.sheet, str(series.x), str(series.y)
        yield "series", _label(series.label), *cells, _colour(series.colour), series.style if scatter else "bars"
    gap = "" if scatter else 10 if chart.kind == "histogram" else 50
    yield "title", _label(chart.title), _colour(style.NAVY), gap, 100 if chart.kind in ("tornado", "stacked") else ""
    x_scale, y_scale = (scale or ("", "", "") for scale in (chart.x_scale, chart.y_scale))
    if not scatter:  # Excel refuses a scale on an axis of categories.
        x_scale = "", "", ""
    sideways = chart.kind in ("bar", "tornado")
    yield "axis", 1, _label(chart.x_label), chart.x_format, chart.logarithmic and scatter, sideways, True, *x_scale
    yield "axis", 2, _label(chart.y_label), chart.y_format, chart.logarithmic, False, not sideways, *y_scale


def _label(text: str) -> str:
    """Excel takes a leading = for a link, and makes up a name where there is none."""
    return f" {text}" if text[:1] in "=" else text


def _colour(hexadecimal: str) -> int | str:
    return int.from_bytes(bytes.fromhex(hexadecimal[1:]), "little") if hexadecimal else ""


def _text(orders: Iterable[Order]) -> str:
    return "\n".join("\t".join(map(_field, order)) for order in orders)


def _field(value: Any) -> str:
    if isinstance(value, date):
        value = value.toordinal() - _DAY_ZERO.toordinal()
    # A user's tab or line break must not start another field or order.
    return str(int(value) if isinstance(value, bool) else value).translate({9: " ", 10: " ", 13: " "})
