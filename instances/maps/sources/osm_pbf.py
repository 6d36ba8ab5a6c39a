"""OpenStreetMap PBF, through Osmium."""

from itertools import islice
from typing import Any

import osmium

from boconfl.instances.maps.sources.layer import Layer
from boconfl.instances.maps.sources.osm import Elements
from boconfl.instances.parsing.limits import require_at_most
from boconfl.instances.support.errors import InputError

# About as much as holds the largest number of nodes that a map may have.
_MOST_BYTES = 400 * 2**20


def layer_of(data: bytes, label: str) -> Layer:
    """The file's one layer. Osmium gets bytes, not a name, which it would fetch if it looked like a URL."""
    require_at_most(len(data), _MOST_BYTES, "bytes of PBF")
    if not data:
        raise InputError("the file is empty")
    elements = Elements(label)
    try:
        file = osmium.FileProcessor(osmium.io.FileBuffer(data, "pbf"))
        located = any(file.header.get(f"pbf_optional_feature_{n}") == "LocationsOnWays" for n in range(8))
        for each in file:
            _add(elements, each, located)
    except (RuntimeError, UnicodeError, IndexError, ValueError, osmium.InvalidLocationError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"not a valid PBF file, or cut or damaged: {' '.join(str(error).split())}") from None
    return elements.layer()


def _add(elements: Elements, each: Any, located: bool) -> None:
    # Osmium ends a list by a C++ exception, which costs more than its items do.
    tags = dict(islice(each.tags, count)) if (count := len(each.tags)) else {}
    if each.is_node():
        location = each.location
        elements.add_node(each.id, (location.lon, location.lat), tags)
    elif each.is_way():
        nodes = list(islice(each.nodes, len(each.nodes)))
        for node in nodes if located else ():
            if (location := node.location).valid():
                elements.add_node(node.ref, (location.lon, location.lat))
        elements.add_way(each.id, [node.ref for node in nodes], tags)
    elif each.is_relation():
        elements.add_relation(each.id, [member.ref for member in each.members if member.type == "w"], tags)
