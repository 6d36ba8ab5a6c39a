"""Fronts from other tools: tables with a header, or bare points with blank lines between the runs."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from boconfl.instances.parsing import headers, limits, numbers
from boconfl.instances.parsing.column import Column, Notation
from boconfl.instances.parsing.delimited import csv_grid, csv_rows
from boconfl.instances.parsing.table import Table
from boconfl.instances.parsing.text import (
    PathLike,
    collector_paused,
    decoded,
    lines,
    naming,
    read_bytes,
    require_encoding,
    shown,
)
from boconfl.instances.parsing.workbook import Workbook, is_workbook
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError, InputWarning

_COST = (*headers.COST, *headers.names("f1 z1 obj1 objective1 investment budget"))
_LOST = headers.names(
    "lostrevenue lostrevenues revenuelost lost loss revenueloss uncollectedrevenue uncollected "
    "lostprize penalty f2 z2 obj2 objective2"
)
_LAYOUT = headers.Layout(
    {"cost": _COST, "lost_revenue": _LOST, "run": headers.names("run set seed trial replicate", "id")},
    ("cost", "lost_revenue"),
)
_GAINS = (*headers.REVENUE, *headers.names("coverage served servedrevenue collectedrevenue"))
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)

#: A line's number, and its cells.
_Row = tuple[int, list[str]]


def read_fronts(path: PathLike, *, decimal: str | None = None, encoding: str | None = None) -> list[Floats]:
    """For each run in a file, its rows of cost and lost revenue as they stand, dominated ones included."""
    numbers.require_decimal(decimal)
    require_encoding(encoding)
    with naming(path), collector_paused():
        data = read_bytes(path)
        if is_workbook(data):
            return _table_runs(Table([Workbook(data, str(path)).find("front", _LAYOUT)], _LAYOUT, decimal))
        text = decoded(data, path, encoding)
        try:
            grid = csv_grid(text, str(path), _LAYOUT)
        except InputError:
            return _bare_runs(text, str(path), decimal)
        return _table_runs(Table([grid], _LAYOUT, decimal))


def _points(cost: Column, lost: Column) -> Floats:
    if not cost:
        raise InputError("it has no points: expected rows of cost and lost revenue")
    return np.column_stack([column.amounts(largest=limits.LARGEST_SUM) for column in (cost, lost)])


def _grouped(points: Floats, labels: Sequence[Any]) -> list[Floats]:
    rows: dict[Any, list[int]] = {}
    for row, label in enumerate(labels):
        rows.setdefault(label, []).append(row)
    return [points[run] for run in rows.values()]


def _table_runs(table: Table) -> list[Floats]:
    points = _points(table["cost"], table["lost_revenue"])
    return _grouped(points, table["run"].ids()) if "run" in table else [points]


def _bare_runs(text: str, path: str, decimal: str | None) -> list[Floats]:
    separator, rows = _bare_rows(text)
    if rows and not _is_data(rows[0][1]):
        rows = _below_titles(rows)
    limits.require_at_most(len(rows), limits.MOST_ROWS, "points")
    labelled = separator != "," and _is_numbered(rows)
    for line, cells in rows:
        if len(cells) != 2 + labelled:
            raise InputError(
                f"line {line}: expected a cost and a lost revenue, not {shown(separator.join(cells))}; "
                "a table of more columns needs the headings cost and lost_revenue"
            )
    notation = Notation(decimal, separator != ";", lambda: numbers.marks_proved(c for _, row in rows for c in row))
    cost, lost = (
        Column([cells[index] for _, cells in rows], what, lambda i: f"{path}, line {rows[i][0]}", notation)
        for index, what in enumerate(("cost", "lost revenue"))
    )
    points = _points(cost, lost)
    if labelled:
        return _grouped(points, [cells[2] for _, cells in rows])
    gaps = np.flatnonzero(np.diff([line for line, _ in rows]) > 1) + 1
    if separator == " " or not len(gaps):
        return np.split(points, gaps)
    notice = "its blank lines were ignored; to part several runs, add a header cost,lost_revenue,run"
    warnings.warn(f"{path}: {notice}", InputWarning, stacklevel=3)
    return [points]


def _bare_rows(text: str) -> tuple[str, list[_Row]]:
    """The separator, a space standing for any white space, and the lines that hold anything."""
    content = [line.partition("#")[0].strip() for line in lines(text)]
    last = next((line for line in reversed(content) if re.search("[0-9]", line)), "")
    is_spaced = "\t" in last or "," not in last or re.fullmatch(r"\S*[^\s,] +[^\s,]\S*( +[0-9]+)?", last)
    separator = ";" if ";" in last else " " if is_spaced else ","
    if separator == " ":
        split = [re.split(r" *\t\s*" if "\t" in line else r"\s+", line.replace('"', "")) for line in content]
    else:
        split = list(csv_rows("\n".join(content), separator))
    rows = [(line, [cell.strip() for cell in cells]) for line, cells in enumerate(split, 1)]
    for _, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
    return separator, [row for row in rows if row[1]]


def _is_data(cells: list[str]) -> bool:
    """A row with one bad cell is still data, which must be refused rather than passed over as a title."""
    numeric = [numbers.reading(cell) != (None, None) or bool(_NOT_FINITE.fullmatch(cell)) for cell in cells]
    return numeric[0] or (len(cells) == 2 and numeric[1]) or (not cells[0] and any(numeric))


def _below_titles(rows: list[_Row]) -> list[_Row]:
    """The data under a header that `_LAYOUT` did not know, unless that header gives cause for doubt."""
    start = next((index for index, (_, cells) in enumerate(rows) if _is_data(cells)), len(rows))
    line, header = rows[start - 1]
    words = [headers.normalised(heading) for heading in header]
    if len(words) == 2 and (gains := [word for word in words if word in _GAINS]):
        raise InputError(f"line {line}: a front needs the columns cost and lost_revenue, not {gains[0]!r}")
    is_swapped = len(words) == 2 and (words[0] in _LOST or words[1] in _COST)
    return [(line, cells[::-1] if is_swapped else cells) for line, cells in rows[start:]]


def _is_numbered(rows: list[_Row]) -> bool:
    """Whether a third column numbers the runs 1, 2, 3, as moocore's tables do."""
    if not rows or any(len(cells) != 3 for _, cells in rows):
        return False
    labels = list(dict.fromkeys(numbers.reading(cells[2]).point for _, cells in rows))
    return len(labels) < len(rows) and labels == list(range(1, len(labels) + 1))
