"""All that the rest of xlproxy needs to know of a product, declared in one place."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.products.product import Product
from xlproxy.schema.field import Field
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.report import Chart, Sheet, Table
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


@dataclass(frozen=True)
class ProductReport:
    """A product's part of the value step."""

    tables: Sequence[Table] = ()
    charts: Sequence[Chart] = ()
    """These two go on the Value sheet."""
    sheets: Sequence[Sheet] = ()


@dataclass(frozen=True, eq=False)
class ProductDeclaration:
    product: type[Product]
    policies: InputTable
    """A book holds the product if it has this table. `import --as policies` fills it."""
    size_column: str
    """The column of `policies` by whose total an import can be checked."""
    sheets: Sequence[InputSheet]
    examples: Mapping[str, Example]
    """By template. New books of these templates have the product; stored books stay as they were made."""
    main_settings: Sequence[type[Section]] = ()
    """For the Settings sheet. Products may share a section."""
    identifying_columns: Sequence[str] = ()
    """Those of `policies` that keep a row an example while they stay as they were. By default all."""
    plan_premium: Field | None = None
    """Its column of the business plan, if it takes new business."""
    report: Callable[[Mapping[str, Floats]], ProductReport] = lambda by_year: ProductReport()
    """From the means of `Projection.by_year`."""
    report_sheets: Sequence[str] = ()
    """The titles of that report's sheets."""
    warnings: Callable[[Inputs, bool], list[str]] = lambda inputs, under_the_law: []
    """About inputs that are allowed, but that whoever signs the results should know of."""
    earlier_settings: Callable[[bool], Mapping[str, Any]] = lambda under_the_law: {}
    """What its newer settings are in a book made without them, where a new book's values would not do."""

    @property
    def name(self) -> str:
        return self.product.name

    @property
    def sections(self) -> list[type[Section]]:
        return [*(section for sheet in self.sheets for section in sheet.sections), *self.main_settings]
