"""Assignments as a matrix of facilities by customers, in which a blank, NaN or infinite cost means "not allowed"."""

import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from boconfl.instances.formats.draft import Triple
from boconfl.instances.parsing.cells import unprotected
from boconfl.instances.parsing.column import as_text
from boconfl.instances.parsing.grid import Grid
from boconfl.instances.parsing.headers import TITLE_ROWS
from boconfl.instances.parsing.records import is_frame
from boconfl.instances.support.errors import InputWarning

_NO_COST = {"", "-", "nan", "na", "n/a", "#n/a", "<na>", "none", "null", "inf", "+inf", "infinity", "∞"}


def matrix_grids(
    rows: Iterable[Sequence[Any]], place: str, separator: str, facilities: Collection[str], customers: Collection[str]
) -> list[Grid]:
    """For each row of a matrix, its assignments. Nothing unless most headings are customers, or else facilities."""
    numbered = ((number, row) for number, row in enumerate(rows, 1) if any(map(_label, row)))
    for _, (_, *header) in islice(numbered, TITLE_ROWS):
        headings = [label for cell in header if (label := _label(cell))]
        shares = [sum(label in ids for label in headings) for ids in (customers, facilities)]
        if 2 * max(shares) > len(headings) > min(1, max(len(customers), len(facilities)) - 1):
            break
    else:
        return []
    body = list(numbered)
    shares[0] += sum(_label(row[0]) in facilities for _, row in body)
    shares[1] += sum(_label(row[0]) in customers for _, row in body)
    names = ["facility", "customer", "cost"] if shares[0] >= shares[1] else ["customer", "facility", "cost"]

    def cells(row: Sequence[Any]) -> Iterator[Sequence[Any]]:
        labels = [*header, *[""] * len(row)]
        return (() if _is_barred(cost) else (row[0], labels[at], cost) for at, cost in enumerate(row[1:]))

    return [Grid(f"{place}, row {number}", names, 2, cells(row), separator, "column") for number, row in body]


def object_rows(source: Any, facilities: Sequence[str], customers: Sequence[str]) -> list[Sequence[Any]]:
    """A DataFrame, a mapping of mappings, or an array in the order of the other tables, under its headings."""
    if is_frame(source) and source.ndim == 2:
        unlabelled = type(source.index).__name__ == "RangeIndex" and as_text(source.columns[0]) not in customers
        header, rows = list(source.columns), list(source.itertuples(index=not unlabelled, name=None))
        return [header if unlabelled else ["", *header], *rows]
    if isinstance(source, Mapping) and all(isinstance(row, Mapping) for row in source.values()):
        header = list({key: None for row in source.values() for key in row})
        return [["", *header], *([key, *map(row.get, header)] for key, row in source.items())]
    if isinstance(source, np.ndarray) and source.shape == (len(facilities), len(customers)):
        return [["", *customers], *([key, *row] for key, row in zip(facilities, source, strict=True))]
    return []


def allowed(assignments: Triple, facilities: int, customers: int) -> Triple:
    """A table with a row for every pair is a matrix too. In any other, a missing cost is a slip."""
    servers, clients, costs = assignments
    if min(facilities, customers) < 2 or len(costs) != facilities * customers:
        return assignments
    barred = np.fromiter(map(_is_barred, costs.cells), np.bool_)
    if not barred.any() or len(set(zip(servers.texts(), clients.texts(), strict=True))) < len(costs):
        return assignments
    notice = f"{barred.sum():,} of the {len(costs):,} pairs have no finite cost, and are taken as not allowed"
    warnings.warn(f"{costs.place(int(barred.argmax()))}: {notice}", InputWarning, stacklevel=2)
    return servers.where(~barred), clients.where(~barred), costs.where(~barred)


def _label(cell: object) -> str:
    return unprotected((as_text(cell) or "").strip())


def _is_barred(cost: object) -> bool:
    return str(cost).strip().lower() in _NO_COST
