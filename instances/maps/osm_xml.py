"""OpenStreetMap XML, as the website, Overpass, JOSM and Osmium write it."""

from boconfl.instances.errors import InputError
from boconfl.instances.formats.text import PathLike, shown
from boconfl.instances.maps.content import Content
from boconfl.instances.maps.osm import Elements
from boconfl.instances.maps.xml import parse_xml

_ELEMENTS = ("node", "way", "relation")


def read_osm_xml(path: PathLike, encoding: str | None) -> Content:
    """The streets and homes in the file."""
    reader = _Reader(Elements(str(path)))
    parse_xml(path, encoding, reader.start, reader.end)
    for id_, (lon, lat) in reader.inline.items():
        if id_ not in reader.nodes:
            reader.elements.add_node(id_, lon, lat, {})
    return reader.elements.content()


class _Reader:
    def __init__(self, elements: Elements) -> None:
        self.elements = elements
        #: Overpass's `out geom` gives a way's coordinates inside the way.
        self.inline: dict[int, tuple[float, float]] = {}
        self.nodes: dict[int, tuple[float, float]] = {}
        self._ways: set[int] = set()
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
        elif name == "member" and attributes.get("type") == "way" and attributes.get("role") != "inner":
            self._refs.append(_id(attributes, "ref", line))

    def end(self, name: str) -> None:
        # JOSM keeps what the user deleted, and marks it.
        if (
            name not in _ELEMENTS
            or self._attributes.get("action") == "delete"
            or self._attributes.get("visible") == "false"
        ):
            return
        id_ = _id(self._attributes, "id", self._line)
        # Overpass lists an element again, bare, when it was asked for and is also part of another.
        if name == "node":
            position = _position(self._attributes, self._line)
            if id_ not in self.nodes:
                self.nodes[id_] = position
                self.elements.add_node(id_, *position, self._tags)
            elif self.nodes[id_] != position:
                raise InputError(f"line {self._line}: node {id_} is repeated, at another place")
        elif name == "relation":
            self.elements.add_relation(id_, self._refs, self._tags)
        elif id_ not in self._ways:
            self._ways.add(id_)
            self.elements.add_way(id_, self._refs, self._tags)
        elif self._tags:
            raise InputError(f"line {self._line}: way {id_} is repeated")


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
