"""A proxy in plain formulas, which need neither the add-in nor Python.

Each position takes one row of workings: every driver's basis functions by their recurrence, and every
hinge's powers. The value is then one SUMPRODUCT that looks up each term's factors by their exponents.
No power is ever taken, so Excel's #NUM! for 0^0 cannot arise.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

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
        terms = self.proxy.terms
        self._write_headings()
        scaled = self.proxy.domain.scaled(points)
        values = self.proxy.predict(points, extrapolate=True)
        levels = variables(scaled, terms.hinges)
        functions = list(itertools.chain.from_iterable(terms.factors(scaled)))
        rows = []
        for number, source in enumerate(sources):
            texts = self._formulas(self.row + 2 + number, source)
            cached = [values[number], *levels[:, number], *(function[number] for function in functions)]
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
        formula = f'IF(MAX(MAX({scaled}),-MIN({scaled}))>1+1E-9,"{OUTSIDE}","")'
        return Formula(formula, OUTSIDE if outside else "")

    @cached_property
    def _degrees(self) -> list[int]:
        """The highest degree of each driver and hinge."""
        return self.proxy.terms.exponents.max(axis=0).tolist()

    @cached_property
    def _starts(self) -> list[int]:
        """The first column of each driver's and hinge's functions, and then the column after the last."""
        widths = (degree + 1 for degree in self._degrees)
        return list(itertools.accumulate(widths, initial=1 + len(self._degrees)))

    def _write_headings(self) -> None:
        hinges = hinge_names(len(self.proxy.terms.hinges))
        names = [*self.proxy.drivers, *hinges]
        headings = [self.proxy.output, *(f"{name} scaled" for name in self.proxy.drivers), *hinges]
        degrees: list[int | None] = [None] * len(names)
        for name, highest in zip(names, self._degrees, strict=True):
            headings += [name] * (highest + 1)
            degrees += range(highest + 1)
        self.page.header(self.row, 0, headings, [True] * len(headings), wrap=False)
        self.page.put(self.row + 1, 0, [["degree", *degrees]], style.TOTAL)

    def _formulas(self, row: int, source: Sequence[str]) -> list[str]:
        """One point's row: the value, the scaled drivers, the hinges, and the functions of each."""
        texts = [self._value(row)]
        texts += [self._scaled(driver, text) for driver, text in enumerate(source)]
        texts += [self._hinge(row, hinge) for hinge in range(len(self.proxy.terms.hinges))]
        for index, (start, stop) in enumerate(itertools.pairwise(self._starts)):
            basis = self.proxy.terms.basis if index < len(self.proxy.domain) else MONOMIAL
            texts += _functions(basis, cell(row, 1 + index), [cell(row, column) for column in range(start, stop)])
        return texts

    def _scaled(self, driver: int, source: str) -> str:
        low = self.block(Layout.low, 1 + driver)
        high = self.block(Layout.high, 1 + driver)
        return f"({source}-({low}+{high})/2)/IF({high}>{low},({high}-{low})/2,1)"

    def _hinge(self, row: int, hinge: int) -> str:
        drivers = len(self.proxy.domain)
        weights = self.block(Layout.first_hinge + hinge, 1, 1, drivers)
        offset = self.block(Layout.first_hinge + hinge, 1 + drivers)
        return f"MAX(0,SUMPRODUCT({weights},{Area(row, 1, 1, drivers)})+{offset})"

    def _value(self, row: int) -> str:
        layout = Layout.of(self.proxy)
        factors = [self.block(layout.first_term, len(self._starts), layout.terms)]
        for index, (start, stop) in enumerate(itertools.pairwise(self._starts)):
            if stop - start > 1:
                degrees = Area(self.row + 1, start, 1, stop - start).fixed()
                exponents = self.block(layout.first_term, 1 + index, layout.terms)
                functions = Area(row, start, 1, stop - start)
                factors.append(f"SUMIF({degrees},{exponents},{functions})")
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
        linear = f"{a!r}*{x}+{b!r}" if b else f"{a!r}*{x}"
        text = f"({linear})*{earlier[n]}"
        texts.append(f"{text}-{c!r}*{earlier[n - 1]}" if c else text)
    return texts
