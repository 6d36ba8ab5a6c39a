"""A layout for a plan whose instance has no positions."""

import networkx as nx
import numpy as np

from boconfl.exports.itemised import Itemised
from boconfl.instances.arrays import Floats
from boconfl.instances.geography import Geography
from boconfl.report.positions import sunflowers


def radial_layout(items: Itemised) -> Geography:
    """The tree in rings round the root, served homes round their cabinets, and the others on the rim."""
    instance = items.instance
    tree = nx.Graph(instance.edge_ends[items.edges].tolist())
    tree.add_node(instance.root_index)
    nodes = _rings(nx.dfs_tree(tree, instance.root_index), instance.root_index, len(instance.nodes))
    homes = np.empty((len(instance.customers), 2))
    fullest = np.bincount(items.servers, minlength=1).max()
    spacing = min(0.04, 0.9 / max(len(items.facilities), 5) ** 0.75 / np.sqrt(fullest + 2))
    homes[items.served] = nodes[instance.facility_nodes[items.servers]] + spacing * sunflowers(items.servers)
    unserved = np.delete(np.arange(len(homes)), items.served)
    turns = 2 * np.pi * unserved / max(len(homes), 1)
    homes[unserved] = (1.35 + 0.035 * (unserved % (1 + len(homes) // 200)))[:, None] * _direction(turns)
    return Geography(nodes, homes)


def _rings(tree: nx.DiGraph, root: int, size: int) -> Floats:
    """Each leaf gets an equal angle, and each other node the middle of its leaves."""
    depths = nx.shortest_path_length(tree, root)
    deepest = max(*depths.values(), 1)
    order = list(nx.dfs_postorder_nodes(tree, root))
    leaves = [node for node in order if not tree.out_degree(node)]
    turns = {leaf: 2 * np.pi * place / len(leaves) for place, leaf in enumerate(leaves)}
    nodes = np.full((size, 2), np.nan)
    for node in order:
        if below := [turns[child] for child in tree.successors(node)]:
            turns[node] = (min(below) + max(below)) / 2
        nodes[node] = depths[node] / deepest * _direction(np.array(turns[node]))
    return nodes


def _direction(turns: Floats) -> Floats:
    return np.stack([np.cos(turns), np.sin(turns)], axis=-1)
