"""Correlation matrices in input tables."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.errors import InputError, nearest
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.table import InputTable
from xlproxy.schema.values import label

_ROUNDING = 1e-9
_DECIMALS = 4


def correlation_table(title: str, help: str, heading: str) -> InputTable:
    entry = Field(
        "correlation",
        float,
        "A correlation, from -1 to 1. One triangle of the matrix is enough.",
        Unit.FACTOR,
        -1,
        1,
        when_blank=None,
    )
    return InputTable(
        title,
        help,
        (Field(heading, str, "The name of this row of the correlation matrix."),),
        key=(heading,),
        other_columns=entry,
    )


def correlations(inputs: Inputs, table: InputTable, names: Sequence[str]) -> Floats:
    matrix = entered_matrix(inputs, table, names)
    _require_semidefinite(matrix, names, inputs.at(table))
    return matrix


def entered_matrix(inputs: Inputs, table: InputTable, names: Sequence[str]) -> Floats:
    """The matrix for `names`, found by label. Rows and columns for other names are left alone."""
    frame = inputs.table(table)
    heading = table.columns[0].name
    rows = {label(name): row for row, name in frame[heading].items()}
    columns = {label(name): name for name in frame.columns[1:]}
    keys = [label(name) for name in names]
    problems = []
    for kind, labelled in ("row", rows), ("column", columns):
        for name in (name for name, key in zip(names, keys, strict=True) if key not in labelled):
            close = nearest(name, set(labelled) - set(keys), cutoff=0.7)
            remedy = f'Correct "{close}" if that is meant' if close else "Add one, with 0 where there is no dependence"
            problems.append(f"{inputs.at(table)}: has no {kind} for {name}. {remedy}.")
    if problems:
        raise InputError(*problems)

    matrix = frame.loc[[rows[key] for key in keys], [columns[key] for key in keys]].to_numpy(float)
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    for i, j in np.transpose(np.tril_indices(len(names))).tolist():
        place = inputs.at(table, rows[keys[i]], columns[keys[j]])
        if np.isnan(matrix[i, j]):
            problems.append(f"{place}: is empty. Enter the correlation of {names[i]} with {names[j]}.")
        elif i == j and abs(matrix[i, j] - 1) > _ROUNDING:
            problems.append(f"{place}: holds {matrix[i, j]:g} on the diagonal. Enter 1.")
        elif abs(matrix[i, j] - matrix[j, i]) > _ROUNDING:
            mirror = inputs.at(table, rows[keys[j]], columns[keys[i]])
            problems.append(
                f"{place}: holds {matrix[i, j]:g}, but {mirror} holds {matrix[j, i]:g}. "
                f"Give {names[i]} with {names[j]} one correlation."
            )
    if problems:
        raise InputError(*problems)
    return matrix


def is_semidefinite(matrix: Floats) -> bool:
    return bool(np.linalg.eigvalsh(matrix)[0] >= -_ROUNDING)


def nearest_correlations(matrix: Floats) -> Floats:
    """The matrix itself if it is valid. Otherwise the nearest that is, with room to be rounded as it is shown."""
    if is_semidefinite(matrix):
        return matrix
    from statsmodels.stats.correlation_tools import corr_clipped, corr_nearest

    room = len(matrix) * 10.0**-_DECIMALS / 2
    with warnings.catch_warnings(action="ignore"):  # It always warns that it stopped iterating.
        nearest_valid = corr_clipped(corr_nearest(matrix, room), room)
    return ((nearest_valid + nearest_valid.T) / 2).round(_DECIMALS)


def _require_semidefinite(matrix: Floats, names: Sequence[str], place: str) -> None:
    if is_semidefinite(matrix):
        return
    values, vectors = np.linalg.eigh(matrix)
    involved = [names[int(index)] for index in np.argsort(-np.abs(vectors[:, 0]))[:3]]
    valid = pd.DataFrame(nearest_correlations(matrix), list(names), list(names)).to_string(
        float_format=f"{{:z.{_DECIMALS}f}}".format
    )
    raise InputError(
        f"{place}: is no correlation matrix, since its smallest eigenvalue is {values[0]:.3f}. "
        f"The correlations among {', '.join(involved)} contradict each other. Move them towards 0, "
        f"or enter the nearest valid matrix:\n{valid}"
    )
