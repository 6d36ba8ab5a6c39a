"""What every source gives: simple shapes, and a record of columns for each feature."""

import json
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

import numpy as np
import shapely

from boconfl.instances.parsing.column import Notation
from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.errors import InputWarning

Shapes = np.typing.NDArray[np.object_]
Record = dict[str, Any]

MOST_POINTS = 30_000_000
OSM_CREDIT = "Map data © OpenStreetMap contributors, ODbL 1.0 (openstreetmap.org/copyright)"
POINT, LINE, POLYGON = 0, 1, 3  # Shapely's numbers for the kinds of geometry

# GDAL, osmtogeojson and QuackOSM keep OpenStreetMap's tags inside one column.
_NESTS = ("other_tags", "all_tags", "tags")
_HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')


@dataclass(frozen=True, eq=False)
class Layer:
    """One table of features, in the coordinates of its file."""

    #: Names it in messages, and says where row `i` stands.
    label: str
    place: Callable[[int], str]
    #: Each row's cells under their own headings, without the blank ones.
    records: list[Record]
    #: Points, lines and polygons, and the rising rows to which they belong. A row may have several, or none.
    shapes: Shapes
    owners: Longs
    crs: str | None = None
    #: Its name among the layers of its file.
    name: str = ""
    #: The headings in their order, where the file lists them, and those that gave the geometry, with their meaning.
    headings: Sequence[str] = ()
    located_by: Mapping[str, str] = field(default_factory=dict)
    notation: Notation = field(default_factory=Notation)
    credit: str = ""
    #: True for OpenStreetMap and graphs, whose lines share a point wherever they meet.
    noded: bool = False
    #: The map's own ids of some points of its lines, and those points.
    nodes: tuple[Sequence[str], Floats] = ((), np.zeros((0, 2)))
    #: The stated metres of each row whose bends the file leaves out, with NaN for the others.
    lengths: Floats | None = None


def warn(message: str) -> None:
    """Tell the user of something that was left out or guessed."""
    warnings.warn(message, InputWarning, stacklevel=2)


def simple_parts(geometries: Shapes) -> tuple[Shapes, Longs]:
    """The points, lines and polygons of these geometries, and the row of each."""
    parts, owners = geometries, np.arange(len(geometries))
    while (shapely.get_type_id(parts) > POLYGON).any():
        parts, rows = shapely.get_parts(parts, return_index=True)
        owners = owners[rows]
    drawn = shapely.get_num_coordinates(parts) > 0
    return parts[drawn], owners[drawn]


def records_of(headings: Sequence[str], columns: Sequence[Iterable[Any]], count: int) -> list[Record]:
    """The records of a table that comes in columns, where NaN is a blank."""
    rows = zip(*columns, strict=True) if columns else repeat((), count)
    return [record_of({key: cell for key, cell in zip(headings, row, strict=True) if cell == cell}) for row in rows]


def record_of(cells: Mapping[Any, Any]) -> Record:
    """These cells without the blank ones, and with nested tags as cells of their own."""
    record = {str(key): cell for key, cell in cells.items() if cell is not None and (type(cell) is not str or cell)}
    for nest in _NESTS:
        if nest in record and (tags := _nested(record[nest])):
            del record[nest]
            record |= {str(key): value for key, value in tags.items() if value and key not in record}
    return record


def _nested(cell: Any) -> Mapping[Any, Any]:
    if isinstance(cell, str) and not cell.startswith("{"):
        return dict(_HSTORE_PAIR.findall(cell))
    with suppress(ValueError, TypeError, RecursionError):
        return dict(json.loads(cell) if isinstance(cell, str) else cell)
    return {}
