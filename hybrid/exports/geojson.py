"""A plan as GeoJSON, along the real streets."""

import json
from typing import BinaryIO

from boconfl.exports.own_columns import with_own_columns
from boconfl.exports.shapes import LINE_LAYERS, placed, shapes
from boconfl.plans.itemised import Itemised
from boconfl.plans.routes import Polylines
from boconfl.plans.tables import ITEMS, records, tables

MARK = b'"generator":"boconfl"'
_DECIMALS = 9
_JSON = json.JSONEncoder(separators=(",", ":"))
# Lines come first, so that a viewer draws the points over them.
_ORDER = ("drops", "trenches", "homes", "cabinets", "offices")


def write_geojson(items: Itemised, file: BinaryIO) -> None:
    """Points for the offices, the cabinets and the served homes, and lines for the trenches and the drops."""
    found, plan, credit = shapes(items, "GeoJSON"), tables(items), items.instance.credit
    plan["homes"]["cost"] = plan["drops"].pop("cost")
    plan = with_own_columns(items, plan, {"item", "name"}.union(*plan.values()))
    attribution = {"attribution": credit} if credit else {}
    opening = {"type": "FeatureCollection", "generator": "boconfl", **attribution, "features": []}
    file.write(_JSON.encode(opening).removesuffix("]}").encode())
    joint = b"\n"
    for layer in _ORDER:
        # GIS tools take a property called "id" for a key, which a node and a home may share.
        table = {"name" if heading == "id" else heading: cells for heading, cells in plan[layer].items()}
        lines = Polylines(found[layer].points.round(_DECIMALS), found[layer].starts)
        kind, places = ("LineString", lines.split()) if layer in LINE_LAYERS else ("Point", list(lines.points))
        for record, place, known in zip(records(table), places, placed(lines), strict=True):
            geometry = {"type": kind, "coordinates": place.tolist()} if known else None
            feature = {"type": "Feature", "properties": {"item": ITEMS[layer], **record}, "geometry": geometry}
            file.write(joint + _JSON.encode(feature).encode())
            joint = b",\n"
    file.write(b"\n]}\n")
