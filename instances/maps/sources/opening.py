"""The layers of any source: a file, a zip archive, a folder of Shapefiles, or a Python object."""

import io
import os
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import shapely

from boconfl.instances.maps.model import FileOptions
from boconfl.instances.maps.sources import gdal, geojson, graphs, osm_json, osm_xml, tables
from boconfl.instances.maps.sources.detect import HEAD, URL, kind_of, kind_of_object
from boconfl.instances.maps.sources.layer import Layer, warn
from boconfl.instances.parsing import limits
from boconfl.instances.parsing.json_text import parse_json
from boconfl.instances.parsing.text import decoded, naming, read_bytes
from boconfl.instances.support.errors import InputError

#: Files that lie together, by name, each with the function that reads it.
_Files = Mapping[str, Callable[[], bytes]]

_REFUSALS = {
    "vrt": "a VRT only points to other files, and is never opened; give the file that it points to",
    "foreign": "this GIS format is not read; save the layers as GeoPackage or GeoJSON",
    "sidecar": "this is one part of a Shapefile; give the .shp file",
}
_IN_AN_ARCHIVE = (".json", ".csv", ".tsv", ".xlsx", ".zip")
_DEEPEST_ARCHIVE = 2


def layers_of(source: Any, label: str, options: FileOptions, sheet: str = "") -> list[Layer]:
    """The layers of a source. `sheet` is the one to prefer in a workbook."""
    with naming(label):
        if isinstance(source, str | os.PathLike):
            return list(map(_geocoded, _of_path(Path(source), label, options, sheet)))
        match kind_of_object(source):
            case "geojson":
                return [_geocoded(geojson.layer_of_object(source, label, options))]
            case "overpass":
                return [osm_json.layer_of(source, label)]
            case "graph":
                return [graphs.layer_of_graph(source, label, options)]
        return [_geocoded(tables.layer_of_object(source, label, options))]


def _geocoded(layer: Layer) -> Layer:
    """Without the points at 0, 0, where geocoders put what they cannot find."""
    found = (shapely.get_x(layer.shapes) != 0) | (shapely.get_y(layer.shapes) != 0)
    return replace(layer, shapes=layer.shapes[found], owners=layer.owners[found])


def _of_path(path: Path, label: str, options: FileOptions, sheet: str) -> list[Layer]:
    if not os.path.exists(path) and URL.match(label):
        raise InputError("only local files are opened, never a URL; download it first")
    is_folder = os.path.isdir(path)
    folder = path if is_folder else path.parent
    names = sorted(os.listdir(folder)) if os.path.isdir(folder) and os.access(folder, os.R_OK) else []
    files = {name: partial(read_bytes, os.path.join(folder, name)) for name in names}
    if not is_folder:
        return _of_file(read_bytes(path), path.name, label, files, options, sheet, 0)
    # Results and notes often lie beside Shapefiles, so a folder stands for its Shapefiles alone.
    wanted = [name for name in files if name.lower().endswith((".shp", ".gdbtable"))]
    return _of_files(wanted, label, files, options, sheet, 0)


def _of_file(
    data: bytes, name: str, label: str, beside: _Files, options: FileOptions, sheet: str, depth: int
) -> list[Layer]:
    match kind := kind_of(data[:HEAD], name):
        case "vrt" | "foreign" | "sidecar":
            raise InputError(_REFUSALS[kind])
        case "zip" if (files := _members(data)) is not None:
            if depth == _DEEPEST_ARCHIVE:
                raise InputError("the archives are nested too deeply; unpack them")
            wanted = [
                each
                for each in files
                if kind_of(b"", each) not in (None, *_REFUSALS) or each.lower().endswith((*_IN_AN_ARCHIVE, ".gdbtable"))
            ]
            return _of_files(wanted, label, files, options, sheet, depth + 1)
        case "shp" | "gpkg" | "fgb" | "kml":
            return gdal.layers_of(kind, data, _sidecars(name, beside), label, options)
        case "parquet":
            from boconfl.instances.maps.sources import parquet

            return [parquet.layer_of(data, label, options)]
        case "pbf":
            from boconfl.instances.maps.sources import osm_pbf

            return [osm_pbf.layer_of(data, label)]
        case "osm":
            return [osm_xml.layer_of(data, label, options.encoding)]
        case "overpass":
            return [osm_json.layer_of(parse_json(decoded(data, label, options.encoding)), label)]
        case "geojson":
            return [geojson.layer_of_text(decoded(data, label, options.encoding), label, options)]
        case "graphml":
            return [graphs.layer_of_graphml(data, label, options)]
    return [tables.layer_of_file(data, label, options, sheet)]


def _of_files(names: list[str], label: str, files: _Files, options: FileOptions, sheet: str, depth: int) -> list[Layer]:
    """The layers of these files. One without layers of its own gives its name to the layer."""
    layers = []
    for folder in sorted({PurePosixPath(name).parent for name in names if name.lower().endswith(".gdbtable")}):
        parts = {PurePosixPath(name).name: read for name, read in files.items() if PurePosixPath(name).parent == folder}
        layers += gdal.layers_of_geodatabase(parts, label, options)
    for name in (name for name in names if not name.lower().endswith(".gdbtable")):
        inner = f"{label}/{name}"
        try:
            with naming(inner):
                data = files[name]()
                if name.lower().endswith(".json") and not kind_of(data[:HEAD], name):
                    continue
                found = _of_file(data, name, inner, files, options, sheet, depth)
        except InputError as error:
            # Portals pack code lists and metadata beside the map.
            if tables.NO_COORDINATES not in str(error) or len(names) == 1:
                raise
            warn(f"{inner} has no coordinates, and is left out")
            continue
        stem = PurePosixPath(name).stem
        layers += [replace(each, name=stem) if len(found) == 1 else each for each in found]
    if not layers:
        raise InputError("it holds no map in a format that boconfl reads")
    return layers


def _sidecars(name: str, files: _Files) -> _Files:
    """The files that belong to this one, by their ending in small letters."""
    stem = name.rpartition(".")[0].casefold()
    parts = {each: each.casefold().rpartition(".") for each in files}
    return {ending: files[each] for each, (start, _, ending) in parts.items() if start == stem}


def _members(data: bytes) -> _Files | None:
    """The files in a zip archive, or None for a workbook."""

    def checked(read: Callable[..., Any], what: Any) -> Any:
        try:
            return read(what)
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
            raise InputError("the zip archive is cut or damaged, or has a password") from None

    archive = checked(zipfile.ZipFile, io.BytesIO(data))
    if any(name.lower().endswith("workbook.xml") for name in archive.namelist()):
        return None
    limits.require_unpackable(len(data), sum(member.file_size for member in archive.infolist()))
    # The archiver of macOS adds a hidden twin for each file.
    names = [name for name in sorted(archive.namelist()) if not PurePosixPath(name).name.startswith("._")]
    return {name: partial(checked, archive.read, name) for name in names if not name.endswith("/")}
