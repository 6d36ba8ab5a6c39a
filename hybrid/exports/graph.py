"""A plan as a NetworkX graph."""

import re
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from boconfl.exports.itemised import Itemised, itemise
from boconfl.instances.instance import Instance
from boconfl.instances.solution import Solution
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError
from boconfl.results.result import Result

if TYPE_CHECKING:
    import networkx as nx

_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def to_networkx(source: Result | Instance, plan: Solution) -> "nx.Graph":
    """The plan as one tree. Core nodes keep their ids, and a served home is `("customer", id)`.

    Nodes have a `kind` (office, cabinet, junction or home), and `x` and `y` where known. A cabinet has a
    `cost` and a home a `revenue`. Edges have a `kind` (trench or drop) and a `cost`.
    """
    return _graph(itemise(source, plan))


def write_graphml(items: Itemised, file: BinaryIO) -> None:
    """GraphML's ids are text, so they become `node:id` and `customer:id`, with the id itself as `name`."""
    import networkx as nx

    graph = _graph(items)
    names = {node: node[1] if isinstance(node, tuple) else node for node in graph}
    for text in filter(_NOT_XML.search, [*names.values(), items.instance.name, items.instance.credit]):
        raise InputError(f"GraphML cannot hold the control character in {text!r}; export .json or .csv")
    nx.set_node_attributes(graph, names, "name")
    graph.graph["format"] = "boconfl-plan"
    labels = {node: ":".join(node if isinstance(node, tuple) else ("node", node)) for node in graph}
    nx.write_graphml(nx.relabel_nodes(graph, labels), file)


def _graph(items: Itemised) -> "nx.Graph":
    import networkx as nx

    instance, plan = items.instance, items.plan
    graph = nx.Graph(
        name=instance.name,
        root=instance.root,
        credit=instance.credit,
        cost=plan.cost,
        lost_revenue=plan.lost_revenue,
    )
    for trench in items.trenches():
        graph.add_edge(trench["from"], trench["to"], kind="trench", cost=trench["cost"])
    nx.set_node_attributes(graph, "junction", "kind")
    for cabinet in items.cabinets():
        graph.add_node(cabinet["id"], kind="cabinet", cost=cabinet["cost"])
    graph.add_node(instance.root, kind="office")
    for home in items.homes():
        graph.add_node(("customer", home["id"]), kind="home", revenue=home["revenue"])
        graph.add_edge(home["cabinet"], ("customer", home["id"]), kind="drop", cost=home["cost"])
    if instance.geography:
        _place(graph, list(instance.nodes), instance.geography.nodes)
        _place(graph, [("customer", name) for name in instance.customers], instance.geography.customers)
    return graph


def _place(graph: "nx.Graph", keys: list[object], places: Floats) -> None:
    for i in np.flatnonzero(np.isfinite(places).all(axis=1)).tolist():
        if keys[i] in graph:
            graph.add_node(keys[i], x=float(places[i, 0]), y=float(places[i, 1]))
