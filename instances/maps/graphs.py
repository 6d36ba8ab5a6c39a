"""OSMnx street graphs, in memory or as GraphML."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely

from boconfl.instances.maps.content import MAYBE_OSM_CREDIT, OSM_CREDIT, Content, Lines
from boconfl.instances.maps.properties import own_prices, plain_properties
from boconfl.instances.maps.tags import is_street
from boconfl.instances.maps.xml import parse_xml
from boconfl.instances.parsing.column import Column, Notation
from boconfl.instances.parsing.text import PathLike, shown
from boconfl.instances.support.arrays import Floats, Longs, offsets
from boconfl.instances.support.errors import InputError

_LONGEST_STREET = 1e7  # metres


class _Item(NamedTuple):
    """A node with its id, or an edge with those of its ends."""

    ids: tuple[Any, ...]
    data: Mapping[str, Any]
    place: str


def read_graph(graph: Any, label: str, decimal: str | None) -> Content:
    """The streets of a NetworkX graph whose nodes have `x` and `y`."""
    nodes = [_Item((str(node),), data, f"node {shown(node)}") for node, data in graph.nodes(data=True)]
    edges = [_Item((str(u), str(v)), data, f"edge {shown((u, v))}") for u, v, data in graph.edges(data=True)]
    return _content(nodes, edges, graph.graph, label, decimal)


def read_graphml(path: PathLike, encoding: str | None, decimal: str | None) -> Content:
    """The streets of a GraphML file."""
    reader = _Reader()
    parse_xml(path, encoding, reader.start, reader.end, reader.text.append)
    return _content(reader.nodes, reader.edges, reader.graph, str(path), decimal)


class _Reader:
    def __init__(self) -> None:
        self.nodes: list[_Item] = []
        self.edges: list[_Item] = []
        self.graph: dict[str, str] = {}
        self.text: list[str] = []
        self._names: dict[str, str] = {}
        self._data, self._key = self.graph, ""

    def start(self, name: str, attributes: dict[str, str], line: int) -> None:
        if name == "data":
            self._key = attributes.get("key", "")
            self.text.clear()
        elif name == "key":
            self._names[attributes.get("id", "")] = attributes.get("attr.name", "")
        elif name in ("node", "edge"):
            self._data = {}
            items, keys = (self.nodes, ("id",)) if name == "node" else (self.edges, ("source", "target"))
            items.append(_Item(tuple(attributes.get(key) for key in keys), self._data, f"line {line}"))

    def end(self, name: str) -> None:
        if name == "data":
            self._data[self._names.get(self._key, self._key)] = "".join(self.text).strip()
        elif name in ("node", "edge"):
            self._data = self.graph


def _content(
    nodes: list[_Item], edges: list[_Item], graph: Mapping[str, Any], label: str, decimal: str | None
) -> Content:
    streets = [edge for edge in edges if "highway" not in edge.data or is_street(edge.data)]

    def column(items: list[_Item], cells: Iterable[Any], what: str) -> Column:
        return Column(list(cells), what, lambda i: f"{label}, {items[i].place}", Notation(decimal))

    ids = column(nodes, (node.ids[0] for node in nodes), "node").ids(distinct=True)
    points = np.column_stack(
        [column(nodes, (node.data.get(axis) for node in nodes), axis).coordinates() for axis in "xy"]
    )
    for row in np.flatnonzero(np.isnan(points).any(axis=1))[:1]:
        raise InputError(f"{label}, {nodes[row].place}: the node has no x or no y")
    rows = {id_: row for row, id_ in enumerate(ids)}
    tails, heads = (
        column(streets, (edge.ids[end] for edge in streets), "node").positions_in(rows, "nodes") for end in (0, 1)
    )
    shapes = _shapes(streets, label)
    line_points, starts = _lines(points[tails], points[heads], shapes)
    names = np.full(len(line_points), "", object)
    names[starts[:-1]], names[starts[1:] - 1] = np.array(ids, object)[tails], np.array(ids, object)[heads]

    def where(line: int) -> str:
        return f"{label}, {streets[line].place}"

    costs, rates = own_prices([plain_properties(edge.data) for edge in streets], where, decimal)
    stated = (None if shape else edge.data.get("length") for edge, shape in zip(streets, shapes, strict=True))
    lengths = column(streets, stated, "length").amounts(blank=np.nan, largest=_LONGEST_STREET)
    lines = Lines(line_points, starts, where, names.tolist(), costs, rates, lengths=lengths)
    pairs = {frozenset(edge.ids) for edge in edges} - {frozenset(edge.ids) for edge in streets}
    from_osm = "created_with" in graph or any("osmid" in edge.data or "highway" in edge.data for edge in edges)
    return Content(
        lines,
        crs=str(graph.get("crs") or "") or None,
        credit=OSM_CREDIT if from_osm else MAYBE_OSM_CREDIT,
        unused_ways=len(pairs),
    )


def _shapes(edges: list[_Item], label: str) -> np.typing.NDArray[np.object_]:
    """Each edge's line, or None where it is straight."""
    shapes = np.full(len(edges), None, object)
    for row, edge in enumerate(edges):
        shape = edge.data.get("geometry")
        if shape is None or (isinstance(shape, str) and not shape):
            continue
        if isinstance(shape, str) and shape[:10].upper() == "LINESTRING":
            with np.errstate(all="ignore"):
                shape = shapely.from_wkt(shape, on_invalid="ignore")
        if not isinstance(shape, shapely.LineString):
            raise InputError(f"{label}, {edge.place}: the geometry {shown(edge.data['geometry'])} is not a line")
        shapes[row] = shape
    return shapes


def _lines(tails: Floats, heads: Floats, shapes: np.typing.NDArray[np.object_]) -> tuple[Floats, Longs]:
    """Each shape with its nodes for ends. In an undirected graph a shape may run either way."""
    corners, owner = shapely.get_coordinates(shapes, return_index=True)
    counts = np.bincount(owner, minlength=len(shapes))
    starts, firsts = offsets(np.maximum(counts, 2)), offsets(counts)[owner]
    step = np.arange(len(owner)) - firsts
    to_tail, to_head = (np.abs(corners[firsts] - end[owner]).sum(axis=1) for end in (tails, heads))
    points = np.empty((starts[-1], 2))
    points[starts[owner] + np.where(to_head < to_tail, counts[owner] - 1 - step, step)] = corners
    points[starts[:-1]], points[starts[1:] - 1] = tails, heads
    return points, starts
