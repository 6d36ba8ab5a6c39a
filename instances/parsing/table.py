"""One table, from a CSV file, a sheet, a DataFrame or records, as named columns."""

import os
import re
import warnings
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from operator import itemgetter
from typing import Any

import numpy as np

from boconfl.instances.parsing import limits, numbers
from boconfl.instances.parsing.cells import unprotected
from boconfl.instances.parsing.column import Column, Notation
from boconfl.instances.parsing.delimited import csv_grid
from boconfl.instances.parsing.grid import Grid
from boconfl.instances.parsing.headers import Layout, is_scaled, is_units, normalised
from boconfl.instances.parsing.records import object_grid
from boconfl.instances.parsing.text import collector_paused, decoded, naming, read_bytes, shown
from boconfl.instances.parsing.workbook import Workbook, is_workbook
from boconfl.instances.support.arrays import Longs
from boconfl.instances.support.errors import InputError, InputWarning

_AMOUNTS = ("cost", "revenue", "lost_revenue", "capacity", "demand")
_NUMERIC = (*_AMOUNTS, "x", "y")
_SPLIT = re.compile(r"\D*[0-9.]+,[0-9][0-9.]*\D*")
_QUOTE_IT = "a number with a comma needs quotes, or semicolons between the cells"
# Few enough to stay in the processor's cache.
_ROWS_AT_A_TIME = 4_000


class Table:
    """The wanted columns of one grid, or of several that continue each other. Empty rows are left out."""

    def __init__(self, grids: Iterable[Grid], layout: Layout, decimal: str | None = None) -> None:
        self._layout, self._decimal = layout, decimal
        self._cells: dict[str, list[Any]] = {}
        self._headings: dict[str, str] = {}
        # For each batch of rows: its first index here, its grid's place, and each row's number there.
        self._batches: list[tuple[int, str, Longs]] = []
        self._length = 0
        self.place = self.separator = ""
        #: The tables whose numbers may show which decimal mark this one has.
        self.neighbours = [self]
        for grid in grids:
            self.place, self.separator = self.place or grid.place, grid.separator
            with naming(grid.place), collector_paused():
                self._take(grid)

    def __len__(self) -> int:
        return self._length

    def __contains__(self, name: str) -> bool:
        return name in self._cells

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __getitem__(self, name: str) -> Column:
        """A wanted column. One that the table lacks is blank."""
        notation = Notation(self._decimal, self.separator in (",", ""), self._marks_nearby)
        cells = self._cells[name] if name in self else [None] * len(self)
        what = f"{name!r} node" if name in ("from", "to") else name.replace("_", " ")
        return Column(cells, what, self._place_of, notation, padded=bool(self.separator))

    def heading(self, name: str) -> str:
        """The normalised heading under which a column was found."""
        return self._headings.get(name, "")

    def drop_last_row(self) -> None:
        """Leave out the last row."""
        self._length -= 1
        for cells in self._cells.values():
            cells.pop()

    def _place_of(self, index: int) -> str:
        start, place, rows = self._batches[bisect_right(self._batches, index, key=itemgetter(0)) - 1]
        return f"{place} {rows[index - start]}"

    def _marks_nearby(self) -> set[str]:
        alike = [table for table in self.neighbours if table.separator == self.separator]
        return numbers.marks_proved(c for table in alike for name in _NUMERIC for c in table._cells.get(name, ()))

    def _take(self, grid: Grid) -> None:
        positions = _positions(grid, self._layout)
        if self._cells and positions.keys() != self._cells.keys():
            raise InputError(f"its columns differ from those of {self.place}")
        _warn_of_scale(grid, grid.header, positions)
        for name, position in positions.items():
            self._cells.setdefault(name, [])
            self._headings[name] = normalised(grid.header[position])
        first = grid.first_row
        while batch := list(islice(grid.body, _ROWS_AT_A_TIME)):
            if first == grid.first_row and grid.separator and is_units(batch[0]):
                _warn_of_scale(grid, batch[0], positions)
                batch[0] = ()
            if grid.separator == ",":
                _refuse_split_numbers(batch, first, grid, positions)
            # Ids repeat, and sharing their strings keeps a million homes in memory.
            shared: dict[str, str] = {}
            rows, kept = _filled_rows(batch, first, grid)
            self._batches.append((self._length, f"{grid.place}, {grid.unit}", first + kept))
            for name, position in positions.items():
                cells = list(map(itemgetter(position), rows))
                is_text = name not in _NUMERIC and set(map(type, cells)) == {str}
                self._cells[name] += map(shared.setdefault, cells, cells) if is_text else cells
            first += len(batch)
            self._length += len(rows)
            limits.require_at_most(self._length, limits.MOST_ROWS, "rows")


def read_table(
    source: Any,
    wanted: Mapping[str, Sequence[str]],
    *,
    required: Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    name: str = "table",
) -> Table:
    """The table in a CSV file, a workbook, a DataFrame or records.

    `wanted` gives each column's headings, best first. `name` stands for a Python object in messages,
    and picks a workbook's sheet.
    """
    return table_in(source, Layout(wanted, required), name, decimal, encoding)


def table_in(source: Any, layout: Layout, name: str, decimal: str | None, encoding: str | None) -> Table:
    """The same, for a whole layout."""
    if not isinstance(source, str | os.PathLike):
        with naming(name):
            return Table([object_grid(source, name, layout)], layout, decimal)
    with naming(source):
        data = read_bytes(source)
        if is_workbook(data):
            return Table([Workbook(data, str(source)).find(name, layout)], layout, decimal)
        return Table([csv_grid(decoded(data, source, encoding), str(source), layout)], layout, decimal)


def _positions(grid: Grid, layout: Layout) -> dict[str, int]:
    positions = {}
    for name, (best, *others) in layout.matches(grid.header).items():
        heading = normalised(grid.header[best])
        rivals = [grid.header[other] for other in others]
        if twins := [rival for rival in rivals if normalised(rival) == heading]:
            raise InputError(f"the columns {shown(grid.header[best])} and {shown(twins[0])} both give the {name}")
        if rivals and name in ("cost", "revenue") and heading != name:
            notice = f"the {name} is taken from the column {shown(grid.header[best])}, not {shown(rivals[0])}"
            warnings.warn(f"{grid.place}: {notice}", InputWarning, stacklevel=2)
        positions[name] = best
    headings = (unprotected(str(heading).strip()) if grid.separator else str(heading) for heading in grid.header)
    return positions | {name: at for at, name in enumerate(headings) if name.startswith(layout.prefixes)}


def _warn_of_scale(grid: Grid, headings: Sequence[Any], positions: Mapping[str, int]) -> None:
    for name, position in positions.items():
        if name in _AMOUNTS and position < len(headings) and is_scaled(headings[position]):
            notice = f"the numbers under {shown(headings[position])} are taken as they stand, and not multiplied"
            warnings.warn(f"{grid.place}: {notice}", InputWarning, stacklevel=2)


def _refuse_split_numbers(batch: list[Sequence[Any]], first: int, grid: Grid, positions: Mapping[str, int]) -> None:
    """An unquoted 1,234 before an empty last cell overflows nothing, and shows only in its row's length."""
    lengths = [length for length in set(map(len, batch)) if length >= len(grid.header)]
    if len(lengths) < 2:
        return
    usual = min(lengths)
    for index, row in enumerate(batch):
        for name, at in positions.items() if len(row) > usual else ():
            if name in _AMOUNTS and _SPLIT.fullmatch(text := ",".join(row[at : at + 2])):
                raise InputError(f"row {first + index}: {text!r} is two cells; {_QUOTE_IT}")


def _is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _filled_rows(batch: list[Sequence[Any]], first: int, grid: Grid) -> tuple[list[Sequence[Any]], Longs]:
    """The rows that hold anything, as wide as the header, and their positions in the batch."""
    width = max((i + 1 for i, heading in enumerate(grid.header) if not _is_blank(heading)), default=1)
    if set(map(len, batch)) == {width} and not any(map(_is_blank, map(itemgetter(width - 1), batch))):
        return batch, np.arange(len(batch))
    rows, kept = [], []
    for index, row in enumerate(batch):
        if all(map(_is_blank, row)) or (grid.separator and width > 1 and _is_comment(row)):
            continue
        if grid.separator != "sheet" and len(row) > width and not _is_blank(row[width]):
            _refuse_overflow(row, width, first + index, grid)
        rows.append(row if len(row) >= width else [*row, *[""] * (width - len(row))])
        kept.append(index)
    return rows, np.array(kept, np.int64)


def _is_comment(row: Sequence[Any]) -> bool:
    return isinstance(row[0], str) and row[0].startswith("# ") and all(map(_is_blank, row[1:]))


def _refuse_overflow(row: Sequence[Any], width: int, number: int, grid: Grid) -> None:
    """A cell past the header is a note if the header leaves room for one, and else a split value."""
    if len(row) <= len(grid.header) and not str(row[width]).strip()[0].isdigit():
        return
    hint = f"; {_QUOTE_IT}" * (grid.separator == ",")
    raise InputError(f"row {number}: it has {len(row)} cells, but the header has {width}{hint}")
