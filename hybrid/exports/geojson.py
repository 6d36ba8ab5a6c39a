"""A plan as GeoJSON, along the real streets."""

import json
import warnings
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from boconfl.exports.itemised import Itemised, Record
from boconfl.instances.geography import Geography
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError, InputWarning
from boconfl.plans.positions import in_degrees

_DECIMALS = 9
_JSON = json.JSONEncoder(separators=(",", ":"))


def write_geojson(items: Itemised, file: BinaryIO) -> None:
    """Points for the office, the cabinets and the served homes, and lines for the trenches and the drops."""
    geography, credit = items.instance.geography, items.instance.credit
    if geography is None:
        raise InputError("GeoJSON needs positions, and the instance has none; export .csv, .json or .graphml")
    if not in_degrees(geography):
        _warn("the positions are not known to be longitude and latitude; they are written as they are")
    attribution = {"attribution": credit} if credit else {}
    opening = {"type": "FeatureCollection", "generator": "boconfl", **attribution, "features": []}
    file.write(_JSON.encode(opening).removesuffix("]}").encode())
    unplaced = 0
    for count, (record, places) in enumerate(_features(items, geography)):
        # GIS tools take a property called "id" for a key, which a node and a home may share.
        properties = {"name" if key == "id" else key: value for key, value in record.items()}
        feature = {"type": "Feature", "properties": properties, "geometry": _geometry(places)}
        unplaced += feature["geometry"] is None
        file.write((b",\n" if count else b"\n") + _JSON.encode(feature).encode())
    file.write(b"\n]}\n")
    if unplaced:
        _warn(f"{unplaced:,} features lack a position, and are written without a geometry")


def _features(items: Itemised, geography: Geography) -> Iterator[tuple[Record, Floats]]:
    """Lines come first, so that a viewer draws the points over them."""
    from boconfl.plans.routes import Routes

    instance = items.instance
    routes = Routes(instance)
    homes = list(items.homes())
    served, sites = items.served.tolist(), instance.facility_nodes[items.servers].tolist()
    for i in np.argsort(items.servers, kind="stable").tolist():
        drop = {"item": "drop", "id": homes[i]["id"], "cabinet": homes[i]["cabinet"]}
        yield drop, routes.drop(sites[i], served[i])
    for trench, (u, v) in zip(items.trenches(), instance.edge_ends[items.edges].tolist(), strict=True):
        yield trench, routes.trench(u, v)
    yield from zip(homes, geography.customers[items.served], strict=True)
    yield from zip(items.cabinets(), geography.nodes[instance.facility_nodes[items.facilities]], strict=True)
    yield {"item": "office", "id": instance.root}, geography.nodes[instance.root_index]


def _geometry(places: Floats) -> Record | None:
    if not np.isfinite(places).all():
        return None
    return {
        "type": "Point" if places.ndim == 1 else "LineString",
        "coordinates": places.round(_DECIMALS).tolist(),
    }


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)
