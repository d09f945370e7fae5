"""From each line's results to the company's values."""

from collections.abc import Mapping

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.products.results import Detail, Line, LineResults, SolvencyClass

CLASS_BELS = {SolvencyClass.WITH_PROFIT: "with_profit_bel", SolvencyClass.OTHER_LIFE: "other_life_bel"}
"""The rest of the BEL is unit-linked."""


LineFigures = dict[Line, dict[str, Floats]]
"""See `Line.figures`."""


def line_figures(
    results: Mapping[Line, LineResults], detail: Detail, control_weights: Mapping[str, Floats]
) -> LineFigures:
    """Less their control variates."""
    return {line: _controlled(line, of_line, detail, control_weights) for line, of_line in results.items()}


def company_values(figures: LineFigures, assets: Floats) -> dict[str, Floats]:
    """Each line's figures, under `Line.key`, and the totals. Being sums, they serve for changes as well as values.

    The totals are `bel`, `own_funds`, the with-profit lines' `guaranteed` and `discretionary` benefits, the BELs of
    `CLASS_BELS`, the `recoverables` from reinsurance, and `claims_on_assets`, which should equal all other assets.
    `assets` are those that shareholders hold outside the lines, by point and pair.
    """
    zero = np.zeros(assets.shape)
    bel = sum((of_line["bel"] for of_line in figures.values()), zero)
    recoverables = sum((of_line["recoverables"] for line, of_line in figures.items() if line.is_reinsured), zero)
    to_shareholders = (of_line["bof"] if line.has_assets else -of_line["bel"] for line, of_line in figures.items())
    own_funds = assets + recoverables + sum(to_shareholders)

    def total(figure: str, solvency_class: SolvencyClass) -> Floats:
        members = (of_line[figure] for line, of_line in figures.items() if line.solvency_class is solvency_class)
        return sum(members, zero)

    return {
        **{line.key(figure): values for line, of_line in figures.items() for figure, values in of_line.items()},
        **{name: total("bel", solvency_class) for solvency_class, name in CLASS_BELS.items()},
        "bel": bel,
        "own_funds": own_funds,
        "guaranteed": total("guaranteed", SolvencyClass.WITH_PROFIT),
        "discretionary": total("discretionary", SolvencyClass.WITH_PROFIT),
        "recoverables": recoverables,
        "claims_on_assets": bel + own_funds - recoverables,
    }


def _controlled(
    line: Line, results: LineResults, detail: Detail, control_weights: Mapping[str, Floats]
) -> dict[str, Floats]:
    figures = line.figures(results, detail)
    if results.control_variates is not None:
        for figure, values in figures.items():
            if line.key(figure) in control_weights:
                figures[figure] = values - np.tensordot(control_weights[line.key(figure)], results.control_variates, 1)
    return figures
