"""GeoJSON: a collection, one feature a line, or an object with `__geo_interface__`."""

import re
from array import array
from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
import shapely

from boconfl.instances.maps.model import FileOptions
from boconfl.instances.maps.sources.layer import (
    LINE,
    MOST_POINTS,
    OSM_CREDIT,
    POINT,
    POLYGON,
    Layer,
    Record,
    Shapes,
    record_of,
)
from boconfl.instances.parsing import limits
from boconfl.instances.parsing.column import Notation
from boconfl.instances.parsing.json_text import parse_json
from boconfl.instances.parsing.text import lines, shown
from boconfl.instances.support.errors import InputError

_SEQUENCES = (list, tuple)
# In one JSON value, a closing brace is never followed by an opening one without a comma.
_FEATURE_A_LINE = re.compile(r"[\s\x1e]*\{[^\r\n]*\}[ \t]*[\r\n][\s\x1e]*\{")
_KINDS = {"Point": POINT, "LineString": LINE, "Polygon": POLYGON}
_FEWEST = {"Point": 1, "LineString": 2, "Polygon": 3}


def layer_of_text(text: str, label: str, options: FileOptions) -> Layer:
    """The layer in this text, which may hold one feature a line, as the files of OpenAddresses do."""
    features = _Features(label)
    if not _FEATURE_A_LINE.match(text):
        return features.layer(parse_json(text, features.taken), None, options)
    listed = []
    for number, line in enumerate(lines(text.replace("\x1e", "")), 1):
        try:
            listed += [parse_json(line, features.taken)] if line.strip() else []
        except InputError as error:
            raise InputError(f"line {number}: {re.sub('^line 1, ', '', str(error))}") from None
    return features.layer({"features": listed}, None, options)


def layer_of_object(source: Any, label: str, options: FileOptions) -> Layer:
    """The layer in a parsed document, or in an object such as a GeoDataFrame."""
    data = getattr(source, "__geo_interface__", source)
    return _Features(label).layer(data, getattr(source, "crs", None), options)


class _Features:
    """Takes each feature as soon as it is parsed, so that its nested lists never pile up in memory."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._records: list[Record] = []
        self._values, self._ring_sizes = array("d"), array("q")
        #: Three numbers for each part: its row, its kind, and how many runs of points it has.
        self._parts = array("q")

    def taken(self, members: dict[str, Any]) -> Any:
        """Itself in place of an object that is a feature. Any other object stays as it is."""
        if members.get("type") != "Feature":
            return members
        self._add(members)
        return self

    def layer(self, data: Any, crs: Any, options: FileOptions) -> Layer:
        if data is self or (isinstance(data, Mapping) and data.get("type") == "Feature"):
            data = {"features": [data]}
        if not isinstance(data, Mapping) or not isinstance(listed := data.get("features"), _SEQUENCES):
            raise InputError("not a GeoJSON FeatureCollection with a list of features")
        for feature in listed:
            if feature is not self:
                self._add(feature)
        if len(self._records) > len(listed):
            raise InputError("it holds a feature inside another, or outside the list of features")
        owners, kinds, rings = np.array(self._parts, np.int64).reshape(-1, 3).T
        label = self._label
        return Layer(
            label,
            lambda row: f"{label}, feature {row + 1}",
            self._records,
            self._shapes(owners, kinds, rings),
            owners,
            crs=str(crs) if crs else _stated_crs(data),
            notation=Notation(options.decimal),
            credit=_stated_credit(data),
        )

    def _add(self, feature: Any) -> None:
        try:
            given = feature.get("properties") or {} if isinstance(feature, dict) else None
            if not isinstance(given, dict) or "geometry" not in feature:
                raise InputError("not a feature with a geometry and properties")
            if feature["geometry"] is not None:
                self._add_geometry(feature["geometry"], 0)
        except InputError as error:
            raise InputError(f"{self._label}, feature {len(self._records) + 1}: {error}") from None
        record = record_of(given)
        if feature.get("id") is not None:
            record.setdefault("id", feature["id"])
        self._records.append(record)

    def _add_geometry(self, geometry: Any, depth: int) -> None:
        kind = str(geometry.get("type")) if isinstance(geometry, dict) else ""
        simple = kind.removeprefix("Multi")
        if simple not in _KINDS and kind != "GeometryCollection":
            raise InputError(f"{shown(kind or geometry)} is not a kind of geometry")
        body = geometry.get("coordinates" if simple in _KINDS else "geometries")
        if not isinstance(body, _SEQUENCES) or depth > limits.MOST_NESTING:
            raise InputError(f"the {kind} has no list of coordinates")
        if kind not in _KINDS:
            for member in body:
                self._add_geometry({"type": simple, "coordinates": member} if simple in _KINDS else member, depth + 1)
        elif body and (kind != "Point" or any(value is not None for value in body)):
            rings = body if kind == "Polygon" else [[body] if kind == "Point" else body]
            for positions in rings:
                if not isinstance(positions, _SEQUENCES) or len(positions) < _FEWEST[kind]:
                    raise InputError(f"a {kind} needs at least {_FEWEST[kind]} positions")
                self._add_positions(positions)
            self._parts.extend((len(self._records), _KINDS[kind], len(rings)))

    def _add_positions(self, positions: Any) -> None:
        try:
            values = list(chain.from_iterable(positions))
            if len(values) != 2 * len(positions) or min(map(len, positions)) < 2:
                values = [value for position in positions for value in (position[0], position[1])]
            if bool in map(type, values):
                raise TypeError
            self._values.fromlist(values)
        except (TypeError, LookupError, OverflowError):
            raise InputError(f"{shown(positions)} are not pairs of coordinates") from None
        self._ring_sizes.append(len(positions))

    def _shapes(self, owners: Any, kinds: Any, rings: Any) -> Shapes:
        points, sizes = np.frombuffer(self._values).reshape(-1, 2), np.array(self._ring_sizes, np.int64)
        limits.require_at_most(len(points), MOST_POINTS, "points")
        part = np.repeat(np.arange(len(kinds)), rings)
        ring = np.repeat(np.arange(len(part)), sizes)
        for at in np.flatnonzero(~(np.abs(points) < 1e9).all(axis=1))[:1]:
            place = f"{self._label}, feature {owners[part[ring[at]]] + 1}"
            raise InputError(f"{place}: {points[at].tolist()} is not a pair of finite coordinates")
        runs, shapes = np.full(len(part), None, object), np.full(len(kinds), None, object)
        for kind, build in ((POINT, shapely.points), (LINE, shapely.linestrings), (POLYGON, shapely.linearrings)):
            if (chosen := (kinds[part] == kind)[ring]).any():
                build(points[chosen], indices=ring[chosen], out=runs)
        drawn = kinds[part] == POLYGON
        shapes[part[~drawn]] = runs[~drawn]
        if drawn.any():
            shapely.polygons(runs[drawn], indices=part[drawn], out=shapes)
        return shapes


def _stated_crs(data: Mapping[str, Any]) -> str | None:
    """The coordinate system that QGIS and GDAL name in a file that is not in WGS84."""
    crs = data.get("crs")
    details = crs.get("properties") if isinstance(crs, Mapping) else None
    if isinstance(details, Mapping):
        return str(details.get("name") or f"EPSG:{details.get('code')}")
    return str(crs) if crs else None


def _stated_credit(data: Mapping[str, Any]) -> str:
    stated = next((text for key in ("attribution", "copyright") if isinstance(text := data.get(key), str)), "")
    stated = " ".join(stated.encode(errors="replace").decode().split())[:500]
    return OSM_CREDIT if "openstreetmap" in stated.casefold() else stated
