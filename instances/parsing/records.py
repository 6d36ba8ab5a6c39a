"""Tables that are Python objects: DataFrames, records, and mappings."""

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

import numpy as np

from boconfl.instances.parsing.grid import Grid
from boconfl.instances.parsing.headers import Layout
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.errors import InputError


def is_frame(source: object) -> bool:
    """Whether this is a pandas DataFrame or Series, without the cost of importing pandas."""
    return hasattr(source, "reset_index") and hasattr(source, "iloc")


def object_grid(source: Any, place: str, layout: Layout) -> Grid:
    """The table in a DataFrame, in records or tuples, in columns by name, or in values by id."""
    if is_frame(source):
        header, rows = _from_frame(source, layout)
    elif isinstance(source, Mapping):
        header, rows = _from_mapping(source, layout)
    elif np.iterable(source) and not isinstance(source, str | bytes):
        header, rows = _from_rows(list(source), layout)
    else:
        raise InputError(f"expected a DataFrame or a list of records, not {shown(source)}")
    layout.require(header)
    return Grid(place, header, 1, iter(rows), "")


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _from_frame(frame: Any, layout: Layout) -> tuple[list[Any], Iterable[Any]]:
    if frame.ndim == 1:
        return _from_rows([(*key, v) if isinstance(key, tuple) else (key, v) for key, v in frame.items()], layout)
    named = [(heading, frame.iloc[:, position]) for position, heading in enumerate(frame.columns)]
    for level, heading in enumerate(frame.index.names):
        # A bare RangeIndex only counts the rows, and is no id.
        if heading is None and type(frame.index).__name__ != "RangeIndex":
            heading = None if "id" in layout.matches(list(frame.columns)) else "id"
        if heading is not None and heading not in frame.columns:
            named.append((heading, frame.index.get_level_values(level)))
    return [heading for heading, _ in named], zip(*(_cells(column) for _, column in named), strict=True)


def _cells(column: Any) -> list[Any]:
    narrow = str(column.dtype).lower() in ("float32", "float16")
    cells = column.to_numpy(np.float32, na_value=np.nan).astype(str).astype(float) if narrow else column
    cells = cells.tolist()
    for index in np.flatnonzero(column.isna()).tolist():
        cells[index] = None
    return list(cells)


def _from_mapping(source: Mapping[Any, Any], layout: Layout) -> tuple[list[Any], Iterable[Any]]:
    values = list(source.values())
    if values and all(map(_is_list, values)):
        if len(set(map(len, values))) > 1:
            raise InputError("its columns differ in length")
        return list(source), zip(*values, strict=True)
    if values and all(isinstance(value, Mapping) for value in values):
        return _from_rows([{"id": key, **value} for key, value in source.items()], layout)
    return _from_rows([(*key, v) if isinstance(key, tuple) else (key, v) for key, v in source.items()], layout)


def _from_rows(rows: list[Any], layout: Layout) -> tuple[list[Any], Iterable[Any]]:
    rows = [row._asdict() if hasattr(row, "_asdict") else row for row in rows]
    if rows and all(isinstance(row, Mapping) for row in rows):
        header = list(dict.fromkeys(chain.from_iterable(rows)))
        return header, (list(map(row.get, header)) for row in rows)
    for number, row in enumerate(rows, 1):
        if not _is_list(row):
            raise InputError(f"row {number}: expected a record or a tuple, not {shown(row)}")
    width = max(map(len, rows), default=0)
    return list(layout.wanted)[: layout.unnamed][: max(width, len(layout.required))], rows
