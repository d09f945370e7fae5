"""The regulation's own tables, which have maturities and rates but are no curves."""

from xlproxy.errors import InputError
from xlproxy.workbook.importers.tabular import Tabular

_TITLES = {
    ("up", "down"): "Rate shocks until 2027",
    ("s_up", "s_down"): "Rate shocks from 2027",
    ("cqs", "a", "b"): "Spread shocks",
    ("llfr_weight",): "Last liquid forward rate",
}


def refuse_its_tables(table: Tabular) -> None:
    for headings, title in _TITLES.items():
        if all(table.named(heading) for heading in headings) and not (table.selectors.column or table.selectors.map):
            raise InputError(
                f"{table.name}: holds parameters of the regulation, which are not imported. "
                f'A quarter-end book has them in its table "{title}"; change them there. '
                "If one of its columns is a curve, name it with --column."
            )
