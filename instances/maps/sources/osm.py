"""OpenStreetMap's nodes, ways and relations as a layer. The readers of XML, JSON and PBF collect them here."""

from array import array
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from boconfl.instances.maps.sources.layer import MOST_POINTS, OSM_CREDIT, Layer, Record, Shapes, simple_parts, warn
from boconfl.instances.parsing.limits import require_at_most
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.arrays import Floats, Longs, spans
from boconfl.instances.support.errors import InputError

Position = tuple[float, float]

#: An element without one of these tags cannot be a street, a home or a cabinet.
KEYS = frozenset(
    ("highway", "building", "addr:housenumber", "addr:housename", "addr:flats", "role", "households", "revenue")
)


def position(lon: object, lat: object) -> Position:
    """A node's place, checked."""
    if lon is None or lat is None:
        raise InputError(f"the node's {'lon' if lon is None else 'lat'} is missing")
    try:
        x, y = float(lon), float(lat)  # type: ignore[arg-type]
    except (ValueError, TypeError, OverflowError):
        x = y = float("nan")
    if abs(x) <= 180 and abs(y) <= 90:
        return x, y
    cause = "longitude and latitude look swapped" if abs(x) <= 90 and abs(y) <= 180 else "not a place on Earth"
    raise InputError(f"lon {shown(lon)} and lat {shown(lat)}: {cause}")


def require_complete(remark: str) -> None:
    """A download that Overpass gave up on is well-formed, and would pass for the whole area."""
    if "error" in remark:
        raise InputError(f"the download is incomplete; the server says {shown(remark.strip())}")


class Elements:
    """Elements may come in any order, and more than once: Overpass lists one again that is part of another."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._node_ids, self._coordinates = array("q"), array("d")
        self._way_ids, self._refs, self._way_starts = array("q"), array("q"), array("q", [0])
        #: The tags of the elements that matter, and how they are drawn: as a point, or by ways.
        self._records: dict[str, Record] = {}
        self._points: dict[str, Position] = {}
        self._ways: dict[str, int] = {}
        self._members: dict[str, list[int]] = {}
        self._last_made_up = -(2**62)

    def add_node(self, id_: int, place: Position, tags: Record | None = None) -> None:
        self._node_ids.append(id_)
        self._coordinates.extend(place)
        # On a node, `highway` marks a lamp or a crossing.
        if tags and len(KEYS.intersection(tags)) > ("highway" in tags) and self._keeps(name := f"node/{id_}", tags):
            self._points[name] = place

    def add_way(self, id_: int, refs: Iterable[int], tags: Record, centre: Position | None = None) -> None:
        row = len(self._way_ids)
        self._way_ids.append(id_)
        self._refs.extend(refs)
        self._way_starts.append(len(self._refs))
        if self._keeps(name := f"way/{id_}", tags):
            self._ways.setdefault(name, row)
            if centre and "highway" not in tags:
                self._points[name] = centre

    def add_relation(self, id_: int, ways: list[int], tags: Record, centre: Position | None = None) -> None:
        if tags.get("type") == "multipolygon" and self._keeps(name := f"relation/{id_}", tags):
            self._members[name] = ways
            if centre:
                self._points[name] = centre

    def made_up_node(self, place: Position | None) -> int:
        """An id for a point that Overpass gives without one. None stands for a point that it left out."""
        self._last_made_up -= 1
        if place:
            self.add_node(self._last_made_up, place)
        return self._last_made_up

    def made_up_way(self, refs: Sequence[int]) -> int:
        """An id for a member whose points stand inside its relation."""
        self.add_way(id_ := self.made_up_node(None), refs, {})
        return id_

    def _keeps(self, name: str, tags: Record) -> bool:
        if KEYS.isdisjoint(tags):
            return False
        tags["@id"] = name
        if self._records.setdefault(name, tags) != tags:
            raise InputError(f"{name.replace('/', ' ')} is repeated, and the two differ")
        return True

    def layer(self) -> Layer:
        """The map. Where an extract lacks a way's node, the way is broken there."""
        require_at_most(max(len(self._node_ids), len(self._refs) // 2), MOST_POINTS, "nodes")
        ids, points = np.array(self._node_ids, np.int64), np.array(self._coordinates).reshape(-1, 2)
        for row in np.flatnonzero((points != points[_rows_of(ids, ids)]).any(axis=1))[:1]:
            raise InputError(f"node {ids[row]} is repeated, and the two differ")
        nodes, starts = _rows_of(np.array(self._refs, np.int64), ids), np.array(self._way_starts, np.int64)
        names, records = list(self._records), list(self._records.values())
        row_of = {name: row for row, name in enumerate(names)}

        ways, rows = np.array([(way, row_of[name]) for name, way in self._ways.items()], np.int64).reshape(-1, 2).T
        lines, owners = _lines(ways, starts, nodes, points)
        pieces = [(lines, rows[owners])]
        way_ids = np.array(self._way_ids, np.int64)
        self._require_same(way_ids, starts)
        members = _rows_of(np.array([way for each in self._members.values() for way in each], np.int64), way_ids)
        parents = np.array([row_of[name] for name, each in self._members.items() for _ in each], np.int64)
        lines, owners = _lines(members[members >= 0], starts, nodes, points)
        pieces.append(_areas(lines, parents[members >= 0][owners]))
        spots = np.array([row_of[name] for name in self._points], np.int64)
        bare = ~np.isin(spots, np.r_[pieces[0][1], pieces[1][1]])
        pieces.append((shapely.points(np.array([*self._points.values()]).reshape(-1, 2)[bare]), spots[bare]))
        shapes, owners = (np.concatenate(column) for column in zip(*pieces, strict=True))

        streets = ways[np.array(["highway" in records[row] for row in rows.tolist()], np.bool_)]
        on_streets = nodes[spans(starts[streets], starts[streets + 1])]
        if lost := np.sum(on_streets < 0):
            warn(
                f"{self._label}: streets refer to {lost:,} nodes that are not in the file, "
                f"so those stretches are left out"
            )
        named = np.unique(on_streets[on_streets >= 0])
        named = named[ids[named] > -(2**62)]
        order, label = np.argsort(owners, kind="stable"), self._label
        return Layer(
            label,
            lambda row: f"{label}, {names[row]}",
            records,
            shapes[order],
            owners[order],
            "EPSG:4326",
            credit=OSM_CREDIT,
            noded=True,
            nodes=(list(map(str, ids[named].tolist())), points[named]),
        )

    def _require_same(self, ids: Longs, starts: Longs) -> None:
        firsts = _rows_of(ids, ids)
        for again in np.flatnonzero(firsts != np.arange(len(ids))).tolist():
            one, other = (self._refs[starts[row] : starts[row + 1]] for row in (again, firsts[again]))
            if one and other and one != other and min(one + other) > -(2**62):
                raise InputError(f"way {ids[again]} is repeated, and the two differ")


def _lines(ways: Longs, starts: Longs, nodes: Longs, points: Floats) -> tuple[Shapes, Longs]:
    """The unbroken stretches of these ways, and for each the position of its way among them."""
    owner = np.repeat(np.arange(len(ways)), np.diff(starts)[ways])
    nodes = nodes[spans(starts[ways], starts[ways + 1])]
    piece = np.cumsum((np.diff(owner, prepend=-1) != 0) | (nodes < 0))
    kept = (nodes >= 0) & (np.bincount(piece, nodes >= 0)[piece] > 1)
    _, firsts, piece = np.unique(piece[kept], return_index=True, return_inverse=True)
    lines = shapely.linestrings(points[nodes[kept]], indices=piece) if kept.any() else np.zeros(0, object)
    return lines, owner[kept][firsts]


def _areas(lines: Shapes, owners: Longs) -> tuple[Shapes, Longs]:
    """For each owner, the polygons that its lines close, with their holes, or else the lines' hull."""
    if not len(lines):
        return lines, owners
    owners, indices = np.unique(owners, return_inverse=True)
    walls = shapely.multilinestrings(lines, indices=indices)
    areas = shapely.build_area(shapely.node(walls))
    parts, rows = simple_parts(np.where(shapely.is_empty(areas), shapely.convex_hull(walls), areas))
    return parts, owners[rows]


def _rows_of(wanted: Longs, ids: Longs) -> Longs:
    """The first row of each wanted id, or -1."""
    if not len(ids):
        return np.full(len(wanted), -1)
    order = np.argsort(ids, kind="stable")
    rows = order[np.minimum(np.searchsorted(ids[order], wanted), len(ids) - 1)]
    return np.where(ids[rows] == wanted, rows, -1)
