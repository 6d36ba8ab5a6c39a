"""A plan as a GeoPackage, as Shapefiles or as KML, through GDAL."""

import io
import os
import re
import shutil
import sqlite3
import warnings
import zlib
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, NamedTuple
from xml.sax.saxutils import escape

import numpy as np
from numpy.typing import NDArray

from boconfl.exports.graph import require_xml
from boconfl.exports.own_columns import with_own_columns
from boconfl.exports.shapes import LINE_LAYERS, placed, shapes, warn
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.errors import InputError
from boconfl.plans.itemised import Itemised
from boconfl.plans.positions import in_degrees
from boconfl.plans.tables import Table, tables

KML_MARK = b"<!-- boconfl plan -->"
_WGS84 = "EPSG:4326"
# The type of a column of ours must not depend on its cells, for there may be none.
_TYPES = {
    **dict.fromkeys(("id", "from", "to", "cabinet", "office"), object),
    **dict.fromkeys(("homes", "cabinets", "stage"), np.int32),
    **dict.fromkeys(("existing", "required"), np.bool_),
}
# GDAL sets a layer's last_change on each edit, and leaves its description alone.
_SEAL = "'Written by boconfl at ' || last_change"
_ABOUT = "about.txt"
_DBF_NAME, _DBF_TEXT = 10, 254  # bytes
# What readers of KML take for a placemark's own.
_KML_FIELDS = "name description timestamp begin end altitudemode tessellate extrude visibility draworder icon stage"
# Opacity, blue, green and red; and a width or a scale.
_KML_STYLES = {
    "trenches": ("ff005ed5", 3),
    "drops": ("ffe9b456", 1),
    "cabinets": ("ff29b4f0", 0.9),
    "homes": ("ffb27200", 0.4),
    "offices": ("ff2e2217", 1.3),
}


class _Layer(NamedTuple):
    name: str
    table: Table
    geometries: NDArray[np.object_]
    crs: str | None


def write_geopackage(items: Itemised, file: BinaryIO) -> None:
    """Five layers, in the coordinate system of the user's map."""
    about = {"TITLE": items.instance.name, "ATTRIBUTION": items.instance.credit}
    with TemporaryDirectory() as folder:
        path = Path(folder, "plan.gpkg")
        for layer in _layers(items, "a GeoPackage", {"stage"}):
            taken = {heading.casefold() for heading in layer.table}
            names = {"FID": _free("fid", taken), "GEOMETRY_NAME": _free("geom", taken)}
            # Version 1.4, GDAL's default, makes an older GIS warn.
            options = {"layer_options": names, "dataset_options": {"VERSION": "1.2"}}
            _write(path, layer, "GPKG", layer_metadata={key: text for key, text in about.items() if text}, **options)
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(f"UPDATE gpkg_contents SET description = {_SEAL}")
        with open(path, "rb") as written:
            shutil.copyfileobj(written, file)


def is_our_geopackage(path: Path) -> bool:
    """Whether it is an export that has no edits and no further layers."""
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database:
            return bool(database.execute(f"SELECT min(description IS {_SEAL}) FROM gpkg_contents").fetchone()[0])
    except sqlite3.Error:
        return False


def write_shapefiles(items: Itemised, folder: Path) -> None:
    """A Shapefile holds one kind of geometry, so each layer is one, in a folder that GDAL opens as a whole."""
    lines = [items.instance.name, items.instance.credit]
    for layer in _layers(items, "a Shapefile", {"stage"}):
        table: Table = {}
        for heading, cells in layer.table.items():
            name = _free(re.sub(r"\W", "_", heading), {each.casefold() for each in table}, _DBF_NAME)
            table[name] = [_cut(cell, _DBF_TEXT) if isinstance(cell, str) else cell for cell in cells]
            if name != heading:
                lines.append(f"In {layer.name}, the column {name} is {heading}.")
            if table[name] != cells:
                warn(f"a Shapefile holds {_DBF_TEXT} bytes of a text, so {heading!r} is cut short; .gpkg holds all")
        _write(folder / f"{layer.name}.shp", layer._replace(table=table), "ESRI Shapefile", encoding="UTF-8")
    (folder / _ABOUT).write_text("\n".join([*filter(None, lines), _seal(folder), ""]), "utf-8")


def is_our_folder(folder: Path) -> bool:
    """Whether it holds an export that has no edits, and nothing else."""
    about = folder / _ABOUT
    return about.is_file() and _seal(folder).encode() in about.read_bytes()


def _seal(folder: Path) -> str:
    checksum = 0
    for path in sorted(set(folder.iterdir()) - {folder / _ABOUT}):
        checksum = zlib.crc32(os.fsencode(path.name) + (path.read_bytes() if path.is_file() else b""), checksum)
    return f"Written by boconfl. Checksum {checksum:08x}."


def write_kml(items: Itemised, file: BinaryIO) -> None:
    """A folder for each layer. GDAL's driver cannot add a layer to a file, so their documents are joined here."""
    instance, heads, folders = items.instance, [], []
    for layer in _layers(items, "KML", _KML_FIELDS.split()):
        table: Table = {"Name": next(iter(layer.table.values()))} if layer.name not in LINE_LAYERS else {}
        for heading, cells in layer.table.items():
            # The driver does not escape a column's name.
            table[_free(re.sub('["<>&]', "_", heading), {each.casefold() for each in table})] = cells
            require_xml("KML", [heading, *cells])
        _write(written := io.BytesIO(), layer._replace(table=table), "KML")
        document = written.getvalue().decode().partition('<Document id="root_doc">')[2].rpartition("</Document>")[0]
        schema, opening, rest = document.partition("<Folder>")
        colour, size = _KML_STYLES[layer.name]
        heads.append(
            f'<Style id="{layer.name}-style"><IconStyle><color>{colour}</color><scale>{size}</scale></IconStyle>'
            f"<LabelStyle><scale>{0 if layer.name == 'homes' else 0.8}</scale></LabelStyle>"
            f"<LineStyle><color>{colour}</color><width>{size}</width></LineStyle></Style>{schema}"
        )
        rest = re.sub(r"\s*<Style>.*?</Style>", "", rest)
        folders.append(
            opening + rest.replace("<ExtendedData>", f"<styleUrl>#{layer.name}-style</styleUrl><ExtendedData>")
        )
    require_xml("KML", [instance.name, instance.credit])
    file.write(b'<?xml version="1.0" encoding="utf-8"?>\n%b\n<kml xmlns="http://www.opengis.net/kml/2.2">\n' % KML_MARK)
    about = f"<name>{escape(instance.name)}</name><description>{escape(escape(instance.credit))}</description>\n"
    file.write(f"<Document>{about}{''.join(heads + folders)}</Document></kml>\n".encode())


def _layers(items: Itemised, form: str, fixed: Collection[str]) -> Iterator[_Layer]:
    import shapely
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    found, geography = shapes(items, form), items.instance.geography
    assert geography is not None
    crs = (form != "KML" and geography.crs) or (_WGS84 if in_degrees(geography) else None)
    try:
        projection = Transformer.from_crs(_WGS84, crs, always_xy=True) if crs else None
    except ProjError:
        raise InputError(f"the instance's crs, {shown(crs)}, is not a known coordinate system") from None
    for name, table in with_own_columns(items, tables(items), fixed).items():
        points, starts = np.nan_to_num(found[name].points), found[name].starts
        if projection and in_degrees(geography) and len(points):
            points = np.column_stack(projection.transform(*points.T.tolist()))
        if name in LINE_LAYERS:
            geometries = shapely.linestrings(points, indices=np.repeat(np.arange(len(starts) - 1), np.diff(starts)))
        else:
            geometries = shapely.points(points)
        yield _Layer(name, table, shapely.to_wkb(np.where(placed(found[name]), geometries, None)), crs)


def _write(target: Path | BinaryIO, layer: _Layer, driver: str, **options: Any) -> None:
    from pyogrio import raw

    columns, masks = zip(*(_typed(heading, cells) for heading, cells in layer.table.items()), strict=True)
    kind = "LineString" if layer.name in LINE_LAYERS else "Point"
    with gdal_errors(OSError), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        raw.write(
            *(target, layer.geometries, columns, list(layer.table), masks),
            **{"layer": layer.name, "driver": driver, "geometry_type": kind, "crs": layer.crs, **options},
        )


@contextmanager
def gdal_errors(kind: type[Exception]) -> Iterator[None]:
    """GDAL's faults, as one line of this kind."""
    from pyogrio import errors

    try:
        yield
    except (errors.DataSourceError, errors.DataLayerError) as error:
        raise kind(" ".join(str(error).split())) from error


def _typed(heading: str, cells: list[Any]) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """A column and its blanks. One with any text is all text, and so is one with a number that a float would round."""
    kinds = set(map(type, cells)) - {type(None)}
    largest = max((abs(cell) for cell in cells if type(cell) is int), default=0)
    order = (str, object), (float, np.float64), (int, np.int32 if largest < 2**31 else np.int64), (bool, np.bool_)
    kind = next((kind for found, kind in order if found in kinds), _TYPES.get(heading, np.float64))
    if kind is object or largest > 2**53:
        texts = [cell if cell is None or isinstance(cell, str) else repr(cell).removesuffix(".0") for cell in cells]
        return np.array(texts, object), None
    return np.array([cell or 0 for cell in cells], kind), np.array([cell is None for cell in cells], np.bool_)


def _free(name: str, taken: Collection[str], most: int = 1000) -> str:
    """The name in at most this many bytes, and numbered if it is taken."""
    candidate, number = _cut(name, most), 1
    while candidate.casefold() in taken:
        number += 1
        candidate = f"{_cut(name, most - len(str(number)) - 1)}_{number}"
    return candidate


def _cut(text: str, most: int) -> str:
    return text.encode()[:most].decode(errors="ignore")
