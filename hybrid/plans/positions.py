"""What positions mean on the ground, and a place to draw what has none."""

from dataclasses import replace

import numpy as np

from boconfl.instances.geography import Geography
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Ints, offsets

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_ECCENTRICITY_SQUARED = 0.00669438
_METRES_A_DEGREE = 111_319.4908  # on the equator


def complete_geography(instance: Instance) -> Geography | None:
    """The instance's positions with the gaps filled, or None if they are too few to make a map."""
    geography = instance.geography
    if geography is None:
        return None
    known = _known(geography.nodes)
    if 2 * known.sum() <= len(known) or not np.ptp(geography.nodes[known], axis=0).any():
        return None
    nodes = geography.nodes if known.all() else _beside_neighbours(instance, geography.nodes)
    return replace(geography, nodes=nodes, customers=_beside_facilities(instance, nodes, geography.customers))


def in_degrees(geography: Geography) -> bool:
    """Whether the positions are longitude and latitude: known to be, or a small patch well away from zero."""
    places = geography.nodes[_known(geography.nodes)]
    if geography.lonlat or not len(places):
        return geography.lonlat
    size = np.abs(places).max(axis=0)
    return bool(np.all(size <= (180, 85)) and size.max() > 5 and np.ptp(places, axis=0).max() < 1)


def aspect(geography: Geography) -> float:
    """How long a unit of x is on the ground, in units of y."""
    return float(np.cos(np.radians(np.mean(geography.nodes[:, 1])))) if in_degrees(geography) else 1.0


def centimetres(geography: Geography, starts: Floats, ends: Floats) -> Floats:
    """The lengths on the ground between rows of positions. Those that are not degrees are taken for metres."""
    return np.asarray(100 * np.hypot(*((ends - starts) * metres_per_unit(geography, (starts + ends) / 2)).T))


def metres_per_unit(geography: Geography, places: Floats) -> Floats:
    """What a step in x and in y is on the ground at each place: the radii of the WGS84 ellipsoid there."""
    if not in_degrees(geography):
        return np.ones_like(places)
    latitudes = np.radians(places[:, 1])
    squeeze = 1 - _ECCENTRICITY_SQUARED * np.sin(latitudes) ** 2
    radii = np.column_stack([np.cos(latitudes), (1 - _ECCENTRICITY_SQUARED) / squeeze])
    return np.asarray(radii * (_METRES_A_DEGREE / np.sqrt(squeeze))[:, None])


def has_scale(geography: Geography | None) -> bool:
    """Whether lengths are known to be metres. A town on a plane has its homes on streets, and is in metres."""
    return geography is not None and (in_degrees(geography) or geography.customer_nodes is not None)


def has_streets(instance: Instance) -> bool:
    """Whether the core graph is sparse enough to draw as a background."""
    return len(instance.edge_costs) <= 4 * len(instance.nodes)


def sunflowers(groups: Ints) -> Floats:
    """Offsets, about two apart, that spread the members of each group round its centre."""
    ranks = np.empty(len(groups))
    order = np.argsort(groups, kind="stable")
    ranks[order] = np.arange(len(groups)) - offsets(np.bincount(groups))[groups[order]]
    turns = ranks * _GOLDEN_ANGLE
    return np.column_stack([np.sqrt(ranks + 3) * wave(turns) for wave in (np.cos, np.sin)])


def _known(places: Floats) -> Bools:
    return np.asarray(np.isfinite(places).all(axis=1))


def _beside_neighbours(instance: Instance, given: Floats) -> Floats:
    """Each node without a position goes to the middle of its neighbours that have one."""
    nodes = given.copy()
    arcs = np.concatenate([instance.edge_ends, instance.edge_ends[:, ::-1]])
    known = _known(nodes)
    while True:
        arcs = arcs[~known[arcs[:, 1]]]
        tails, heads = arcs[known[arcs[:, 0]]].T
        if not len(heads):
            break
        reached, slots, counts = np.unique(heads, return_inverse=True, return_counts=True)
        for axis in range(2):
            nodes[reached, axis] = np.bincount(slots, nodes[tails, axis]) / counts
        known[reached] = True
    nodes[~known] = nodes[known].min(axis=0)
    return nodes


def _beside_facilities(instance: Instance, nodes: Floats, given: Floats) -> Floats:
    """Each customer without a position goes beside its cheapest facility, or else the root."""
    missing = ~_known(given)
    if not missing.any():
        return given
    rows = np.flatnonzero(missing[instance.assignment_customers])
    rows = rows[np.lexsort((instance.assignment_costs[rows], instance.assignment_customers[rows]))]
    served, first = np.unique(instance.assignment_customers[rows], return_index=True)
    anchors = np.full(len(given), instance.root_index, np.int32)
    anchors[served] = instance.facility_nodes[instance.assignment_facilities[rows[first]]]
    spacing = np.ptp(nodes, axis=0).max() / max(60, 6 * np.sqrt(len(given)))
    customers = given.copy()
    customers[missing] = nodes[anchors[missing]] + spacing * sunflowers(anchors[missing])
    return customers
