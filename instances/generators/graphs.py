"""Random instances of any size, in four kinds that strain a solver in different ways."""

from typing import NamedTuple

import numpy as np

from boconfl.instances.generators.arguments import numbered, require_count, seeded
from boconfl.instances.geography import Geography
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats, Longs, frozen
from boconfl.instances.support.errors import InputError

KINDS = ("random", "ties", "street", "cents")
_MOST = 2_000_000
_MOST_ASSIGNMENTS = 30_000_000


class _Network(NamedTuple):
    ends: Longs
    edge_costs: Floats
    opening_costs: Floats
    #: A row for each customer.
    choices: Longs
    prices: Floats
    geography: Geography | None = None


def random(
    nodes: int,
    facilities: int,
    customers: int,
    *,
    seed: int = 0,
    kind: str = "random",
    choices: int | None = None,
) -> Instance:
    """A connected instance with about two edges a node, in which each customer has `choices` assignments.

    `kind` is "random" (no geometry), "ties" (the same, full of zeros and equal costs), "street" (points in
    a square, joined to their neighbours) or "cents" (the same, with decimal costs).

    >>> random(20, 8, 20, seed=1, kind="street")
    <Instance 'street-20-8-20-1': 20 nodes, ... edges, 8 facilities, 20 customers, 60 assignments>
    """
    require_count("nodes", nodes, 1, _MOST)
    require_count("facilities", facilities, 1, nodes)
    require_count("customers", customers, 1, _MOST)
    if kind not in KINDS:
        raise InputError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
    plane = kind in ("street", "cents")
    if choices is None:
        choices = min(facilities, 3 if plane else min(10, max(2, facilities // 3)))
    require_count("choices", choices, 1, min(facilities, _MOST_ASSIGNMENTS // customers))
    rng = seeded(seed)
    sites = rng.choice(nodes, facilities, replace=False)
    network = (_plane if plane else _abstract)(nodes, sites, (customers, choices), kind, rng)
    return Instance.from_arrays(
        name=f"{kind}-{nodes}-{facilities}-{customers}-{seed}",
        nodes=numbered("n", nodes),
        root_index=0,
        edges=(network.ends[:, 0], network.ends[:, 1], network.edge_costs),
        facilities=(sites, network.opening_costs),
        customers=numbered("c", customers),
        revenues=rng.integers(1, 4 if kind == "ties" else 31, customers),
        assignments=(network.choices, np.repeat(np.arange(customers), choices), network.prices),
        geography=network.geography,
    )


def _abstract(nodes: int, sites: Longs, shape: tuple[int, int], kind: str, rng: np.random.Generator) -> _Network:
    """A random tree and as many further edges, with costs that follow no geometry."""
    later = np.arange(1, nodes)
    tree = rng.permutation(nodes)[np.column_stack([rng.integers(later), later])]
    ends = np.concatenate([tree, rng.integers(nodes, size=(nodes + 1, 2))])
    edge, opening, price = ((0, 3), (0, 9), (0, 5)) if kind == "ties" else ((1, 31), (1, 41), (1, 21))
    return _Network(
        ends,
        rng.integers(*edge, len(ends)).astype(float),
        rng.integers(*opening, len(sites)).astype(float),
        np.array([rng.choice(len(sites), shape[1], replace=False) for _ in range(shape[0])]),
        rng.integers(*price, shape).astype(float),
    )


def _plane(nodes: int, sites: Longs, shape: tuple[int, int], kind: str, rng: np.random.Generator) -> _Network:
    """Points in a square of side 100, each joined to three neighbours; customers use the nearest sites."""
    from scipy.spatial import KDTree

    points, homes = (rng.uniform(0, 100, (count, 2)).round(3) for count in (nodes, shape[0]))
    ends = _streets(points)
    lengths = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
    distances, choices = KDTree(points[sites]).query(homes, k=range(1, shape[1] + 1))
    costs = (lengths, rng.uniform(10, 40, len(sites)), distances / 3)
    edge, opening, price = ((137 * cost).round(2) if kind == "cents" else np.ceil(cost) for cost in costs)
    return _Network(
        ends, edge, opening, choices, price, Geography(frozen(points, np.float64), frozen(homes, np.float64))
    )


def _streets(points: Floats) -> Longs:
    """Each point's three nearest neighbours, and the shortest spanning tree so that all are connected."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import Delaunay, KDTree

    size = len(points)
    if size <= 4:
        return np.column_stack(np.triu_indices(size, 1))
    nearest = KDTree(points).query(points, k=4)[1]
    corners = Delaunay(points, qhull_options="QJ").simplices
    sides = np.unique(np.column_stack([corners.ravel(), np.roll(corners, 1, axis=1).ravel()]), axis=0)
    # The tree routine takes a length of zero for no edge.
    lengths = 1 + np.linalg.norm(points[sides[:, 0]] - points[sides[:, 1]], axis=1)
    tree = minimum_spanning_tree(coo_array((lengths, sides.T), shape=(size, size))).tocoo()
    close = np.column_stack([np.repeat(np.arange(size), 4), nearest.ravel()])
    return np.concatenate([close, np.column_stack([tree.row, tree.col])])
