"""GeoJSON as a flat list of simple features, checked and with plain property names."""

import re
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from boconfl.instances.maps.content import MOST_POINTS, warn
from boconfl.instances.maps.properties import plain_properties
from boconfl.instances.parsing import limits
from boconfl.instances.parsing.json_text import parse_json
from boconfl.instances.parsing.text import lines, shown
from boconfl.instances.support.arrays import Floats, Longs, offsets
from boconfl.instances.support.errors import InputError

_SEQUENCES = (list, tuple)
# In one JSON value, a closing brace is never followed by an opening one without a comma.
_FEATURE_A_LINE = re.compile(r"[\s\x1e]*\{[^\r\n]*\}[ \t]*[\r\n][\s\x1e]*\{")
_FEWEST = {"Point": 1, "LineString": 2, "Polygon": 3}
_LISTS = {"MultiPoint": "Point", "MultiLineString": "LineString", "MultiPolygon": "Polygon"}


class Feature(NamedTuple):
    """A point, a line or a polygon's outer ring. The parts of one feature of the file share its number."""

    number: int
    kind: str
    properties: dict[str, Any]
    positions: list[Any]


def parse_geojson(text: str) -> Any:
    """The document in this text, which may hold one feature a line, as the files of OpenAddresses do."""
    if not _FEATURE_A_LINE.match(text):
        return parse_json(text)
    features = []
    for number, line in enumerate(lines(text.replace("\x1e", "")), 1):
        if line.strip():
            try:
                features.append(parse_json(line))
            except InputError as error:
                raise InputError(f"line {number}: {re.sub('^line 1, ', '', str(error))}") from None
    return {"features": features}


def features_of(data: Any, label: str) -> list[Feature]:
    """The features of a parsed document, numbered from 1."""
    listed = None
    if isinstance(data, Mapping):
        listed = [data] if data.get("type") == "Feature" else data.get("features")
    if not isinstance(listed, _SEQUENCES):
        raise InputError("not a GeoJSON FeatureCollection with a list of features")
    features, empty = [], 0
    for number, feature in enumerate(listed, 1):
        try:
            properties = _properties(feature)
            parts = [
                Feature(number, kind, properties, positions) for kind, positions in _parts(feature.get("geometry"))
            ]
        except InputError as error:
            raise InputError(f"{label}, feature {number}: {error}") from None
        features += parts
        empty += not parts
    if empty:
        warn(f"{label}: {empty:,} of {len(listed):,} features have no geometry and are left out")
    return features


def coordinates(features: list[Feature], label: str) -> tuple[Floats, Longs]:
    """The positions of these features end to end, and where those of each start."""
    starts = offsets([len(feature.positions) for feature in features])
    limits.require_at_most(int(starts[-1]), MOST_POINTS, "points")
    points = _points([position for feature in features for position in feature.positions])
    if points is None:
        number, position = next(
            (f.number, p) for f in features if _points(f.positions) is None for p in f.positions if _points([p]) is None
        )
        raise InputError(f"{label}, feature {number}: {shown(position)} is not a pair of finite coordinates")
    return points, starts


def stated_crs(data: Mapping[str, Any]) -> str | None:
    """The coordinate system that QGIS and GDAL name in a file that is not in WGS84."""
    crs = data.get("crs")
    details = crs.get("properties") if isinstance(crs, Mapping) else None
    if isinstance(details, Mapping):
        return str(details.get("name") or f"EPSG:{details.get('code')}")
    return str(crs) if crs else None


def _points(positions: list[Any]) -> Floats | None:
    try:
        values = list(chain.from_iterable((position[0], position[1]) for position in positions))
        if not all(issubclass(kind, int | float | np.number) and kind is not bool for kind in set(map(type, values))):
            return None
        points = np.array(values, np.float64).reshape(-1, 2)
    except (TypeError, LookupError, OverflowError):
        return None
    return points if (np.abs(points) < 1e9).all() else None


def _properties(feature: Any) -> dict[str, Any]:
    given = feature.get("properties") or {} if isinstance(feature, dict) else None
    if not isinstance(given, dict) or "geometry" not in feature:
        raise InputError("not a feature with a geometry and properties")
    properties = plain_properties(given)
    if feature.get("id") is not None:
        properties.setdefault("id", feature["id"])
    return properties


def _parts(geometry: Any, depth: int = 0) -> Iterator[tuple[str, list[Any]]]:
    if geometry is None:
        return
    kind = str(geometry.get("type")) if isinstance(geometry, dict) else ""
    if kind not in _FEWEST and kind not in _LISTS and kind != "GeometryCollection":
        raise InputError(f"{shown(kind or geometry)} is not a kind of geometry")
    body = geometry.get("geometries" if kind == "GeometryCollection" else "coordinates")
    if not isinstance(body, _SEQUENCES) or depth > limits.MOST_NESTING:
        raise InputError(f"the {kind} has no list of coordinates")
    if kind == "GeometryCollection":
        for member in body:
            yield from _parts(member, depth + 1)
    elif kind in _LISTS:
        for member in body:
            yield from _parts({"type": _LISTS[kind], "coordinates": member}, depth + 1)
    elif body:
        positions = [body] if kind == "Point" else body[0] if kind == "Polygon" else body
        if not isinstance(positions, _SEQUENCES) or len(positions) < _FEWEST[kind]:
            raise InputError(f"a {kind} needs at least {_FEWEST[kind]} positions")
        yield kind, list(positions)
