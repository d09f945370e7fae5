"""A page's formats and charts as commands for the add-in's Formatting module, which documents their fields."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from xlproxy.workbook.pages import style
from xlproxy.workbook.pages.page import CHART_GAP, CHART_ROWS, ROW_POINTS, Block, Page, PlacedChart

Command = tuple[Any, ...]
_ALIGNMENTS = {"": 1, "left": -4131, "right": -4152}
_CHART_TYPES = {"scatter": 74, "stacked": 52, "bar": 57, "tornado": 57}
_COLUMN_CHART = 51
_PORTRAIT, _LANDSCAPE = 1, 2
_NO_SCALE = ("", "", "")
_DAY_ZERO = date(1899, 12, 30)
_SEPARATORS_TO_SPACES = str.maketrans("\t\n\r", "   ")


def for_page(page: Page) -> str:
    commands = [("reset", _colour(style.TAB_COLOURS[page.role])), *_cells(page.blocks, page.widths)]
    commands += [("height", row + 1, height) for row, height in page.heights.items()]
    commands += [command for chart in page.charts if chart.series for command in _chart(chart)]
    is_start = page.role == "start"
    commands += [
        ("view", page.frozen_rows),
        ("print", _PORTRAIT if page.is_portrait else _LANDSCAPE, is_start, *(row + 1 for row in page.breaks)),
    ]
    return _text(commands)


def for_cells(blocks: Sequence[Block], widths: Mapping[int, float]) -> str:
    return _text(_cells(blocks, widths))


def _cells(blocks: Sequence[Block], widths: Mapping[int, float]) -> Iterator[Command]:
    for block in blocks:
        look = block.style
        font = style.FONT, look.size, look.bold, _colour(look.colour)
        layout = _ALIGNMENTS[look.align], look.align == "left", look.wrap, _colour(style.RULE if look.rule else "")
        yield "style", str(block.area), look.number_format, *font, _colour(look.fill), *layout
        if block.array:
            yield "array", str(block.area), f"={block.array}"
    yield from (("width", column + 1, width) for column, width in widths.items())


def _chart(chart: PlacedChart) -> Iterator[Command]:
    frame = chart.row + 1, chart.slot * (chart.width + CHART_GAP), chart.width, (CHART_ROWS - 0.7) * ROW_POINTS
    yield "chart", *frame, _CHART_TYPES.get(chart.kind, _COLUMN_CHART)
    scatter = chart.kind == "scatter"
    for series in chart.series:
        cells = series.sheet, str(series.x), str(series.y)
        yield (
            "series",
            _label(series.label),
            *cells,
            _colour(series.colour),
            series.style if scatter or series.style == "hidden" else "bars",
        )
    gap: int | str = ""
    if not scatter:
        gap = 10 if chart.kind == "histogram" else 50
    overlap = 100 if chart.kind in ("tornado", "stacked") else ""
    yield "title", _label(chart.title), _colour(style.NAVY), gap, overlap
    # Excel refuses a scale on an axis of categories.
    x_scale = chart.x_scale if scatter and chart.x_scale else _NO_SCALE
    y_scale = chart.y_scale or _NO_SCALE
    sideways = chart.kind in ("bar", "tornado")
    yield "axis", 1, _label(chart.x_label), chart.x_format, chart.logarithmic and scatter, sideways, True, *x_scale
    yield "axis", 2, _label(chart.y_label), chart.y_format, chart.logarithmic, False, not sideways, *y_scale


def _label(text: str) -> str:
    """Excel takes a leading = for a link, and makes up a name where there is none."""
    return f" {text}" if text[:1] in "=" else text


def _colour(hexadecimal: str) -> int | str:
    return int.from_bytes(bytes.fromhex(hexadecimal[1:]), "little") if hexadecimal else ""


def _text(commands: Iterable[Command]) -> str:
    return "\n".join("\t".join(map(_field, command)) for command in commands)


def _field(value: Any) -> str:
    if isinstance(value, date):
        value = value.toordinal() - _DAY_ZERO.toordinal()
    elif isinstance(value, bool):
        value = int(value)
    # A user's tab or line break must not start another field or command.
    return str(value).translate(_SEPARATORS_TO_SPACES)
