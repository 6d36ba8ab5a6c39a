"""What OpenStreetMap's tags say about streets and homes. GeoJSON and graphs often carry the same tags."""

import re
from collections.abc import Mapping
from typing import Any

Tags = Mapping[str, Any]

_NO_TRENCH = {
    *("motorway", "motorway_link", "raceway", "bus_guideway", "escape", "via_ferrata", "services", "rest_area"),
    *("proposed", "planned", "construction", "abandoned", "razed", "no", "platform", "corridor", "elevator"),
}
# These are drawn beside a street that is on the map already.
_BESIDE_A_STREET = ("sidewalk", "crossing", "traffic_island")
_NO_HOME = {
    *("no", "roof", "garage", "garages", "carport", "parking", "shed", "hut", "outbuilding", "toilets", "bridge"),
    *("barn", "farm_auxiliary", "cowshed", "stable", "sty", "greenhouse", "silo", "storage_tank", "container"),
    *("ruins", "collapsed", "service", "transformer_tower", "water_tower", "shelter", "allotment_house"),
}


def is_street(tags: Tags) -> bool:
    """Whether a trench may follow a way that has a highway tag. OSMnx lists the kinds of a merged way."""
    kinds = re.findall(r"\w+", str(tags["highway"]))
    beside = any(str(tags.get(key)) in _BESIDE_A_STREET for key in ("footway", "cycleway", "path") if key in kinds)
    return not beside and not (kinds and _NO_TRENCH.issuperset(kinds))


def is_building(tags: Tags) -> bool:
    """Whether it is a building in which someone may live or work."""
    return bool(tags.get("building")) and str(tags["building"]) not in _NO_HOME


def address(tags: Tags) -> str:
    """The address in a form for comparing, or "" where there is none."""
    number = tags.get("addr:housenumber") or tags.get("addr:housename")
    if not number:
        return ""
    street = tags.get("addr:street") or tags.get("addr:place") or ""
    return f"{street}|{number}|{tags.get('addr:unit') or ''}".casefold().replace(" ", "")
