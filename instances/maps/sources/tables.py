"""Tables whose rows have coordinates or a geometry as text: CSV files, workbooks, DataFrames and records."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from boconfl.instances.maps import vocabulary
from boconfl.instances.maps.model import FileOptions
from boconfl.instances.maps.sources.layer import Layer, Shapes, records_of, simple_parts, warn
from boconfl.instances.parsing import headers, numbers
from boconfl.instances.parsing.cells import unprotected
from boconfl.instances.parsing.column import Column, Notation
from boconfl.instances.parsing.delimited import csv_grid
from boconfl.instances.parsing.grid import Grid
from boconfl.instances.parsing.records import object_grid
from boconfl.instances.parsing.table import Table
from boconfl.instances.parsing.text import decoded, shown
from boconfl.instances.parsing.workbook import Workbook, is_workbook
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError

NO_COORDINATES = "there is no column of coordinates"

_TOTAL = vocabulary.words("total totals sum grandtotal summe gesamt gesamtsumme totaal totale somme suma razem")
_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)
_GEOMETRY = re.compile(r'\s*(SRID=|(MULTI)?(POINT|LINES|POLYGON|CURVE)|GEOMETRYC|\{.*"coord|0[01][0-9A-F]{40})', re.I)
_NO_NUMBER = re.compile(r"\D*|#.*")
_DEGREES = re.compile(r"\s*([-+−]?\d{1,3}(\.\d*)?)?\s*")


def layer_of_file(data: bytes, label: str, options: FileOptions, sheet: str) -> Layer:
    """The table in a CSV file or a workbook."""
    if is_workbook(data):
        book = Workbook(data, label)
        return _of_grid(lambda layout: book.find(sheet, layout), options, sheet)
    text = decoded(data, label, options.encoding)
    return _of_grid(lambda layout: csv_grid(text, label, layout), options, sheet)


def layer_of_object(source: Any, label: str, options: FileOptions) -> Layer:
    """The table in a DataFrame, in records, or in tuples of x, y, id, amount and households."""
    source = list(source) if isinstance(source, Iterator) else source
    return _of_grid(lambda layout: object_grid(source, label, layout), options, label)


def has_coordinates(headings: list[str], options: FileOptions) -> bool:
    """Whether a table with these headings says where its rows are."""
    return bool(_axes(headings, options) or vocabulary.columns_for("geometry", headings, options.columns))


def layer_of_columns(
    columns: Mapping[str, list[Any]], label: str, place: Callable[[int], str], notation: Notation, options: FileOptions
) -> Layer:
    """The layer of these columns. A row that has no coordinates gets no shape."""
    columns, crs = dict(columns), None
    drawn = [
        heading
        for heading in vocabulary.columns_for("geometry", columns, options.columns)
        if any(_is_geometry(cell) for cell in columns[heading]) and "x" not in options.columns
    ]
    if drawn:
        located_by = {drawn[0]: "geometry"}
        geometries, crs = _geometries(Column(columns.pop(drawn[0]), "geometry", place))
        totals = _ends_in_total(columns, geometries[-1] is None)
    else:
        located_by, points = _points(columns, place, notation, options)
        geometries = shapely.points(points)
        geometries[np.isnan(points).any(axis=1)] = None
        summed = len(points) > 2 and np.allclose(points[-1], np.nansum(points[:-1], axis=0))
        totals = len(points) > 1 and _ends_in_total(columns, summed or geometries[-1] is None)
        if len(located_by) == 2:
            columns |= dict(zip(located_by, points.T.tolist(), strict=True))
    records = records_of(list(columns), list(columns.values()), len(geometries))
    if totals:
        warn(f"{place(len(records) - 1)}: the row of totals was left out")
        records, geometries = records[:-1], geometries[:-1]
    shapes, owners = simple_parts(geometries)
    return Layer(label, place, records, shapes, owners, crs, "", list(columns), located_by, notation)


def _of_grid(find: Callable[[headers.Layout], Grid], options: FileOptions, sheet: str) -> Layer:
    # Tuples have their cells in this order. Only the coordinates are needed to find a header.
    wanted: dict[str, tuple[str, ...]] = dict.fromkeys(
        ("x", "y", "id", "cost" if sheet == "cabinets" else "revenue"), ()
    )
    wanted |= {"capacity" if sheet == "cabinets" else "households": ()}
    for each in ("x", "y", "geometry", "lat_lon"):
        wanted[each] = (*filter(None, [options.columns.get(each)]), *vocabulary.NAMES[each])
    for required in (("x", "y"), ("geometry",), ("lat_lon",)):
        with suppress(InputError):
            grid = find(headers.Layout(wanted, required))
            break
    else:
        raise _no_coordinates([str(cell) for cell in find(headers.Layout(wanted)).header])
    # A table gives the columns that it is asked for, so each gets a name; those of amounts are checked for commas.
    titles = {at: title for at, cell in enumerate(grid.header) if (title := " ".join(str(cell).split()))}
    names = {at: f"column{at}" for at in titles}
    for meaning in ("x", "y", "revenue", "cost"):
        found = vocabulary.columns_for(meaning, titles.values(), options.columns)
        if twins := [each for each in found[1:] if vocabulary.plain(each) == vocabulary.plain(found[0])]:
            raise InputError(f"the columns {shown(found[0])} and {shown(twins[0])} both give the {meaning}")
        names |= {at: meaning for at, title in titles.items() if [title] == found[:1]}
    header = [names.get(at, "") for at in range(len(grid.header))]
    table = Table([grid._replace(header=header)], headers.Layout(dict.fromkeys(names.values(), ())), options.decimal)
    columns: dict[str, list[Any]] = {}
    for at, title in titles.items():
        while title in columns:
            title += "'"
        cells = table[names[at]].cells
        columns[title] = (
            [unprotected(c.strip()) if type(c) is str else c for c in cells] if grid.separator else [*cells]
        )
    return layer_of_columns(columns, grid.place, table["x"].place, table["x"].notation, options)


def _no_coordinates(headings: list[str]) -> InputError:
    return InputError(
        f"{NO_COORDINATES} among {', '.join(shown(each) for each in headings[:12] if each) or 'its headings'}; "
        "give lon and lat or WKT, or name them with --column x=NAME --column y=NAME"
    )


def _axes(headings: list[str], options: FileOptions) -> tuple[str, str] | None:
    east, north = (vocabulary.columns_for(axis, headings, options.columns) for axis in "xy")
    pairs = [(x, y) for x in east for y in north]
    usual = [pair for pair in pairs if tuple(map(vocabulary.plain, pair)) in vocabulary.AXES]
    return next(iter(usual + pairs), None)


def _points(
    columns: Mapping[str, list[Any]], place: Callable[[int], str], notation: Notation, options: FileOptions
) -> tuple[dict[str, str], Floats]:
    """The headings that give the coordinates, and those, with NaN where a row has none."""
    if axes := _axes(list(columns), options):
        located_by, cells = dict(zip(axes, "xy", strict=True)), [columns[axis] for axis in axes]
    elif both := vocabulary.columns_for("lat_lon", columns, {}):
        pairs = [str(cell or "").strip("()[]").partition(",") for cell in columns[both[0]]]
        located_by, cells = {both[0]: "y and x"}, [[pair[side] for pair in pairs] for side in (2, 0)]
    elif empty := vocabulary.columns_for("geometry", columns, {}):
        raise InputError(f"the column {shown(empty[0])} holds no geometry")
    else:
        raise _no_coordinates(list(columns))
    points = np.column_stack(
        [_coordinates(Column(c, axis, place, notation)) for c, axis in zip(cells, "xy", strict=True)]
    )
    return located_by, points


def _coordinates(column: Column) -> Floats:
    """In a column that can be degrees, 48,135 is not ambiguous: the comma is a decimal mark."""
    # NULL, #N/A and "not found" are blanks.
    given = [None if isinstance(c, str) and _NO_NUMBER.fullmatch(c) else c for c in column.cells]
    cells = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in given]
    if all(_DEGREES.fullmatch(cell) for cell in cells if isinstance(cell, str)):
        values = replace(column, cells=cells, notation=replace(column.notation, decimal=".")).coordinates()
        if not (np.abs(values) > 180).any():
            return values
    return replace(column, cells=given).coordinates()


def _is_geometry(cell: Any) -> bool:
    return isinstance(cell, bytes | shapely.Geometry) or (isinstance(cell, str) and bool(_GEOMETRY.match(cell)))


def _geometries(column: Column) -> tuple[Shapes, str | None]:
    """The geometry in each cell of WKT, WKB or GeoJSON, and the coordinate system that the cells name."""
    cells = np.fromiter((cell if _is_geometry(cell) else None for cell in column.cells), object, len(column))
    texts = {row: cell.strip() for row, cell in enumerate(cells) if isinstance(cell, str)}
    codes = {int(found[1]) for text in texts.values() if (found := _SRID.match(text))}
    cells[list(texts)] = [_SRID.sub("", text) for text in texts.values()]
    starts = np.array([cell[0] if isinstance(cell, str) else "0" if isinstance(cell, bytes) else "" for cell in cells])
    given = cells != None  # noqa: E711
    with np.errstate(all="ignore"):
        for parse, rows in (
            (shapely.from_wkb, starts == "0"),
            (shapely.from_geojson, starts == "{"),
            (shapely.from_wkt, ~np.isin(starts, ["", "0", "{"])),
        ):
            try:
                cells[rows] = parse(cells[rows], on_invalid="ignore")
            except NotImplementedError:
                raise InputError("its geometries have curves; save them as straight segments") from None
    for row in np.flatnonzero(given & shapely.is_missing(cells))[:1]:
        raise column.error(row, f"{shown(column.cells[row])} is not a valid geometry")
    codes = (codes | set(shapely.get_srid(cells).tolist())) - {0, -1}
    if len(codes) > 1:
        raise InputError(f"its geometries are in several coordinate systems, EPSG:{min(codes)} and EPSG:{max(codes)}")
    return cells, f"EPSG:{codes.pop()}" if codes else None


def _ends_in_total(columns: Mapping[str, list[Any]], is_nowhere: bool) -> bool:
    """Whether the last row sums up the others. A petrol station called Total has a place of its own."""
    if not is_nowhere:
        return False
    if any(isinstance(cells[-1], str) and vocabulary.plain(cells[-1]) in _TOTAL for cells in columns.values()):
        return True
    for cells in columns.values():
        *others, last = (numbers.reading(str(cell)).value(None) or 0 for cell in cells)
        if last and sum(map(bool, others)) > 2 and math.isclose(last, sum(others)):
            return True
    return False
