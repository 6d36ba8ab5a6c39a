"""Shapefile, GeoPackage, FlatGeobuf, KML and File Geodatabase, through GDAL.

GDAL picks its driver from a file's name and first bytes, and some drivers follow URLs or open other files. So it
never sees the user's path: it gets a copy, under a fixed name, of bytes that begin as only the wanted format does.
"""

import codecs
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely

from boconfl.instances.maps.model import FileOptions
from boconfl.instances.maps.sources import kml, tables
from boconfl.instances.maps.sources.detect import signed_as
from boconfl.instances.maps.sources.layer import Layer, records_of, simple_parts, warn
from boconfl.instances.maps.sources.xml import xml_text
from boconfl.instances.maps.vocabulary import words
from boconfl.instances.parsing.column import Notation
from boconfl.instances.parsing.text import decoded, shown
from boconfl.instances.support.errors import InputError

_Files = Mapping[str, Callable[[], bytes]]

_FORMATS = {"shp": "Shapefile", "gpkg": "GeoPackage", "fgb": "FlatGeobuf file", "kml": "KML file", "gdb": "geodatabase"}
# QGIS keeps the edits of a GeoPackage that is still open in its write-ahead log.
_SIDECARS = {"shp": ("shx", "dbf", "prj", "cpg"), "gpkg": ("gpkg-wal",)}
# GDAL adds these to every KML layer. Its `id` is that of the XML element, and the user's own then comes as `id2`.
_KML_STYLING = words("id timestamp begin end altitudeMode tessellate extrude visibility drawOrder icon")
_DBF_UNSTATED = (b"\0", b"\x57")  # no code page, and "that of the computer"


def layers_of(kind: str, data: bytes, sidecars: _Files, label: str, options: FileOptions) -> list[Layer]:
    """The layers of a file of this kind. `sidecars` are the files beside it, by ending."""
    if kind == "kml":
        folders = kml.folders_of(xml_text(data, label, options.encoding))
        return [
            replace(layer, name=name)
            for name, document in folders
            for layer in _of_copy(kind, {kind: document}, _inner(label, name, len(folders)), None, options)
        ]
    if signed_as(data) != kind:
        raise InputError(f"it is not a {_FORMATS[kind]}, or it is damaged")
    files = {ending: sidecars[ending]() for ending in _SIDECARS.get(kind, ()) if ending in sidecars} | {kind: data}
    encoding = _shapefile_encoding(files, label, options.encoding) if kind == "shp" else None
    return _of_copy(kind, files, label, encoding, options)


def layers_of_geodatabase(files: _Files, label: str, options: FileOptions) -> list[Layer]:
    """The layers of the File Geodatabase that consists of these files."""
    with TemporaryDirectory(suffix=".gdb") as folder:
        for name in filter(re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]|gdb").fullmatch, files):
            Path(folder, name).write_bytes(files[name]())
        return _read("gdb", Path(folder), label, None, options)


def _of_copy(
    kind: str, files: Mapping[str, bytes], label: str, encoding: str | None, options: FileOptions
) -> list[Layer]:
    with TemporaryDirectory() as folder:
        for ending, content in files.items():
            Path(folder, f"map.{ending}").write_bytes(content)
        return _read(kind, Path(folder, f"map.{kind}"), label, encoding, options)


def _inner(label: str, name: str, layers: int) -> str:
    return f"{label}, layer {shown(name)}" if layers > 1 else label


def _shapefile_encoding(files: Mapping[str, bytes], label: str, named: str | None) -> str | None:
    """The code page of the attributes, or None where the Shapefile states it. Its parts must be there."""
    if "shx" not in files:
        raise InputError("the Shapefile's .shx file is missing; keep all its parts in one folder")
    if int.from_bytes(files["shp"][24:28]) * 2 > len(files["shp"]):
        raise InputError("the Shapefile is cut")
    if not (table := files.get("dbf")):
        warn(f"{label}: the Shapefile's .dbf file is missing, so it is read without its columns")
        return None
    rows, start, width = (int.from_bytes(table[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12)))
    if start + rows * width > len(table) or len(files["shx"]) != 100 + 8 * rows:
        raise InputError("the Shapefile's .dbf or .shx file is cut, or belongs to another")
    if not named and (files.get("cpg", b"").strip() or table[29:30] not in _DBF_UNSTATED):
        return None
    names = b" ".join(table[at : at + 11] for at in range(32, start - 1, 32))
    cells = b"- " + (names + table[start:]).replace(b"\0", b" ").rstrip(b"\x1a")
    if decoded(cells, label, named).encode(errors="replace") == cells:
        return "UTF-8"
    return codecs.lookup(named or "cp1252").name


def _read(kind: str, path: Path, label: str, encoding: str | None, options: FileOptions) -> list[Layer]:
    import pyogrio
    from pyogrio import errors

    layers = []
    try:
        with warnings.catch_warnings():
            # GDAL remarks on measures, curves and open rings, all of which it has dealt with.
            warnings.filterwarnings("ignore", module="pyogrio")
            names = pyogrio.list_layers(path)[:, 0].tolist() if kind in ("gpkg", "gdb") else [""]
            for index, name in enumerate(names):
                read = pyogrio.raw.read(path, index, encoding, force_2d=True, return_fids=True, datetime_as_string=True)
                about = pyogrio.read_info(path, index) if kind in ("gpkg", "fgb") else {}
                if about.get("features", 0) > len(read[1]):
                    raise InputError(f"the {_FORMATS[kind]} is cut")
                inner = _inner(label, name, len(names))
                if layer := _layer(read, _columns(read, about.get("fid_column", ""), kind), inner, options):
                    layers.append(replace(layer, name=name))
    except (errors.DataSourceError, errors.DataLayerError, UnicodeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        cause = " ".join(str(error).replace(str(path), "it").split())[:200]
        raise InputError(f"the {_FORMATS[kind]} is cut or damaged: {cause}") from None
    return layers


def _columns(read: Any, key: str, kind: str) -> dict[str, list[Any]]:
    """The user's columns. `key` names the table's primary key, which is one of them unless GDAL made it up."""
    meta, numbers, _, fields = read
    columns = {key: numbers.tolist()} if key not in ("", "fid") else {}
    for heading, stated, values in zip(meta["fields"].tolist(), meta["dtypes"], fields, strict=True):
        # A narrow float means the decimal that it prints as, and whole numbers come as floats if one is null.
        cells = (values.astype(str).astype(float) if values.dtype == np.float32 else values).tolist()
        if values.dtype.kind == "f" and stated.startswith(("int", "bool")):
            cells = [int(cell) if cell == cell else None for cell in cells]
        elif stated.startswith("list"):
            cells = [None if cell is None else list(cell.tolist()) for cell in cells]
        if kind != "kml":
            columns[heading] = cells
        elif heading not in _KML_STYLING and any(cell is not None for cell in cells):
            columns[heading[:2] if heading.lower() == "id2" else heading] = cells
    return columns


def _layer(read: Any, columns: dict[str, list[Any]], label: str, options: FileOptions) -> Layer | None:
    meta, numbers, geometries, _ = read
    crs = None if not meta["crs"] or re.search("Undefined|ENGCRS|LOCAL_CS", meta["crs"][:60]) else meta["crs"]

    def place(row: int) -> str:
        return f"{label}, feature {row + 1}"

    if geometries is None:
        if not tables.has_coordinates(list(columns), options):
            return None
        return tables.layer_of_columns(columns, label, place, Notation(options.decimal), options)
    with np.errstate(invalid="ignore"):
        shapes, owners = simple_parts(shapely.from_wkb(geometries, on_invalid="fix"))
    records = records_of(list(columns), list(columns.values()), len(numbers))
    layer = Layer(
        label, place, records, shapes, owners, crs, headings=list(columns), notation=Notation(options.decimal)
    )
    return layer if records else None
