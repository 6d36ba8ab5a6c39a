"""OpenStreetMap XML, as the website, Overpass, JOSM and Osmium write it."""

from collections import deque

from boconfl.instances.maps.content import Content
from boconfl.instances.maps.osm import Elements
from boconfl.instances.maps.xml import parse_xml
from boconfl.instances.parsing.text import PathLike, shown
from boconfl.instances.support.errors import InputError

_ELEMENTS = ("node", "way", "relation")


def read_osm_xml(path: PathLike, encoding: str | None) -> Content:
    """The streets and homes in the file."""
    reader = _Reader(Elements(str(path)))
    parse_xml(path, encoding, reader.start, reader.end, reader.text.append)
    for id_, (lon, lat) in reader.inline.items():
        if id_ not in reader.shapes["node"]:
            reader.elements.add_node(id_, lon, lat, {})
    return reader.elements.content()


class _Reader:
    def __init__(self, elements: Elements) -> None:
        self.elements = elements
        #: Overpass's `out geom` gives a way's coordinates inside the way.
        self.inline: dict[int, tuple[float, float]] = {}
        #: For each kind and id, a hash of the element's position or members.
        self.shapes: dict[str, dict[int, int]] = {name: {} for name in _ELEMENTS}
        self.text: deque[str] = deque(maxlen=8)
        self._tagged: dict[str, set[int]] = {name: set() for name in _ELEMENTS}
        self._attributes: dict[str, str] = {}
        self._line = 0
        self._tags: dict[str, str] = {}
        self._refs: list[int] = []

    def start(self, name: str, attributes: dict[str, str], line: int) -> None:
        if name == "nd" and "ref" in attributes:
            self._refs.append(_id(attributes, "ref", line))
            if "lon" in attributes:
                self.inline[self._refs[-1]] = _position(attributes, line)
        elif name == "tag":
            self._tags[attributes.get("k", "")] = attributes.get("v", "")
        elif name in _ELEMENTS:
            self._attributes, self._line, self._tags, self._refs = attributes, line, {}, []
        elif name == "remark":
            self._line = line
            self.text.clear()
        elif name == "member" and attributes.get("type") == "way" and attributes.get("role") != "inner":
            self._refs.append(_id(attributes, "ref", line))

    def end(self, name: str) -> None:
        # A download that Overpass gave up on is well-formed, and would pass for the whole area.
        if name == "remark" and "error" in (remark := "".join(self.text).strip()):
            raise InputError(f"line {self._line}: the download is incomplete; the server says {shown(remark)}")
        # JOSM keeps what the user deleted, and marks it.
        if (
            name not in _ELEMENTS
            or self._attributes.get("action") == "delete"
            or self._attributes.get("visible") == "false"
        ):
            return
        id_ = _id(self._attributes, "id", self._line)
        shape = _position(self._attributes, self._line) if name == "node" else tuple(self._refs)
        if self._is_repeat(name, id_, hash(shape)):
            return
        if name == "node":
            self.elements.add_node(id_, shape[0], shape[1], self._tags)
        else:
            add = self.elements.add_way if name == "way" else self.elements.add_relation
            add(id_, self._refs, self._tags)

    def _is_repeat(self, name: str, id_: int, shape: int) -> bool:
        """Overpass lists an element again, often bare, when it was asked for and is also part of another."""
        if id_ not in self.shapes[name]:
            self.shapes[name][id_] = shape
            if self._tags:
                self._tagged[name].add(id_)
            return False
        if self.shapes[name][id_] != shape or (self._tags and id_ not in self._tagged[name]):
            raise InputError(f"line {self._line}: {name} {id_} is repeated, and the two differ")
        return True


def _id(attributes: dict[str, str], key: str, line: int) -> int:
    try:
        if abs(number := int(attributes[key])) < 2**63:
            return number
    except (KeyError, ValueError):
        pass
    cause = (
        f"the {key} {shown(attributes[key])} is not an OpenStreetMap id"
        if key in attributes
        else f"the {key} is missing"
    )
    raise InputError(f"line {line}: {cause}")


def _position(attributes: dict[str, str], line: int) -> tuple[float, float]:
    try:
        lon, lat = float(attributes["lon"]), float(attributes["lat"])
    except KeyError as error:
        raise InputError(f"line {line}: the node's {error.args[0]} is missing") from None
    except ValueError:
        lon = lat = float("nan")
    if abs(lon) <= 180 and abs(lat) <= 90:
        return lon, lat
    cause = "longitude and latitude look swapped" if abs(lon) <= 90 and abs(lat) <= 180 else "not a place on Earth"
    raise InputError(f"line {line}: lon {shown(attributes['lon'])} and lat {shown(attributes['lat'])}: {cause}")
