"""Streets and homes from OpenStreetMap's nodes, ways and relations, which the XML and PBF readers collect."""

from array import array
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import shapely

from boconfl.instances.maps import tags as meaning
from boconfl.instances.maps.content import MOST_POINTS, OSM_CREDIT, Content, Lines, Places, warn
from boconfl.instances.maps.homes import Candidates, distinct_homes, middles
from boconfl.instances.parsing.limits import require_at_most
from boconfl.instances.support.arrays import Floats, Longs, offsets, spans
from boconfl.instances.support.errors import InputError


class _Home(NamedTuple):
    id: str
    address: str
    #: A node's row, or the ids of the ways around a building.
    shape: int | list[int]


class Elements:
    """The parts of an extract that matter here. Elements may come in any order."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._node_ids, self._coordinates = array("q"), array("d")
        self._way_ids, self._refs, self._way_starts = array("q"), array("q"), array("q", [0])
        self._streets: list[int] = []
        self._homes: list[_Home] = []
        self._unused_ways = 0

    def add_node(self, id_: int, lon: float, lat: float, tags: Mapping[str, str]) -> None:
        if tags and ((address := meaning.address(tags)) or meaning.is_building(tags)):
            self._homes.append(_Home(f"node/{id_}", address, len(self._node_ids)))
        self._node_ids.append(id_)
        self._coordinates.extend((lon, lat))
        if len(self._node_ids) > MOST_POINTS:
            require_at_most(len(self._node_ids), MOST_POINTS, "nodes")

    def add_way(self, id_: int, refs: Iterable[int], tags: Mapping[str, str]) -> None:
        if "highway" in tags and meaning.is_street(tags):
            self._streets.append(len(self._way_ids))
        elif (address := meaning.address(tags)) or meaning.is_building(tags):
            self._homes.append(_Home(f"way/{id_}", address, [id_]))
        else:
            self._unused_ways += "highway" in tags
        self._way_ids.append(id_)
        self._refs.extend(refs)
        self._way_starts.append(len(self._refs))
        require_at_most(len(self._refs), 2 * MOST_POINTS, "references to nodes")

    def add_relation(self, id_: int, outer_ways: list[int], tags: Mapping[str, str]) -> None:
        if tags.get("type") == "multipolygon" and ((address := meaning.address(tags)) or meaning.is_building(tags)):
            self._homes.append(_Home(f"relation/{id_}", address, outer_ways))

    def content(self) -> Content:
        """The map. Where an extract lacks a way's node, the way is broken there."""
        points = np.array(self._coordinates).reshape(-1, 2)
        rows = _rows_of(np.array(self._refs, np.int64), np.array(self._node_ids, np.int64), "node")
        starts = np.array(self._way_starts, np.int64)
        return Content(
            streets=self._lines(points, rows, starts),
            homes=distinct_homes(self._candidates(points, rows, starts)),
            credit=OSM_CREDIT,
            unused_ways=self._unused_ways,
        )

    def _lines(self, points: Floats, rows: Longs, starts: Longs) -> Lines:
        ways = np.array(self._streets, np.int64)
        owner = np.repeat(ways, np.diff(starts)[ways])
        rows = rows[spans(starts[ways], starts[ways + 1])]
        if (rows < 0).any():
            warn(
                f"{self._label}: streets refer to {np.sum(rows < 0):,} nodes that are not in the file, "
                "so those stretches are left out"
            )
        piece = np.cumsum((np.diff(owner, prepend=-1) != 0) | (rows < 0))[rows >= 0]
        owner, rows = owner[rows >= 0], rows[rows >= 0]
        firsts = np.flatnonzero(np.diff(piece, prepend=-1))
        return Lines(
            points=points[rows],
            starts=np.r_[firsts, len(rows)],
            where=lambda line: f"{self._label}, way {self._way_ids[owner[firsts[line]]]}",
            names=[str(self._node_ids[row]) for row in rows.tolist()],
        )

    def _candidates(self, points: Floats, rows: Longs, starts: Longs) -> Candidates:
        homes = self._homes
        members = [home.shape if isinstance(home.shape, list) else [] for home in homes]
        ways = _rows_of(
            np.array([way for each in members for way in each], np.int64),
            np.array(self._way_ids, np.int64),
            "way",
        )
        owner = np.repeat(np.arange(len(homes)), np.diff(offsets([len(each) for each in members])))[ways >= 0]
        ways = ways[ways >= 0]
        owner, corners = np.repeat(owner, np.diff(starts)[ways]), rows[spans(starts[ways], starts[ways + 1])]
        outlines = _outlines(len(homes), owner[corners >= 0], points[corners[corners >= 0]], corners[corners >= 0])
        nodes = np.array([home.shape if isinstance(home.shape, int) else -1 for home in homes], np.int64)
        drawn = ~shapely.is_missing(outlines)
        places = np.zeros((len(homes), 2))
        places[nodes >= 0], places[drawn] = points[nodes[nodes >= 0]], middles(outlines[drawn])
        kept = np.flatnonzero(drawn | (nodes >= 0))
        if len(kept) < len(homes):
            warn(f"{self._label}: the file has no outline for {len(homes) - len(kept):,} of its buildings")
        ids = [homes[row].id for row in kept.tolist()]
        found = Places(ids, places[kept], np.full(len(ids), np.nan), where=lambda i: f"{self._label}, {ids[i]}")
        return Candidates(found, [homes[row].address for row in kept.tolist()], outlines[kept])


def _outlines(count: int, owner: Longs, corners: Floats, nodes: Longs) -> np.typing.NDArray[np.object_]:
    """Each building's polygon where its corners close one, else their hull, and None without corners."""
    outlines = np.full(count, None, object)
    buildings, first, sizes = np.unique(owner, return_index=True, return_counts=True)
    closed = (sizes >= 4) & (nodes[first] == nodes[first + sizes - 1])
    for chosen, build, finish in (
        (closed, shapely.linearrings, shapely.polygons),
        (~closed, shapely.multipoints, shapely.convex_hull),
    ):
        if chosen.any():
            indices = np.repeat(np.arange(chosen.sum()), sizes[chosen])
            outlines[buildings[chosen]] = finish(build(corners[np.repeat(chosen, sizes)], indices=indices))
    return outlines


def _rows_of(wanted: Longs, ids: Longs, kind: str) -> Longs:
    """The row of each wanted id, or -1."""
    order = np.argsort(ids, kind="stable")
    for row in order[1:][np.diff(ids[order]) == 0][:1]:
        raise InputError(f"{kind} {ids[row]} is listed more than once")
    if not len(ids):
        return np.full(len(wanted), -1)
    rows = order[np.minimum(np.searchsorted(ids[order], wanted), len(ids) - 1)]
    return np.where(ids[rows] == wanted, rows, -1)
