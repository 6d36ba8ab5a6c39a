"""A formulation as an LP or MPS file. PuLP's own writers keep only 12 or 13 digits."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from boconfl.models.formulation import Formulation, Matrix


def lp_lines(formulation: Formulation) -> Iterator[str]:
    """CPLEX's LP format, a term to a line, since some readers limit a line's length."""
    matrix, columns, rows = formulation.matrix(), *_names(formulation)
    yield from ("\\* boconfl *\\", "Minimize", "cost:")
    yield from (f" + {_number(cost)} {name}" for name, cost in zip(columns, matrix.costs.tolist(), strict=True))
    yield "Subject To"
    positions, values = matrix.entries.indices.tolist(), matrix.entries.data.tolist()
    for name, (first, last), (equal, side) in zip(rows, pairwise(matrix.entries.indptr), _sides(matrix), strict=True):
        yield f"{name}:" if last > first else f"{name}: 0 {columns[0]}"
        for k in range(first, last):
            yield f" {'-' if values[k] < 0 else '+'} {_number(abs(values[k]))} {columns[positions[k]]}"
        yield f" {'=' if equal else '<='} {_number(side)}"
    yield "Bounds"
    yield from (f" 0 <= {name} <= {upper:g}" for name, upper in zip(columns, matrix.upper.tolist(), strict=True))
    yield "Generals"
    yield from (f" {columns[k]}" for k in formulation.whole_columns)
    yield "End"


def mps_lines(formulation: Formulation) -> Iterator[str]:
    """Free MPS."""
    matrix, columns, rows = formulation.matrix(), *_names(formulation)
    yield from ("NAME          boconfl", "ROWS", " N  cost")
    yield from (f" {'E' if equal else 'L'}  {name}" for name, (equal, _) in zip(rows, _sides(matrix), strict=True))
    yield "COLUMNS"
    entries, whole = matrix.entries.tocsc(), formulation.whole_columns
    for chosen in (whole, np.setdiff1d(np.arange(len(columns)), whole)):
        yield from ["    MARKER  'MARKER'  'INTORG'"] if chosen is whole else ["    MARKER  'MARKER'  'INTEND'"]
        for column in chosen.tolist():
            yield f"    {columns[column]:8}  {'cost':8}  {_number(matrix.costs[column])}"
            for k in range(entries.indptr[column], entries.indptr[column + 1]):
                yield f"    {columns[column]:8}  {rows[entries.indices[k]]}  {_number(entries.data[k])}"
    yield "RHS"
    yield from (
        f"    RHS       {name}  {_number(side)}" for name, (_, side) in zip(rows, _sides(matrix), strict=True) if side
    )
    yield "BOUNDS"
    yield from (
        f" UP BND       {name:8}  {upper:g}" for name, upper in zip(columns, matrix.upper.tolist(), strict=True)
    )
    yield "ENDATA"


def _names(formulation: Formulation) -> tuple[list[str], list[str]]:
    return [column.name for column in formulation.variables], [row.name for row in formulation.problem.constraints()]


def _sides(matrix: Matrix) -> Iterator[tuple[bool, float]]:
    """For each row: whether it is an equation, and its right-hand side. All others are upper limits."""
    return zip((matrix.row_lower == matrix.row_upper).tolist(), matrix.row_upper.tolist(), strict=True)


def _number(amount: float) -> str:
    """The fewest digits that read back as the same float."""
    return repr(float(amount) + 0.0).removesuffix(".0")
