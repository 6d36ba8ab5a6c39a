"""Tell a street map from other input, and one format from another, by the first few kilobytes and the name."""

import os
import re
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from boconfl.instances.parsing.text import first_bytes, unpacked_name

HEAD = 2**16
#: A URL, or a path in one of the virtual file systems of GDAL.
URL = re.compile(r"[a-zA-Z][\w+.-]+:[/\\]|[/\\]vsi\w+[/\\?]")

_MAGIC = {b"\0\0\x27\x0a": "shp", b"SQLite format 3\0": "gpkg", b"fgb\x03fgb": "fgb", b"PAR1": "parquet"}
_ENDINGS = {name: name for name in ("osm", "pbf", "geojson", "shp", "gpkg", "fgb", "kml", "parquet", "vrt")} | {
    "kmz": "zip",
    "geoparquet": "parquet",
    **dict.fromkeys(("geojsonl", "geojsons"), "geojson"),
    **dict.fromkeys(("dbf", "shx", "prj", "cpg"), "sidecar"),
    **dict.fromkeys(("gml", "dxf", "dwg", "tab", "mif", "gpx", "topojson", "qgz", "qgs"), "foreign"),
}
_XML_ROOT = re.compile(rb"<(?:\w+:)?(osm|graphml|kml|OGRVRTDataSource)[\s>]")
_SIGNS = {
    "foreign": re.compile(rb'"esriGeometry|"type"\s*:\s*"Topology"'),
    "geojson": re.compile(rb'"type"\s*:\s*"(Feature(Collection)?|GeometryCollection)"|"features"\s*:\s*\[\s*[{\]]'),
    "overpass": re.compile(rb'"osm3s"\s*:|"elements"\s*:\s*\[\s*[{\]]'),
}
_LINE_AS_TEXT = re.compile(rb"LINESTRING\s*Z?M?\s*\(", re.IGNORECASE)
_OF_AN_INSTANCE = {"root", "facility", "customer", "revenue", "opening_cost"}


def is_map(source: Any) -> bool:
    """Whether this is for the map readers, to read or to refuse."""
    if not isinstance(source, str | os.PathLike):
        return kind_of_object(source) is not None
    if os.path.isdir(source):
        names = [name.lower() for name in (os.listdir(source) if os.access(source, os.R_OK) else ())]
        return any(name.endswith((".shp", ".gdbtable")) for name in names) and not {"edges.csv", "result.npz"} & {
            *names
        }
    if not os.path.isfile(source):
        return bool(URL.match(str(source)))
    head = first_bytes(source, HEAD)
    kind = kind_of(head, str(source))
    if kind == "zip":
        with suppress(zipfile.BadZipFile, OSError, ValueError, NotImplementedError), zipfile.ZipFile(source) as archive:
            return any(
                kind_of(b"", name) or name.lower().endswith((".zip", ".gdbtable")) for name in archive.namelist()
            )
        return Path(source).suffix.lower() in (".zip", ".kmz")
    return kind is not None


def kind_of_object(source: Any) -> str | None:
    """One of "geojson", "overpass" and "graph", or None for what is no map."""
    if isinstance(source, Mapping):
        if isinstance(kind := source.get("type"), str) and kind in ("FeatureCollection", "Feature"):
            return "geojson"
        return "overpass" if isinstance(source.get("elements"), list) else None
    if hasattr(type(source), "is_multigraph"):
        names = set(source.graph).union(*(data for _, data in source.nodes(data=True)))
        return "graph" if _are_streets(names.union(next(iter(source.edges(data=True)), [()])[-1])) else None
    return "geojson" if hasattr(type(source), "__geo_interface__") else None


def signed_as(head: bytes) -> str | None:
    """The binary format whose signature begins these bytes."""
    return next((kind for magic, kind in _MAGIC.items() if head.startswith(magic)), None)


def kind_of(head: bytes, name: str) -> str | None:
    """The format of a file that begins so. "table" is one with lines as WKT; other tables give None."""
    ending = _ENDINGS.get(unpacked_name(Path(name)).suffix.lower()[1:])
    if ending == "sidecar" or Path(name).suffix.lower() == ".qgz":
        return ending
    if head[4:15] == b"\n\tOSMHeader":
        return "pbf"
    if head.startswith(b"PK\x03\x04"):
        return "zip"
    if signed := signed_as(head):
        return signed
    # Without its zeros and its mark, the Latin part of UTF-16 reads as ASCII.
    head = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e \t\r\n")
    if head.startswith(b"<"):
        if not (root := _XML_ROOT.search(head)):
            return ending
        if root[1] == b"graphml":
            names = {name.decode("latin-1") for name in re.findall(rb"attr\.name\s*=\s*[\"']([^\"']*)", head)}
            return "graphml" if _are_streets(names) else None
        return root[1].decode().replace("OGRVRTDataSource", "vrt")
    if head.startswith(b"{"):
        if b'"boconfl-instance"' in head:
            return None
        return next((kind for kind, sign in _SIGNS.items() if sign.search(head)), ending)
    return ending or ("table" if _LINE_AS_TEXT.search(head) else None)


def _are_streets(attributes: set[Any]) -> bool:
    """Whether a graph with these attributes is a street network, and not an instance of its own."""
    marked = bool(attributes & {"crs", "osmid", "highway"}) or {"x", "y", "length"} <= attributes
    return marked and not attributes & _OF_AN_INSTANCE
