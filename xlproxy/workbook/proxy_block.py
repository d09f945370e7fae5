"""A proxy as one self-contained block of cells, and the monitor's model as a stack of them.

The first column labels each row. A column follows for each driver and hinge, then coefficient and error.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xlproxy.capital.monitoring.ratio_model import MODEL_FORMAT, RatioModel
from xlproxy.errors import InputError
from xlproxy.proxy import storage
from xlproxy.proxy.basis import hinge_names
from xlproxy.proxy.proxy import Proxy

PROXY_MARK = "xlproxy proxy"
MODEL_MARK = "xlproxy ratio model"
Rows = Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Layout:
    """The rows of a proxy's block."""

    hinges: int
    terms: int

    drivers = 3
    low = 4
    high = 5
    base = 6
    first_hinge = 7

    @property
    def header(self) -> int:
        return self.first_hinge + self.hinges

    @property
    def first_term(self) -> int:
        return self.header + 1

    @staticmethod
    def of(proxy: Proxy) -> "Layout":
        return Layout(len(proxy.terms.hinges), len(proxy.terms))


def to_rows(proxy: Proxy) -> list[list[Any]]:
    domain = proxy.domain
    terms = proxy.terms
    hinges = hinge_names(len(terms.hinges))
    errors = [None] * len(terms) if proxy.standard_errors is None else proxy.standard_errors.tolist()
    rows: list[list[Any]] = [[PROXY_MARK, storage.FORMAT], ["output", proxy.output], ["basis", terms.basis.name]]
    rows += [
        ["driver", *domain.names],
        ["low", *domain.low.tolist()],
        ["high", *domain.high.tolist()],
        ["base", *domain.base.tolist()],
    ]
    rows += [[name, *hinge] for name, hinge in zip(hinges, terms.hinges.tolist(), strict=True)]
    rows.append(["term", *domain.names, *hinges, "coefficient", "standard error"])
    for label, exponents, *numbers in zip(
        terms.labels(domain.names), terms.exponents.tolist(), proxy.coefficients.tolist(), errors, strict=True
    ):
        rows.append([label, *exponents, *numbers])
    if band := proxy.log_error:
        rows.append(["band term", *domain.names, *hinges, "coefficient"])
        rows += [
            [label, *exponents, coefficient]
            for label, exponents, coefficient in zip(
                band.terms.labels(domain.names), band.terms.exponents.tolist(), band.coefficients.tolist(), strict=True
            )
        ]
    return _rectangle([*rows, ["end"]])


def from_rows(rows: Rows) -> Proxy:
    try:
        return Proxy.from_record(_record(rows))
    except InputError as error:
        raise InputError(f"The block {error}") from None


def _record(rows: Rows) -> dict[str, Any]:
    labels = [row[0] for row in rows]
    if labels[0] != PROXY_MARK or len(rows[0]) < 2:
        raise InputError(f'does not start with "{PROXY_MARK}". Select a whole proxy block, or use its name.')
    if isinstance(rows[0][1], int | float) and rows[0][1] > storage.FORMAT:
        return {"xlproxy_format": rows[0][1]}
    # A driver may itself be called "end" or "term", so headings are told from terms by their second cell.
    headings = [
        number
        for number, row in enumerate(rows)
        if number >= Layout.first_hinge and not isinstance(row[1], int | float)
    ]
    closed = [number for number in headings if labels[number] == "end"]
    if not closed or labels[headings[0]] != "term" or "coefficient" not in rows[headings[0]]:
        raise InputError('is cut short. Select it down to the row "end", with its coefficients, or use its name.')
    header = headings[0]
    drivers = _filled(rows[Layout.drivers][1:])
    width = len(drivers) + header - Layout.first_hinge

    def polynomial(start: int, stop: int) -> dict[str, Any]:
        body = rows[start + 1 : stop]
        return {"exponents": [row[1 : width + 1] for row in body], "coefficients": [row[width + 1] for row in body]}

    has_band = labels[headings[1]] == "band term"
    end = headings[2 if has_band else 1]
    if end != closed[0]:
        raise InputError(f"has a gap or text in row {end + 1}, where an exponent belongs.")
    errors = [row[width + 2] if len(row) > width + 2 else None for row in rows[header + 1 : headings[1]]]
    return {
        "xlproxy_format": rows[0][1],
        "output": rows[1][1],
        "basis": rows[2][1],
        "drivers": drivers,
        **{name: rows[getattr(Layout, name)][1 : len(drivers) + 1] for name in ("low", "high", "base")},
        "bends": [row[1 : len(drivers) + 2] for row in rows[Layout.first_hinge : header]],
        **polynomial(header, headings[1]),
        "standard_errors": errors if all(isinstance(error, int | float) for error in errors) else None,
        "log_error": polynomial(headings[1], end) if has_band else None,
    }


def model_to_rows(model: RatioModel) -> list[list[Any]]:
    rows: list[list[Any]] = [
        [MODEL_MARK, MODEL_FORMAT],
        *([name, *numbers] for name, numbers in model.constants().items()),
    ]
    return _rectangle([*rows, *(row for proxy in model.proxies.values() for row in to_rows(proxy)), ["end of model"]])


def model_from_rows(rows: Rows) -> RatioModel:
    labels = [row[0] for row in rows]
    if labels[0] != MODEL_MARK or "end of model" not in labels or PROXY_MARK not in labels:
        raise InputError("That is not the whole monitor block. Use its name, ratio_model.")
    version = rows[0][1]
    if version not in range(1, MODEL_FORMAT + 1):
        raise InputError(f"The monitor block has format {version}, from a newer xlproxy. Upgrade to read it.")
    starts = [number for number, label in enumerate(labels) if label == PROXY_MARK]
    proxies = [from_rows(rows[start:stop]) for start, stop in zip(starts, [*starts[1:], len(rows)], strict=True)]
    constants = {str(row[0]): _filled(row[1:]) for row in rows[1 : starts[0]]}
    return RatioModel.of(constants, {proxy.output: proxy for proxy in proxies}, version)


def _filled(cells: Sequence[Any]) -> list[Any]:
    return [cell for cell in cells if cell not in (None, "")]


def _rectangle(rows: list[list[Any]]) -> list[list[Any]]:
    width = max(map(len, rows))
    return [row + [None] * (width - len(row)) for row in rows]
