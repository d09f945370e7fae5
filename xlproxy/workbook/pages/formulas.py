"""A proxy in plain formulas, which need neither the add-in nor Python.

Each position takes one row of workings: every driver's basis functions by their recurrence, and every
bend's powers. The value is then one SUMPRODUCT that looks up each term's factors by their exponents.
No power is ever taken, so Excel's #NUM! for 0^0 cannot arise.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.proxy.basis import CHEBYSHEV_REACH, MONOMIAL, Basis, hinge_names, variables
from xlproxy.proxy.proxy import Proxy
from xlproxy.workbook.address import Area, cell
from xlproxy.workbook.pages import style
from xlproxy.workbook.pages.page import Formula, Page
from xlproxy.workbook.pages.results import FIRST_ROW
from xlproxy.workbook.proxy_block import Layout

OUTSIDE = "outside the fitted range"


@dataclass(frozen=True)
class Workings:
    """Rows of `page`, from `row` down, that value the proxy whose block is on `block_sheet`."""

    page: Page
    row: int
    proxy: Proxy
    block_sheet: str

    def write(self, sources: Sequence[Sequence[str]], points: Floats) -> list[Formula]:
        """`sources` has the formula text of each driver at each point. Gives references to the values."""
        names, domain = [*self.proxy.drivers, *hinge_names(len(self.proxy.terms.hinges))], self.proxy.domain
        degrees, drivers = self.proxy.terms.exponents.max(axis=0).tolist(), len(domain)
        starts = 1 + len(names) + np.append(0, np.cumsum(np.add(degrees, 1))).astype(int)
        headings = [self.proxy.output, *(f"{name} scaled" for name in domain.names), *names[drivers:]]
        headings += [name for name, degree in zip(names, degrees, strict=True) for _ in range(degree + 1)]
        self.page.header(self.row, 0, headings, [True] * len(headings), wrap=False)
        self.page.put(
            self.row + 1,
            0,
            [["degree", *[None] * len(names), *(n for degree in degrees for n in range(degree + 1))]],
            style.TOTAL,
        )

        scaled, values = domain.scaled(points), self.proxy.predict(points, extrapolate=True)
        levels, factors = variables(scaled, self.proxy.terms.hinges), self.proxy.terms.factors(scaled)
        rows = []
        for number, source in enumerate(sources):
            row = self.row + 2 + number
            texts = [
                self._value(row, starts.tolist()),
                *(self._scaled(index, text) for index, text in enumerate(source)),
            ]
            texts += [self._bend(row, bend) for bend in range(len(names) - drivers)]
            for index, degree in enumerate(degrees):
                basis = self.proxy.terms.basis if index < drivers else MONOMIAL
                texts += _functions(
                    basis, cell(row, 1 + index), [cell(row, starts[index] + n) for n in range(degree + 1)]
                )
            cached = [values[number], *levels[:, number], *(function[number] for own in factors for function in own)]
            rows.append([Formula(text, float(value)) for text, value in zip(texts, cached, strict=True)])
        self.page.put(self.row + 2, 0, rows, style.PLAIN.showing("#,##0.0000"))
        return [
            Formula(Area(self.row + 2 + number, 0).fixed(self.page.name), float(value))
            for number, value in enumerate(values)
        ]

    def block(self, row: int, column: int, rows: int = 1, columns: int = 1) -> str:
        return Area(FIRST_ROW + row, column, rows, columns).fixed(self.block_sheet)

    def range_flag(self, number: int, point: Floats) -> Formula:
        scaled = Area(self.row + 2 + number, 1, 1, len(self.proxy.domain)).fixed(self.page.name)
        outside = bool(np.abs(self.proxy.domain.scaled(point)).max() > 1 + 1e-9)
        return Formula(f'IF(MAX(MAX({scaled}),-MIN({scaled}))>1+1E-9,"{OUTSIDE}","")', OUTSIDE * outside)

    def _scaled(self, driver: int, source: str) -> str:
        low, high = self.block(Layout.low, 1 + driver), self.block(Layout.high, 1 + driver)
        return f"({source}-({low}+{high})/2)/IF({high}>{low},({high}-{low})/2,1)"

    def _bend(self, row: int, bend: int) -> str:
        drivers, own = len(self.proxy.domain), Layout.first_bend + bend
        weighted = f"SUMPRODUCT({self.block(own, 1, 1, drivers)},{Area(row, 1, 1, drivers)})"
        return f"MAX(0,{weighted}+{self.block(own, 1 + drivers)})"

    def _value(self, row: int, starts: list[int]) -> str:
        layout = Layout.of(self.proxy)
        factors = [self.block(layout.first_term, len(starts), layout.terms)]
        for index, (start, stop) in enumerate(itertools.pairwise(starts)):
            if stop - start > 1:
                degrees, functions = (
                    Area(self.row + 1, start, 1, stop - start).fixed(),
                    Area(row, start, 1, stop - start),
                )
                factors.append(f"SUMIF({degrees},{self.block(layout.first_term, 1 + index, layout.terms)},{functions})")
        return f"SUMPRODUCT({','.join(factors)})"


def _functions(basis: Basis, scaled: str, cells: list[str]) -> list[str]:
    """Formulas for the functions in `cells`, by degree. All but the first carry any weight, so it recurs along."""
    slope, shift = basis.argument
    x = scaled if (slope, shift) == (1, 0) else f"({slope!r}*{scaled}+{shift!r})"
    weights = {
        "chebyshev": f"(1-MIN({x}*{x},{CHEBYSHEV_REACH**2!r}))^(-0.25)",
        "hermite": f"EXP(-({x}*{x})/4)",
        "laguerre": f"EXP(-{x}/2)",
    }
    earlier = [weights[basis.family] if basis.weighted else "1", *cells[1:]]
    texts = ["1"]
    for n in range(len(cells) - 1):
        a, b, c = basis.recurrence(n)
        texts.append(f"({a!r}*{x}{f'+{b!r}' if b else ''})*{earlier[n]}" + (f"-{c!r}*{earlier[n - 1]}" if c else ""))
    return texts
