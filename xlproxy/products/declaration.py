"""All that the rest of xlproxy needs to know of a product, declared in one place."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.products.product import Product
from xlproxy.schema.field import Field
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.report import Chart, Check, Sheet, Table
from xlproxy.schema.settings import Section
from xlproxy.schema.sheet import InputSheet
from xlproxy.schema.table import InputTable


@dataclass(frozen=True)
class Example:
    """What a product starts out with in a new book. All of it is illustrative."""

    tables: Callable[[], Mapping[InputTable, pd.DataFrame]]
    settings: Mapping[str, Any] = field(default_factory=dict)
    yearly_premium: float = 0.0
    """Its new business in the plan."""


EMPTY = Example(dict)


@dataclass(frozen=True)
class ProductReport:
    """A product's part of the value step."""

    tables: Sequence[Table] = ()
    charts: Sequence[Chart] = ()
    """These two go on the Value sheet."""
    sheets: Sequence[Sheet] = ()


def _as_projected(by_year: Mapping[str, Floats], discounts: Floats) -> Mapping[str, Floats]:
    prefix = "net_outgo_"
    return {name.removeprefix(prefix): flows for name, flows in by_year.items() if name.startswith(prefix)}


@dataclass(frozen=True, eq=False)
class ProductDeclaration:
    product: type[Product]
    policies: InputTable
    """A book holds the product if this table has rows. An import fills it."""
    size_column: str
    """The column of `policies` by whose total an import can be checked."""
    sheets: Sequence[InputSheet]
    examples: Mapping[str, Example]
    """By template. New books of these templates have the product; stored books stay as they were made."""
    main_settings: Sequence[type[Section]] = ()
    """For the Settings sheet. Products may share a section."""
    identifying_columns: Sequence[str] = ()
    """Those of `policies` that keep a row an example while they stay as they were. By default all."""
    imported_as: str = "policies"
    further_tables: Sequence[InputTable] = ()
    """Rows in these also make a book hold it."""
    file_setting: str = ""
    """That which names a file for `policies`, if they may be too many for a sheet."""
    require_consistent: Callable[[Inputs], object] = lambda inputs: None
    """Refuses rows that cannot be modelled whatever the assumptions, so that an import can."""
    still_zero: Callable[[Inputs], list[str]] = lambda inputs: []
    """Its expenses, lapses and entered amounts that are, in a book which started without examples."""
    by_period: Callable[[Inputs, int, Floats], Mapping[str, Floats]] | None = None
    """One row of `policies` period by period, on a curve."""
    aged: Callable[[Inputs, int, Floats], tuple[pd.DataFrame, float]] | None = None
    """Its `policies` as expected after some months on a curve, and the net outgo meanwhile."""
    market_columns: Sequence[str] = ()
    market_inputs: Sequence[str] = ()
    portfolio_inputs: Sequence[str] = ()
    """For the analysis of change: what is not an assumption among its columns, settings and tables."""
    net_outgo: Callable[[Mapping[str, Floats], Floats], Mapping[str, Floats]] = _as_projected
    """By line and year, not discounted, from the means of `Projection.by_year` and the discount factors."""
    plan_premium: Field | None = None
    """Its column of the business plan, if it takes new business."""
    regular_premiums: Callable[[Inputs, int], Floats] = lambda inputs, years: np.zeros(years)
    """Those of today's policies in each of the coming years, outside unit-linked business."""
    report: Callable[[Mapping[str, Floats]], ProductReport] = lambda by_year: ProductReport()
    """From the means of `Projection.by_year`."""
    report_sheets: Sequence[str] = ()
    """The titles of that report's sheets."""
    warnings: Callable[[Inputs, bool], list[str]] = lambda inputs, under_the_law: []
    """About inputs that are allowed, but that whoever signs the results should know of."""
    checks: Callable[[Inputs], list[Check]] = lambda inputs: []
    """Of inputs that are allowed, but that would make every result wrong if they were not meant."""
    earlier_settings: Callable[[bool], Mapping[str, Any]] = lambda under_the_law: {}
    """What its newer settings are in a book made without them, where a new book's values would not do."""

    @property
    def name(self) -> str:
        return self.product.name

    def is_held(self, inputs: Inputs) -> bool:
        return any(table in inputs and len(inputs.table(table)) for table in (self.policies, *self.further_tables))

    @property
    def sections(self) -> list[type[Section]]:
        return [*(section for sheet in self.sheets for section in sheet.sections), *self.main_settings]
