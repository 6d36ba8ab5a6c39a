"""OSMnx street graphs, in memory or as GraphML."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely

from boconfl.instances.maps.model import FileOptions
from boconfl.instances.maps.sources.layer import OSM_CREDIT, Layer, Shapes, record_of
from boconfl.instances.maps.sources.xml import parse_xml, xml_text
from boconfl.instances.parsing.column import Column, Notation
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.arrays import Floats, offsets
from boconfl.instances.support.errors import InputError

_LONGEST_STREET = 1e7  # metres


class _Item(NamedTuple):
    """A node with its id, or an edge with those of its ends."""

    ids: tuple[Any, ...]
    data: Mapping[str, Any]

    @property
    def place(self) -> str:
        return f"node {shown(self.ids[0])}" if len(self.ids) == 1 else f"edge {shown(self.ids)}"


def layer_of_graph(graph: Any, label: str, options: FileOptions) -> Layer:
    """The edges of a NetworkX graph whose nodes have `x` and `y`."""
    nodes = [_Item((str(node),), data) for node, data in graph.nodes(data=True)]
    edges = [_Item((str(u), str(v)), data) for u, v, data in graph.edges(data=True)]
    return _layer(nodes, edges, graph.graph, label, Notation(options.decimal))


def layer_of_graphml(data: bytes, label: str, options: FileOptions) -> Layer:
    """The edges of a GraphML file."""
    reader = _GraphmlHandler()
    parse_xml(xml_text(data, label, options.encoding), reader.start, reader.end, reader.text.append)
    return _layer(reader.nodes, reader.edges, reader.graph, label, Notation(options.decimal))


class _GraphmlHandler:
    def __init__(self) -> None:
        self.nodes: list[_Item] = []
        self.edges: list[_Item] = []
        self.graph: dict[str, str] = {}
        self.text: list[str] = []
        self._names: dict[str, str] = {}
        self._data, self._key = self.graph, ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "data":
            self._key = attributes.get("key", "")
            self.text.clear()
        elif name == "key":
            self._names[attributes.get("id", "")] = attributes.get("attr.name", "")
        elif name in ("node", "edge"):
            self._data = {}
            items, keys = (self.nodes, ("id",)) if name == "node" else (self.edges, ("source", "target"))
            items.append(_Item(tuple(attributes.get(key) for key in keys), self._data))

    def end(self, name: str) -> None:
        if name == "data":
            self._data[self._names.get(self._key, self._key)] = "".join(self.text).strip()
        elif name in ("node", "edge"):
            self._data = self.graph


def _layer(nodes: list[_Item], edges: list[_Item], graph: Mapping[str, Any], label: str, notation: Notation) -> Layer:
    def column(items: list[_Item], cells: Iterable[Any], what: str) -> Column:
        return Column(list(cells), what, lambda i: f"{label}, {items[i].place}", notation)

    ids = column(nodes, (node.ids[0] for node in nodes), "node").ids(distinct=True)
    points = np.column_stack(
        [column(nodes, (node.data.get(axis) for node in nodes), axis).coordinates() for axis in "xy"]
    )
    for row in np.flatnonzero(np.isnan(points).any(axis=1))[:1]:
        raise InputError(f"{label}, {nodes[row].place}: the node has no x or no y")
    rows = {id_: row for row, id_ in enumerate(ids)}
    tails, heads = (
        column(edges, (edge.ids[end] for edge in edges), "node").positions_in(rows, "nodes") for end in (0, 1)
    )
    shapes = _shapes(edges, label)
    stated = (None if shape else edge.data.get("length") for edge, shape in zip(edges, shapes, strict=True))
    from_osm = "created_with" in graph or any("osmid" in edge.data for edge in edges)
    return Layer(
        label,
        lambda row: f"{label}, {edges[row].place}",
        [record_of({**edge.data, "geometry": None, "length": None}) for edge in edges],
        _lines(points[tails], points[heads], shapes),
        np.arange(len(edges)),
        str(graph.get("crs") or "") or None,
        notation=notation,
        credit=OSM_CREDIT * from_osm,
        noded=True,
        nodes=(ids, points),
        lengths=column(edges, stated, "length").amounts(blank=np.nan, largest=_LONGEST_STREET),
    )


def _shapes(edges: list[_Item], label: str) -> Shapes:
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


def _lines(tails: Floats, heads: Floats, shapes: Shapes) -> Shapes:
    """Each shape with its nodes for ends. In an undirected graph a shape may run either way."""
    corners, owner = shapely.get_coordinates(shapes, return_index=True)
    counts = np.bincount(owner, minlength=len(shapes))
    starts, firsts = offsets(np.maximum(counts, 2)), offsets(counts)[owner]
    step = np.arange(len(owner)) - firsts
    to_tail, to_head = (np.abs(corners[firsts] - end[owner]).sum(axis=1) for end in (tails, heads))
    points = np.empty((starts[-1], 2))
    points[starts[owner] + np.where(to_head < to_tail, counts[owner] - 1 - step, step)] = corners
    points[starts[:-1]], points[starts[1:] - 1] = tails, heads
    indices = np.repeat(np.arange(len(shapes)), np.diff(starts))
    return np.asarray(shapely.linestrings(points, indices=indices)) if len(shapes) else shapes
