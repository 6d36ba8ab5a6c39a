"""A layout for a plan whose instance has no positions."""

import networkx as nx
import numpy as np

from boconfl.instances.geography import Geography
from boconfl.instances.support.arrays import Floats
from boconfl.plans.itemised import Itemised
from boconfl.plans.positions import sunflowers


def radial_layout(items: Itemised) -> Geography:
    """The tree spread out from its middle, served homes round their cabinets, and the others on the rim."""
    instance = items.instance
    tree = nx.Graph(instance.edge_ends[items.edges].tolist())
    # The offices hang on one more node, which is not drawn.
    offices, hub = instance.root_indices.tolist(), len(instance.nodes)
    tree.add_nodes_from(offices)
    tree.add_edges_from((hub, office) for office in offices if len(offices) > 1)
    nodes = _rings(tree, hub if hub in tree else _centroid(tree, instance.root_index), hub + 1)[:hub]
    homes = np.empty((len(instance.customers), 2))
    fullest = np.bincount(items.servers, minlength=1).max()
    spacing = min(0.04, 0.9 / max(len(items.facilities), 5) ** 0.75 / np.sqrt(fullest + 2))
    homes[items.served] = nodes[instance.facility_nodes[items.servers]] + spacing * sunflowers(items.servers)
    unserved = np.delete(np.arange(len(homes)), items.served)
    turns = 2 * np.pi * unserved / max(len(homes), 1)
    homes[unserved] = (1.35 + 0.035 * (unserved % (1 + len(homes) // 200)))[:, None] * _direction(turns)
    return Geography(nodes, homes)


def _centroid(tree: nx.Graph, root: int) -> int:
    """From a root at the end of a long path, the branches would have to wrap round it and cross."""
    sizes: dict[int, int] = {}
    for node in nx.dfs_postorder_nodes(tree, root):
        sizes[node] = 1 + sum(sizes.get(other, 0) for other in tree[node])
    return next(node for node, size in sizes.items() if 2 * size > len(tree))


def _rings(tree: nx.Graph, centre: int, size: int) -> Floats:
    """The leaves lie evenly on the unit circle, and each other node amid its own."""
    depths, children = nx.shortest_path_length(tree, centre), nx.dfs_successors(tree, centre)
    order = list(nx.dfs_postorder_nodes(tree, centre))
    leaves = [node for node in order if node not in children]
    turns = {leaf: 2 * np.pi * place / len(leaves) for place, leaf in enumerate(leaves)}
    deepest = dict(depths)
    nodes = np.full((size, 2), np.nan)
    for node in order:
        if below := children.get(node):
            turns[node] = (turns[below[0]] + turns[below[-1]]) / 2
            deepest[node] = max(deepest[child] for child in below)
        nodes[node] = depths[node] / max(deepest[node], 1) * _direction(np.array(turns[node]))
    return nodes


def _direction(turns: Floats) -> Floats:
    return np.stack([np.cos(turns), np.sin(turns)], axis=-1)
