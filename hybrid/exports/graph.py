"""A plan as a NetworkX graph."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from boconfl.exports.own_columns import with_own_columns
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError
from boconfl.plans.itemised import HasInstance, Itemised, Plans, itemise
from boconfl.plans.tables import Record, records, tables

if TYPE_CHECKING:
    import networkx as nx

MARK = b">boconfl-plan<"
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def to_networkx(source: HasInstance | Instance, plan: Plans) -> "nx.Graph":
    """The plan as a tree for each office. Core nodes keep their ids, and a served home is `("customer", id)`.

    Nodes have a `kind` (office, cabinet, junction or home), and `x` and `y` where known. Edges have a `kind`
    (trench or drop). Both have the columns of the other exports.
    """
    return _graph(itemise(source, plan))


def write_graphml(items: Itemised, file: BinaryIO) -> None:
    """GraphML's ids are text, so they become `node:id` and `customer:id`, with the id itself as `name`."""
    import networkx as nx

    graph = _graph(items)
    nx.set_node_attributes(graph, {node: node[1] if isinstance(node, tuple) else node for node in graph}, "name")
    for about in (graph.graph, *graph.nodes.values()):
        require_xml("GraphML", [*about, *about.values()])
    graph.graph["format"] = "boconfl-plan"
    labels = {node: ":".join(node if isinstance(node, tuple) else ("node", node)) for node in graph}
    nx.write_graphml(nx.relabel_nodes(graph, labels), file)


def require_xml(form: str, cells: Iterable[object]) -> None:
    for cell in cells:
        if isinstance(cell, str) and _NOT_XML.search(cell):
            raise InputError(f"{form} cannot hold the control character in {cell!r}; export .json or .csv")


def _graph(items: Itemised) -> "nx.Graph":
    import networkx as nx

    instance, plan, found = items.instance, items.plan, tables(items)
    found = with_own_columns(items, found, {"kind", "name", "x", "y"}.union(*found.values()))
    graph = nx.Graph(
        name=instance.name, root=instance.root, credit=instance.credit, cost=plan.cost, lost_revenue=plan.lost_revenue
    )
    graph.add_edges_from((row["from"], row["to"], _about(row, "trench")) for row in records(found["trenches"]))
    nx.set_node_attributes(graph, "junction", "kind")
    graph.add_nodes_from((row["id"], _about(row, "cabinet")) for row in records(found["cabinets"]))
    graph.add_nodes_from(found["offices"]["id"], kind="office")
    graph.add_nodes_from((("customer", row["id"]), _about(row, "home")) for row in records(found["homes"]))
    graph.add_edges_from(
        (row["cabinet"], ("customer", row["id"]), _about(row, "drop")) for row in records(found["drops"])
    )
    if instance.geography:
        _place(graph, list(instance.nodes), instance.geography.nodes)
        _place(graph, [("customer", name) for name in instance.customers], instance.geography.customers)
    return graph


def _about(row: Record, kind: str) -> dict[str, Any]:
    kept = {
        key: value for key, value in row.items() if value is not None and key not in ("id", "from", "to", "cabinet")
    }
    return {"kind": kind, **kept}


def _place(graph: "nx.Graph", keys: list[object], places: Floats) -> None:
    for i in np.flatnonzero(np.isfinite(places).all(axis=1)).tolist():
        if keys[i] in graph:
            graph.add_node(keys[i], x=float(places[i, 0]), y=float(places[i, 1]))
