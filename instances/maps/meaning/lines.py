"""Streets as lines in longitude and latitude, with their own prices, bridges and ducts."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from shapely.ops import substring

from boconfl.instances.maps import vocabulary
from boconfl.instances.maps.meaning import tags
from boconfl.instances.maps.meaning.attributes import Attributes
from boconfl.instances.maps.meaning.roles import in_tunnels
from boconfl.instances.maps.meaning.selection import Features
from boconfl.instances.maps.plane import to_lonlat
from boconfl.instances.maps.sources.layer import Shapes
from boconfl.instances.support.arrays import Bools, Floats, Longs

#: The levels of a bridge and of a tunnel. Other lines have their `layer`, which is 0 on the ground.
BRIDGE, TUNNEL = 100, -100
_CLOSED = {"is_tunnel", "is_indoor", "is_under_construction", "is_abandoned"}


@dataclass(frozen=True, eq=False)
class StreetLines:
    """Each array but `portals` and `nodes` has an entry for each line."""

    shapes: Shapes
    #: Says where line `i` stands in its file.
    where: Callable[[int], str]
    #: StreetLines with the same number here are parts of one street, and share its cost.
    groups: Longs
    #: What the street's whole trench costs, what a metre costs, and its stated metres; NaN where it does not say.
    costs: Floats
    rates: Floats
    lengths: Floats
    existing: Bools
    levels: Longs
    #: Where tunnels end.
    portals: Floats
    #: The map's own ids of some points, and those points.
    nodes: tuple[list[str], Floats]
    #: False if some lines may have been drawn to meet without sharing a point.
    noded: bool


def lines_of(streets: list[Features], unused: list[Features], crs: str | None) -> StreetLines:
    """The lines of these streets. `unused` are the ways that get no trench."""
    columns, tables, nodes = [], [each.table for each in streets], []
    firsts = np.cumsum([0, *(len(table.layer.records) for table in tables)])
    for features, first in zip(streets, firsts, strict=False):
        table = features.table
        shapes, rows, levels = _stretches(table, features.in_lonlat(crs), features.rows)
        lengths = np.full(len(rows), np.nan) if table.layer.lengths is None else table.layer.lengths[rows]
        existing = table.flags("existing", rows)
        table.announce("existing", len(np.unique(rows[existing])), "streets have a duct, and cost --duct-cost a metre")
        # Beside a reverse_cost, the cost is that of a route planner.
        is_routing = (
            vocabulary.matching(table.headings, ("reversecost", "reverseco")) and "cost" not in table.options.columns
        )
        costs, rates = table.amounts("cost", rows, [] if is_routing else None), table.amounts("cost_per_metre", rows)
        columns.append((shapes, first + rows, costs, rates, lengths, existing, levels))
        nodes.append(to_lonlat(table.layer.nodes[1], lambda _: "a node", table.crs))
    *arrays, levels = (np.concatenate(column) for column in zip(*columns, strict=True))
    tunnels = [arrays[0][levels == TUNNEL]]
    for table, parts in unused:
        if len(parts := parts[in_tunnels(table)[table.layer.owners[parts]]]):
            tunnels.append(Features(table, parts).in_lonlat(crs))
    shapes, groups, costs, rates, lengths, existing, levels = (each[levels != TUNNEL] for each in (*arrays, levels))

    def where(line: int) -> str:
        table = int(np.searchsorted(firsts, groups[line], side="right")) - 1
        return tables[table].layer.place(int(groups[line] - firsts[table]))

    portals = shapely.get_coordinates(shapely.boundary(np.concatenate(tunnels)))
    noded = len(tables) == 1 and tables[0].layer.noded
    named = [id_ for table in tables for id_ in table.layer.nodes[0]], np.concatenate(nodes)
    return StreetLines(shapes, where, groups, costs, rates, lengths, existing, levels, portals, named, noded)


def _stretches(table: Attributes, shapes: Shapes, rows: Longs) -> tuple[Shapes, Longs, Longs]:
    """The lines with their rows and levels. Overture's flags may hold for a part of a line, which is then cut."""
    levels = np.zeros(len(table.layer.records), np.int64)
    for heading in table.columns("layer"):
        texts, codes = table.distinct(heading)
        levels = np.array([int(float(text)) if re.fullmatch(r"-?[0-5](\.0)?", text) else 0 for text in texts])[codes]
    bridges = table.any("bridge", lambda text: tags.kinds(text) - tags.NO) | table.has("class", frozenset({"bridge"}))
    levels = np.where(bridges, BRIDGE, levels)[rows]
    flags = table.column("flags", rows).cells
    plain = np.array([not cell for cell in flags], np.bool_)
    pieces = [
        (substring(shapes[line], start, end, normalized=True) if end - start < 1 else shapes[line], rows[line], level)
        for line in np.flatnonzero(~plain).tolist()
        for start, end, level in _flagged(flags[line])
    ]
    more = [np.array([piece[at] for piece in pieces], kind) for at, kind in enumerate((object, np.int64, np.int64))]
    return np.r_[shapes[plain], more[0]], np.r_[rows[plain], more[1]], np.r_[levels[plain], more[2]]


def _flagged(cell: Any) -> list[tuple[float, float, int]]:
    """The stretches of a line, as shares of its length, each with its level."""
    spans = []
    with suppress(ValueError, TypeError, AttributeError, RecursionError):
        for rule in json.loads(cell) if isinstance(cell, str) else cell:
            values = {rule} if isinstance(rule, str) else set(rule.get("values") or ())
            start, end = np.clip((isinstance(rule, dict) and rule.get("between")) or (0, 1), 0, 1).tolist()
            if values & {"is_bridge", *_CLOSED}:
                spans.append((start, end, TUNNEL if values & _CLOSED else BRIDGE))
    cuts = sorted({0.0, 1.0, *(share for span in spans for share in span[:2])})
    return [(a, b, min((level for low, high, level in spans if low <= a < high), default=0)) for a, b in pairwise(cuts)]
