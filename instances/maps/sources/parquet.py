"""GeoParquet, and plain Parquet with columns of coordinates, through Arrow."""

import json
from dataclasses import replace
from typing import Any

import pyarrow
import shapely
from pyarrow import parquet

from boconfl.instances.maps.model import FileOptions
from boconfl.instances.maps.sources import tables
from boconfl.instances.maps.sources.layer import Layer
from boconfl.instances.parsing import limits
from boconfl.instances.parsing.column import Notation
from boconfl.instances.support.errors import InputError

# Overture describes each row's origin and extent at length.
_BULKY = ("bbox", "geometry_bbox", "sources", "connectors", "routes", "destinations", "prohibited_transitions")
_NATIVE = {
    "point": shapely.Point,
    "linestring": shapely.LineString,
    "polygon": lambda rings: shapely.Polygon(rings[0], rings[1:]),
}


def layer_of(data: bytes, label: str, options: FileOptions) -> Layer:
    """The file's one layer."""
    try:
        file = parquet.ParquetFile(pyarrow.BufferReader(data))
        limits.require_at_most(file.metadata.num_rows, limits.MOST_ROWS, "rows")
        table = file.read([name for name in file.schema_arrow.names if name not in _BULKY], use_threads=False)
        columns = {name: _cells(table[name]) for name in table.column_names}
        geo = json.loads((file.metadata.metadata or {}).get(b"geo", "{}"))
        primary = geo.get("primary_column")
        about = geo["columns"][primary] if primary else {"crs": None}
        if (encoding := str(about.get("encoding", "WKB"))) != "WKB":
            columns[primary] = [_native(cell, encoding) if cell else None for cell in columns[primary]]
    except (pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"the Parquet file is cut or damaged: {' '.join(str(error).split())[:200]}") from None
    if primary:
        options = replace(options, columns={"geometry": primary, **options.columns})
    layer = tables.layer_of_columns(
        columns, label, lambda row: f"{label}, row {row + 1}", Notation(options.decimal), options
    )
    # In GeoParquet a system that is not mentioned is WGS84, and a null one is unknown.
    crs = about.get("crs", "EPSG:4326")
    return replace(layer, crs=json.dumps(crs) if isinstance(crs, dict) else crs or layer.crs)


def _cells(column: Any) -> list[Any]:
    if pyarrow.types.is_float32(column.type):
        column = column.cast(pyarrow.string()).cast(pyarrow.float64())
    return list(column.to_pylist())


def _native(cell: Any, encoding: str) -> Any:
    """A geometry in GeoArrow's nested lists of coordinates."""

    def pairs(value: Any) -> Any:
        return (value["x"], value["y"]) if isinstance(value, dict) else list(map(pairs, value))

    if encoding.startswith("multi"):
        return shapely.GeometryCollection([_native(part, encoding.removeprefix("multi")) for part in cell])
    return _NATIVE[encoding](pairs(cell))
