"""OpenStreetMap XML, as the website, Overpass, JOSM and Osmium write it."""

from collections import deque

from boconfl.instances.maps.sources.layer import Layer
from boconfl.instances.maps.sources.osm import Elements, Position, position, require_complete
from boconfl.instances.maps.sources.xml import parse_xml, xml_text
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.errors import InputError

_ELEMENTS = ("node", "way", "relation")


def layer_of(data: bytes, label: str, encoding: str | None) -> Layer:
    """The file's one layer."""
    reader = _OsmHandler(Elements(label))
    parse_xml(xml_text(data, label, encoding), reader.start, reader.end, reader.text.append)
    return reader.elements.layer()


class _OsmHandler:
    def __init__(self, elements: Elements) -> None:
        self.elements = elements
        self.text: deque[str] = deque(maxlen=8)
        self._attributes: dict[str, str] = {}
        self._id, self._gone = 0, False
        self._place: Position | None = None
        self._tags: dict[str, str] = {}
        self._refs: list[int] = []
        self._members: list[int] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "nd":
            # Overpass's `out geom` and Osmium's locations on ways put the coordinates here.
            place = position(attributes["lon"], attributes.get("lat")) if attributes.get("lon") else None
            self._refs.append(_id(attributes, "ref") if "ref" in attributes else self.elements.made_up_node(place))
            if place and "ref" in attributes:
                self.elements.add_node(self._refs[-1], place)
        elif name == "tag":
            self._tags[attributes.get("k", "")] = attributes.get("v", "")
        elif name in _ELEMENTS:
            # JOSM keeps what the user deleted, and marks it.
            gone = attributes.get("action") == "delete" or attributes.get("visible") == "false"
            self._id, self._tags, self._refs, self._members = 0 if gone else _id(attributes, "id"), {}, [], []
            self._gone = gone
            self._place = (
                position(attributes.get("lon"), attributes.get("lat")) if name == "node" and not gone else None
            )
        elif name == "center":
            self._place = position(attributes.get("lon"), attributes.get("lat"))
        elif name == "member":
            self._attributes, self._refs = attributes, []
        elif name == "remark":
            self.text.clear()

    def end(self, name: str) -> None:
        if name in _ELEMENTS and not self._gone:
            if name == "way":
                self.elements.add_way(self._id, self._refs, self._tags, self._place)
            elif name == "relation":
                self.elements.add_relation(self._id, self._members, self._tags, self._place)
            elif self._place:
                self.elements.add_node(self._id, self._place, self._tags)
        elif name == "member" and self._attributes.get("type") == "way":
            self._members.append(self.elements.made_up_way(self._refs) if self._refs else _id(self._attributes, "ref"))
        elif name == "remark":
            require_complete("".join(self.text))


def _id(attributes: dict[str, str], key: str) -> int:
    try:
        if abs(number := int(attributes[key])) < 2**62:
            return number
    except KeyError:
        raise InputError(f"the {key} is missing") from None
    except ValueError:
        pass
    raise InputError(f"the {key} {shown(attributes[key])} is not an OpenStreetMap id")
