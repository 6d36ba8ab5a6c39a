"""Instances of the literature, which cross a Steiner graph with a facility location instance."""

import os
from pathlib import Path

import numpy as np

from boconfl.instances.generators.arguments import numbered, seeded
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.errors import InputError

Source = str | os.PathLike[str] | Instance
_LARGEST_REVENUE = 100


def study(stp: Source, ufl: Source, *, seed: int = 0, keep: float = 0.3) -> Instance:
    """An instance of the published study, from an STP file and a UFL file.

    The first nodes of the graph are the facilities, and node 1 is the root. Each customer keeps a random
    share `keep` of its assignments, and gets a whole revenue from 1 to 100.
    """
    if not 0 < keep <= 1:
        raise InputError(f"keep must be above 0 and at most 1, not {keep!r}")
    rng = seeded(seed)
    graph, location = _read(stp), _read(ufl)
    clients = location.assignment_customers
    revenues = rng.integers(1, _LARGEST_REVENUE + 1, len(location.customers)).astype(float)
    shuffled = np.lexsort((rng.random(len(clients)), clients))
    rank = np.arange(len(clients)) - np.searchsorted(clients[shuffled], clients[shuffled])
    quota = np.maximum(1, np.rint(keep * np.bincount(clients)))
    return _cross(graph, location, shuffled[rank < quota[clients[shuffled]]], revenues, _name(stp, ufl))


def confl(stp: Source, ufl: Source) -> Instance:
    """The classical ConFL instance of Gollowitzer and Ljubić: its optimum is the cost at lost revenue 0.

    All assignments are kept, and each revenue is 1. In their model the root is always open and paid for, so
    one more customer, "root", can be served only there, at no cost.
    """
    graph, location = _read(stp), _read(ufl)
    rows, revenues = np.arange(len(location.assignment_costs)), np.ones(len(location.customers) + 1)
    return _cross(graph, location, rows, revenues, f"confl-{_name(stp, ufl)}", open_root=True)


def _cross(
    graph: Instance, location: Instance, rows: Longs, revenues: Floats, name: str, open_root: bool = False
) -> Instance:
    """The graph's edges with the facilities, the customers and the given assignments of `location`."""
    count = len(location.facility_nodes)
    # A node that no edge touches may be missing from the graph as read, but it keeps its number.
    if not all(node.isdecimal() and 0 < int(node) < 10**8 for node in graph.nodes):
        raise InputError(f"{graph.name}: the nodes of a Steiner graph must be numbered from 1")
    numbers = np.array([int(node) - 1 for node in graph.nodes])
    size = int(numbers.max()) + 1
    if not 0 < count <= size:
        raise InputError(f"{location.name} has {count:,} facilities, but {graph.name} has {size:,} nodes")
    if location.edge_costs.any():
        raise InputError(f"{location.name} has edges of its own, so it is no facility location file")
    customers = numbered("c", len(location.customers))
    servers, clients = location.assignment_facilities[rows], location.assignment_customers[rows]
    prices = location.assignment_costs[rows]
    if open_root:
        servers, clients, prices = np.r_[servers, 0], np.r_[clients, len(customers)], np.r_[prices, 0.0]
        customers.append("root")
    return Instance.from_arrays(
        name=name,
        nodes=numbered("", size),
        root_index=0,
        edges=(numbers[graph.edge_ends[:, 0]], numbers[graph.edge_ends[:, 1]], graph.edge_costs),
        facilities=(np.arange(count), location.opening_costs),
        customers=customers,
        revenues=revenues,
        assignments=(servers, clients, prices),
    )


def _read(source: Source) -> Instance:
    from boconfl.instances.formats.reading import read

    return source if isinstance(source, Instance) else read(source)


def _name(*sources: Source) -> str:
    """As the literature names them: c05.stp and Kcapmp1.txt give c05-mp1."""
    names = (each.name if isinstance(each, Instance) else Path(each).name.split(".")[0] for each in sources)
    return "-".join(name.removeprefix("Kcap") for name in names)
