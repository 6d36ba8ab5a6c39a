"""OpenStreetMap PBF, through Osmium."""

from itertools import islice
from typing import Any

import osmium

from boconfl.instances.maps.content import Content
from boconfl.instances.maps.osm import Elements
from boconfl.instances.parsing.limits import require_at_most
from boconfl.instances.parsing.text import PathLike, read_bytes
from boconfl.instances.support.errors import InputError

# About as much as holds the largest number of nodes that a map may have.
_MOST_BYTES = 400 * 2**20


def read_osm_pbf(path: PathLike) -> Content:
    """The streets and homes in the file."""
    # Osmium gets bytes, not a name, which it would fetch if it looked like a URL.
    data = read_bytes(path)
    require_at_most(len(data), _MOST_BYTES, "bytes of PBF")
    if not data:
        raise InputError("the file is empty")
    elements = Elements(str(path))
    try:
        for each in osmium.FileProcessor(osmium.io.FileBuffer(data, "pbf")):
            _add(elements, each)
    except (RuntimeError, UnicodeError, IndexError, ValueError, osmium.InvalidLocationError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"not a valid PBF file, or cut or damaged: {' '.join(str(error).split())}") from None
    return elements.content()


def _add(elements: Elements, each: Any) -> None:
    # Osmium ends a list of tags by a C++ exception, which costs more than the tags do.
    tags = dict(islice(each.tags, count)) if (count := len(each.tags)) else {}
    if each.is_node():
        location = each.location
        elements.add_node(each.id, location.lon, location.lat, tags)
    elif each.is_way():
        elements.add_way(each.id, [node.ref for node in each.nodes], tags)
    elif each.is_relation():
        outer = [member.ref for member in each.members if member.type == "w" and member.role != "inner"]
        elements.add_relation(each.id, outer, tags)
