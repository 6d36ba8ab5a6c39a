"""NetworkX graphs, in and out.

A node with a `revenue` is a customer, and its edges are assignments. Every other node is a core node:
with an `opening_cost` a facility, and with a `prize` a free facility with a customer of its own.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from boconfl.instances.formats import json_form
from boconfl.instances.formats.draft import FORMAT, VERSION, Draft, Triple, require_version, version_of
from boconfl.instances.geography import Geography
from boconfl.instances.instance import Instance
from boconfl.instances.parsing.column import Column, as_text, single
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.errors import InputError

_Attributes = Mapping[str, Any]
#: The place to name in a message, then the cells.
_Row = tuple[Any, ...]


def is_graph(source: object) -> bool:
    """Whether this is a NetworkX graph, without the cost of importing NetworkX."""
    return all(hasattr(source, name) for name in ("adj", "nodes", "edges", "graph"))


def holds_instance(graph: Any) -> bool:
    """Whether a graph names facilities or prizes, which a street map does not."""
    marked = any("opening_cost" in data or "prize" in data for _, data in graph.nodes(data=True))
    return marked or as_text(graph.graph.get("format")) == FORMAT


def graph_draft(graph: Any, root: Column | None) -> Draft:
    """The columns in a graph."""
    require_version(graph.graph.get("format", FORMAT), graph.graph.get("version", VERSION))
    if not holds_instance(graph):
        raise InputError("no node has an 'opening_cost' or a 'prize', so there are no facilities")
    core = {node: data for node, data in graph.nodes(data=True) if "revenue" not in data}
    homes = {node: data for node, data in graph.nodes(data=True) if "revenue" in data}
    ids = {node: _id(node) for node in core} | {n: _id(data.get("customer", n)) for n, data in homes.items()}
    if both := [node for node, data in homes.items() if "opening_cost" in data]:
        raise InputError(f"node {shown(both[0])} has a revenue and an opening cost; give a facility a 'prize'")
    prized = {node: data for node, data in core.items() if "prize" in data}
    edges, assignments, bends = _links(graph, ids, homes)
    sites = [
        (n, ids[n], data.get("opening_cost", 0)) for n, data in core.items() if "opening_cost" in data or n in prized
    ]
    revenues = [(n, ids[n], data["revenue" if n in homes else "prize"]) for n, data in (homes | prized).items()]
    drops = [(n, ids[n], _id(data["drop_node"])) for n, data in homes.items() if "drop_node" in data]
    return Draft(
        root=root or _root(graph, core),
        edges=_columns(edges, "edge", "node", "node", "cost"),
        facilities=_columns(sites, "node", "facility", "opening cost"),
        customers=_columns(revenues, "node", "customer", "revenue"),
        assignments=_columns(
            assignments + [((n, n), ids[n], ids[n], 0) for n in prized],
            "edge",
            "facility",
            "customer",
            "cost",
        ),
        nodes=_columns([(node, ids[node]) for node in core], "node", "id")[0],
        positions=_positions(core, ids),
        customer_positions=_positions(homes | prized, ids),
        customer_nodes=_columns(drops, "node", "customer", "drop node") if drops else None,
        bends=_columns(bends, "edge", "node", "node", "x", "y"),
        lonlat=graph.graph.get("lonlat") is True,
        name=single(as_text(graph.graph.get("name")), "name", '"name"').texts()[0],
        credit=single(as_text(graph.graph.get("credit")), "credit", '"credit"').texts()[0],
        assumptions=json_form.assumptions_in(graph.graph),
    )


def to_networkx(instance: Instance) -> Any:
    """The instance as one undirected NetworkX graph, which `read` takes back.

    Nodes and edges have a `kind`. A customer whose id is also a core node's is the node `("customer", id)`.
    """
    import networkx as nx

    graph = nx.Graph(format=FORMAT, version=version_of(instance), name=instance.name, root=instance.root)
    graph.graph.update(credit=instance.credit, assumptions=dict(instance.assumptions))
    graph.add_nodes_from(instance.nodes, kind="node")
    for facility, cost in zip(instance.facilities, instance.opening_costs.tolist(), strict=True):
        graph.add_node(facility, kind="facility", opening_cost=cost)
    homes = [("customer", id_) if id_ in graph else id_ for id_ in instance.customers]
    for home, id_, revenue in zip(homes, instance.customers, instance.revenues.tolist(), strict=True):
        graph.add_node(home, kind="customer", customer=id_, revenue=revenue)
    for (u, v), cost in zip(instance.edge_ends.tolist(), instance.edge_costs.tolist(), strict=True):
        graph.add_edge(instance.nodes[u], instance.nodes[v], kind="edge", cost=cost)
    servers = json_form.picked(instance.facilities, instance.assignment_facilities)
    clients = [homes[customer] for customer in instance.assignment_customers.tolist()]
    assignments = zip(servers, clients, instance.assignment_costs.tolist(), strict=True)
    graph.add_weighted_edges_from(assignments, "cost", kind="assignment")
    if instance.geography:
        _add_geography(graph, instance.nodes, homes, instance.geography)
    return graph


def _add_geography(graph: Any, nodes: Sequence[str], homes: Sequence[Any], geography: Geography) -> None:
    graph.graph["lonlat"] = bool(geography.lonlat)
    for keys, places in ((nodes, geography.nodes), (homes, geography.customers)):
        for index in np.flatnonzero(~np.isnan(places).any(axis=1)).tolist():
            graph.nodes[keys[index]]["pos"] = tuple(places[index].tolist())
    if geography.customer_nodes is not None:
        for index in np.flatnonzero(geography.customer_nodes >= 0).tolist():
            graph.nodes[homes[index]]["drop_node"] = nodes[geography.customer_nodes[index]]
    for (u, v), bend in geography.bends.items():
        if graph.has_edge(nodes[u], nodes[v]):
            graph.edges[nodes[u], nodes[v]].update(bends=bend.tolist(), bends_from=nodes[u])


def _id(node: object) -> str:
    """Any node has an id: that of a grid's node (0, 1) is "(0, 1)"."""
    return as_text(node) or str(node)


def _columns(rows: Sequence[_Row], kind: str, *names: str) -> Any:
    def place(index: int) -> str:
        return f"{kind} {shown(rows[index][0])}"

    return tuple(Column([row[i] for row in rows], name, place) for i, name in enumerate(names, 1))


def _links(graph: Any, ids: Mapping[Any, str], homes: Mapping[Any, Any]) -> tuple[list[_Row], ...]:
    """The edges, the assignments and the bends."""
    edges: list[_Row] = []
    assignments: list[_Row] = []
    bends: list[_Row] = []
    # One attribute for the whole graph: a weight must not stand in for a cost that is merely missing.
    priced = "cost" if any("cost" in data for *_, data in graph.edges(data=True)) else "weight"
    for u, v, data in graph.edges(data=True):
        if u in homes and v in homes:
            raise InputError(f"edge {shown((u, v))} joins two customers; give a core node a 'prize' instead")
        if u in homes or ("bends_from" in data and _id(data["bends_from"]) == ids[v]):
            u, v = v, u
        (assignments if v in homes else edges).append(((u, v), ids[u], ids[v], data.get(priced)))
        line = data.get("bends", ())
        bends += [((u, v), ids[u], ids[v], *_point(bend, (u, v))) for bend in (line if np.iterable(line) else [line])]
    return edges, assignments, bends


def _point(position: Any, owner: object) -> tuple[Any, Any]:
    try:
        x, y = position
    except (TypeError, ValueError):
        raise InputError(f"the position {shown(position)} of {shown(owner)} is not an x and a y") from None
    return x, y


def _positions(nodes: Mapping[Any, _Attributes], ids: Mapping[Any, str]) -> Triple:
    rows = [
        (node, ids[node], *_point(data.get("pos", (data.get("x"), data.get("y"))), node))
        for node, data in nodes.items()
    ]
    owner, x, y = _columns(rows, "node", "id", "x", "y")
    return owner, x, y


def _root(graph: Any, core: Mapping[Any, _Attributes]) -> Column:
    marked = [node for node, data in core.items() if str(data.get("root")).lower() in ("true", "1", "1.0")]
    roots = [graph.graph["root"]] if "root" in graph.graph else marked
    if len(roots) != 1:
        cause = f"{len(roots)} nodes are marked as the root" if roots else "there is no root"
        raise InputError(f'{cause}; name it with root=, or in graph.graph["root"]')
    return single(_id(roots[0]), "root", '"root"')
