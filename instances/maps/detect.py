"""Tell a street map from other input, by its first few kilobytes and its name."""

import bz2
import gzip
import lzma
import os
import re
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from boconfl.instances.parsing.text import unpacked_name

_HEAD = 2**16
_OPENERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}
_ENDINGS = {".osm": "osm", ".pbf": "pbf", ".geojson": "geojson"}
_GEOJSON = re.compile(rb'"type"\s*:\s*"(Feature(Collection)?|GeometryCollection)"|"features"\s*:\s*\[\s*[{\]]')
_OF_AN_INSTANCE = {"root", "facility", "customer", "revenue", "opening_cost"}


def is_map(source: Any) -> bool:
    """Whether this is OpenStreetMap XML or PBF, GeoJSON, or an OSMnx graph or its GraphML."""
    return kind_of(source) is not None


def kind_of(source: Any) -> str | None:
    """One of "osm", "pbf", "geojson", "graphml" and "graph", or None for what is no map."""
    if isinstance(source, str | os.PathLike):
        return _kind_of_file(Path(source))
    if isinstance(source, Mapping):
        kind = source.get("type")
        return "geojson" if isinstance(kind, str) and kind in ("FeatureCollection", "Feature") else None
    if hasattr(type(source), "is_multigraph"):
        names = set(source.graph).union(*(data for _, data in source.nodes(data=True)))
        return "graph" if _are_streets(names.union(next(iter(source.edges(data=True)), [()])[-1])) else None
    return "geojson" if hasattr(type(source), "__geo_interface__") else None


def _kind_of_file(path: Path) -> str | None:
    if not os.path.isfile(path):
        return None
    head = _head(path)
    if head[4:15] == b"\n\tOSMHeader":
        return "pbf"
    # Without its zeros and its mark, the Latin part of UTF-16 reads as ASCII.
    head = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e \t\r\n")
    if head.startswith(b"<") and (root := re.search(rb"<(osm|graphml)[\s>]", head)):
        names = {name.decode("latin-1") for name in re.findall(rb"attr\.name\s*=\s*[\"']([^\"']*)", head)}
        return "osm" if root[1] == b"osm" else "graphml" if _are_streets(names) else None
    if head.startswith(b"{") and _GEOJSON.search(head):
        return "geojson"
    return _ENDINGS.get(unpacked_name(path).suffix.lower())


def _are_streets(attributes: set[Any]) -> bool:
    """Whether a graph with these attributes is a street network, and not an instance of its own."""
    marked = bool(attributes & {"crs", "osmid", "highway"}) or {"x", "y", "length"} <= attributes
    return marked and not attributes & _OF_AN_INSTANCE


def _head(path: Path) -> bytes:
    """The file's beginning, unpacked. A fault is left for the reader to report."""
    try:
        with open(path, "rb") as file:
            head = file.read(_HEAD)
        if opener := _OPENERS.get(head[:2]):
            with opener(path, "rb") as packed:
                return bytes(packed.read(_HEAD))
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        return b""
    return head
