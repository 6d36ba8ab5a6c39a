"""OpenStreetMap as JSON, from Overpass with `out body`, `out geom` or `out center`, or from the website's API."""

from typing import Any

from boconfl.instances.maps.sources.layer import Layer
from boconfl.instances.maps.sources.osm import Elements, Position, position, require_complete
from boconfl.instances.parsing.text import naming
from boconfl.instances.support.errors import InputError


def layer_of(data: Any, label: str) -> Layer:
    """The layer of a parsed answer."""
    if not isinstance(data.get("elements"), list):
        raise InputError("not an answer of Overpass with a list of elements")
    require_complete(str(data.get("remark", "")))
    elements = Elements(label)
    for number, element in enumerate(data["elements"], 1):
        try:
            _add(elements, element)
        except (TypeError, LookupError, AttributeError, OverflowError, ValueError) as error:
            with naming(f"{label}, element {number}"):
                raise InputError(error if isinstance(error, InputError) else "not a node, way or relation") from None
    return elements.layer()


def _add(elements: Elements, element: dict[str, Any]) -> None:
    kind, id_, tags = element["type"], element["id"], dict(element.get("tags") or {})
    if kind == "node":
        elements.add_node(id_, position(element.get("lon"), element.get("lat")), tags)
    elif kind == "way":
        elements.add_way(id_, _refs(elements, element), tags, _centre(element))
    elif kind == "relation":
        ways = [
            elements.made_up_way(_refs(elements, member)) if "geometry" in member else int(member["ref"])
            for member in element.get("members", ())
            if member["type"] == "way"
        ]
        elements.add_relation(id_, ways, tags, _centre(element))


def _refs(elements: Elements, way: dict[str, Any]) -> list[int]:
    """A way's nodes. Those whose places stand inside the way are added to the map."""
    places = [point and position(point.get("lon"), point.get("lat")) for point in way.get("geometry", ())]
    if "nodes" not in way:
        return list(map(elements.made_up_node, places))
    for ref, place in zip(way["nodes"], places, strict=bool(places)):
        if place:
            elements.add_node(ref, place)
    return list(way["nodes"])


def _centre(element: dict[str, Any]) -> Position | None:
    if centre := element.get("center"):
        return position(centre.get("lon"), centre.get("lat"))
    if box := element.get("bounds"):
        return position((box["minlon"] + box["maxlon"]) / 2, (box["minlat"] + box["maxlat"]) / 2)
    return None
