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
from boconfl.instances.instance import Existing, Instance
from boconfl.instances.parsing.column import Column, as_text, single
from boconfl.instances.parsing.headers import Layout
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


def graph_draft(graph: Any, root: Column | None, edge_cost: str | None) -> Draft:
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
    edges, assignments, bends = _links(graph, ids, homes, edge_cost)
    revenues = [(n, ids[n], data["revenue" if n in homes else "prize"]) for n, data in (homes | prized).items()]
    drops = [(n, ids[n], _id(data["drop_node"])) for n, data in homes.items() if "drop_node" in data]
    opened = {node: data for node, data in core.items() if "opening_cost" in data or node in prized}
    own_root, other_roots = _offices(graph, core)
    if not (root or own_root):
        raise InputError('there is no root; name it with root=, or in graph.graph["root"]')

    def attribute(nodes: Mapping[Any, _Attributes], name: str, owner: str) -> Any:
        return _columns([(n, ids[n], data[name]) for n, data in nodes.items() if name in data], "node", owner, name)

    return Draft(
        root=root or own_root,
        own_root=own_root,
        other_roots=other_roots,
        capacities=attribute(opened, "capacity", "facility"),
        demands=attribute(homes | prized, "demand", "customer"),
        required=_marked(*attribute(homes | prized, "required", "customer"))[0],
        existing=(_standing(edges), *_marked(*attribute(opened, "existing", "facility")), _standing(assignments)),
        customer_columns=json_form.own_columns(graph.graph, "customer_columns", "customer"),
        facility_columns=json_form.own_columns(graph.graph, "facility_columns", "facility"),
        crs=graph.graph["crs"] if isinstance(graph.graph.get("crs"), str) else "",
        edges=_columns(edges, "edge", "node", "node", "cost"),
        facilities=_columns(
            [(n, ids[n], data.get("opening_cost", 0)) for n, data in opened.items()], "node", "facility", "opening cost"
        ),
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
    links = list(zip(*(json_form.picked(instance.nodes, ends) for ends in instance.edge_ends.T), strict=True))
    standing = instance.existing or Existing(*[np.empty(0, np.bool_)] * 3)
    for owners, keys, name, values, usual in (
        (graph.nodes, instance.facilities, "capacity", instance.capacities, np.inf),
        (graph.nodes, homes, "demand", instance.demands, 1),
        (graph.nodes, homes, "required", instance.required, False),
        (graph.nodes, instance.facilities, "existing", standing.facilities, False),
        (graph.edges, links, "existing", standing.edges, False),
        (graph.edges, list(zip(servers, clients, strict=True)), "existing", standing.assignments, False),
    ):
        for row in np.flatnonzero(values != usual).tolist():
            owners[keys[row]][name] = values[row].item()
    notes = {
        "other_roots": list(instance.other_roots),
        "customer_columns": json_form.cells_by_id(instance.customer_columns, instance.customers),
        "facility_columns": json_form.cells_by_id(instance.facility_columns, instance.facilities),
        "crs": instance.geography and instance.geography.crs,
    }
    graph.graph.update({key: value for key, value in notes.items() if value})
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


def cost_attribute(edges: Sequence[_Attributes], named: str | None, layout: Layout) -> Any:
    """The attribute of these edges that is their cost: the one named, or else the first of the usual ones."""
    found = list({name: None for data in edges for name in data})
    usual = [found[position] for position in layout.matches(found).get("cost", ())]
    if not edges or (named in found if named else usual):
        return named or next(iter(usual), "cost")
    others = f"they have {', '.join(map(shown, found[:8]))}" if found else "they have no attributes"
    example = "length" if "length" in found or not found else found[0]
    raise InputError(f"no edge has a {named or 'cost'!r}: {others}; name the one to use, as in edge_cost={example!r}")


def _marked(*columns: Column) -> Any:
    """The other columns, where the last is true."""
    return tuple(column.where(columns[-1].flags()) for column in columns[:-1])


def _standing(links: Sequence[_Row]) -> Any:
    rows = [(*link[:3], link[4]) for link in links if link[4] is not None]
    return _marked(*_columns(rows, "edge", "node", "node", "existing"))


def _id(node: object) -> str:
    """Any node has an id: that of a grid's node (0, 1) is "(0, 1)"."""
    return as_text(node) or str(node)


def _columns(rows: Sequence[_Row], kind: str, *names: str) -> Any:
    def place(index: int) -> str:
        return f"{kind} {shown(rows[index][0])}"

    return tuple(Column([row[i] for row in rows], name, place) for i, name in enumerate(names, 1))


def _links(
    graph: Any, ids: Mapping[Any, str], homes: Mapping[Any, Any], edge_cost: str | None
) -> tuple[list[_Row], ...]:
    """The edges, the assignments and the bends."""
    edges: list[_Row] = []
    assignments: list[_Row] = []
    bends: list[_Row] = []
    # One attribute for the whole graph: a weight must not stand in for a cost that is merely missing.
    attributes = [data for *_, data in graph.edges(data=True)]
    priced = cost_attribute(attributes, edge_cost, Layout({"cost": ("weight",)}))
    for u, v, data in graph.edges(data=True):
        if u in homes and v in homes:
            raise InputError(f"edge {shown((u, v))} joins two customers; give a core node a 'prize' instead")
        if u in homes or ("bends_from" in data and _id(data["bends_from"]) == ids[v]):
            u, v = v, u
        cost = data.get(priced, data.get("cost") if v in homes else None)
        (assignments if v in homes else edges).append(((u, v), ids[u], ids[v], cost, data.get("existing")))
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


def _offices(graph: Any, core: Mapping[Any, _Attributes]) -> tuple[Column, Column]:
    """The root, if there is one, and the other roots."""
    marked = [node for node, data in core.items() if str(data.get("root")).lower() in ("true", "1", "1.0")]
    first = [graph.graph["root"]] if "root" in graph.graph else marked[:1]
    others = graph.graph.get("other_roots", marked if set(map(_id, first)) <= set(map(_id, marked)) else [])
    if isinstance(others, str) or not np.iterable(others):
        raise InputError(f'"other_roots" must be a list, not {shown(others)}')
    roots = list(map(_id, first))
    others = [id_ for id_ in map(_id, others) if id_ not in roots]
    return Column(roots, "root", lambda _: '"root"'), Column(others, "root", lambda _: '"other_roots"')
