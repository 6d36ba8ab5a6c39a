"""Seeded instances that the targets are stated on. The order of their random draws is part of their definition."""

from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from boconfl import Instance
from boconfl.instances.support.arrays import frozen

_Links = list[tuple[int, int, float]]


def sparse_town(homes: int, seed: int = 0) -> Instance:
    """A street grid with gaps and a cabinet site for 20 homes, each within reach of five. It needs 100 homes."""
    rng = np.random.default_rng(seed)
    side = int((homes / 2) ** 0.5)
    nodes = np.arange(side * side)
    at = (np.column_stack(np.divmod(nodes, side)) + rng.random((len(nodes), 2)) * 0.6) * 60
    across, down = nodes[(nodes + 1) % side > 0], nodes[:-side]
    kept = down % side == 0
    kept[~kept] = rng.random(np.count_nonzero(~kept)) < 0.4
    tails, heads = np.concatenate([across, down[kept]]), np.concatenate([across + 1, down[kept] + side])
    sites = rng.choice(len(nodes), homes // 20, replace=False)
    doors = at[rng.integers(len(nodes), size=homes)] + rng.normal(0, 15, (homes, 2))
    far, near = KDTree(at[sites]).query(doors, 5)
    return Instance.from_arrays(
        name=f"sparse-{homes}",
        nodes=[f"n{node}" for node in range(len(nodes))],
        root_index=len(nodes) // 2,
        edges=(tails, heads, np.round(40 * np.hypot(*(at[tails] - at[heads]).T))),
        facilities=(sites, rng.integers(6000, 12000, len(sites))),
        customers=[f"c{home}" for home in range(homes)],
        revenues=rng.choice([360, 480, 720, 2400], homes, p=[0.5, 0.3, 0.15, 0.05]),
        assignments=(near.ravel(), np.repeat(np.arange(homes), 5), np.round(2 * far.ravel())),
    )


def with_capacity(instance: Instance, capacity: float, seed: int = 0) -> Instance:
    """The same with a limit on each cabinet, and one home in twenty with a demand of 4."""
    demands = np.where(np.random.default_rng(seed).random(len(instance.customers)) < 0.05, 4.0, 1.0)
    capacities = np.full(len(instance.facility_nodes), float(capacity))
    return replace(
        instance,
        name=f"{instance.name}-capacity-{capacity:g}",
        capacities=frozen(capacities, np.float64),
        demands=frozen(demands, np.float64),
    )


def small(kind: str, nodes: int, facilities: int, customers: int, seed: int = 0) -> Instance:
    """Of the kind of the small cases: "random", "ties", "street" or "cents"."""
    rng = np.random.default_rng(seed)
    sites = rng.choice(nodes, facilities, replace=False).tolist()
    edges, opening, links = (_abstract if kind in ("random", "ties") else _plane)(kind, nodes, sites, customers, rng)
    revenues = rng.integers(1, 4 if kind == "ties" else 31, customers).tolist()
    return Instance.from_dict(
        {
            "name": f"{kind}-{nodes}-{facilities}-{customers}",
            "root": "n0",
            "edges": [[f"n{u}", f"n{v}", cost] for u, v, cost in edges],
            "facilities": {f"n{site}": cost for site, cost in zip(sites, opening, strict=True)},
            "customers": {f"c{j}": revenue for j, revenue in enumerate(revenues)},
            "assignments": [[f"n{site}", f"c{j}", cost] for site, j, cost in links],
        }
    )


def _abstract(kind: str, nodes: int, sites: list[int], customers: int, rng: Any) -> tuple[_Links, list[float], _Links]:
    low, top, factor = (0, 2, 1) if kind == "ties" else (1, 10, 3)
    pairs = {(int(rng.integers(v)), v) for v in range(1, nodes)}
    while len(pairs) < 2 * nodes:
        pairs.add(tuple(sorted(rng.choice(nodes, 2, replace=False).tolist())))
    edges = [(u, v, float(factor * rng.integers(low, top + 1))) for u, v in sorted(pairs)]
    opening = rng.integers(low, 4 * top + 1, len(sites)).tolist()
    links = [
        (sites[i], j, float(rng.integers(low, 2 * top + 1)))
        for j in range(customers)
        for i in rng.choice(len(sites), max(2, round(0.3 * len(sites))), replace=False)
    ]
    return edges, opening, links


def _plane(kind: str, nodes: int, sites: list[int], customers: int, rng: Any) -> tuple[_Links, list[float], _Links]:
    def money(length: float) -> float:
        return round(float(length) * 137.31, 2) if kind == "cents" else round(length)

    at, homes = rng.random((nodes, 2)) * 100, rng.random((customers, 2)) * 100
    apart = np.linalg.norm(at[:, None] - at, axis=2)
    pairs = [*nx.minimum_spanning_tree(nx.from_numpy_array(apart)).edges]
    pairs += [(u, int(v)) for u in range(nodes) for v in np.argsort(apart[u])[1:4]]
    edges = [(u, v, money(apart[u, v] + 1)) for u, v in sorted({(min(pair), max(pair)) for pair in pairs})]
    opening = [money(10 + 30 * rng.random()) for _ in sites]
    far = np.linalg.norm(homes[:, None] - at[sites], axis=2)
    links = [(sites[i], j, money(far[j, i] / 3)) for j in range(customers) for i in np.argsort(far[j])[:3]]
    return edges, opening, links
