"""pcst-fast, the Goemans-Williamson heuristic of Hegde, Indyk and Schmidt, on prize-collecting instances."""

from collections.abc import Iterator
from itertools import pairwise

import networkx as nx
import numpy as np

from boconfl import InputError, Instance, Result
from boconfl.instances.backbone import ROOT_ALONE, Backbone
from boconfl.instances.checking.audit import audit
from boconfl.instances.front import Front
from boconfl.instances.support.arrays import Ints
from boconfl.runtime.deadline import Deadline

try:
    from pcst_fast import pcst_fast
except ImportError:
    raise InputError("the method pcst-fast needs: pip install --no-binary pcst-fast pcst-fast") from None

_REBUILD = "its wheels are wrong under NumPy 2, so build it: pip install --force-reinstall --no-deps --no-binary"


def pcst(instance: Instance, *, time_limit: float | None = None, seed: int = 0) -> Result:
    """Trees for the prizes as given, then for the prizes scaled by the slopes of the front so far."""
    if instance.opening_costs.any() or instance.assignment_costs.any():
        raise InputError("pcst-fast needs a prize-collecting instance: no opening or assignment costs")
    if len(np.unique(instance.assignment_customers)) < len(instance.assignment_customers):
        raise InputError("pcst-fast needs a prize-collecting instance: one facility for each customer")
    deadline = Deadline(time_limit)
    everyone = 2 * (instance.edge_costs.sum() + 1) / instance.revenues[instance.revenues > 0].min(initial=1)
    front = Front.of(instance, [_plan(instance, ROOT_ALONE.edges, [instance.root_index])])
    tried: set[float] = set()
    scales = [1.0, float(everyone)]
    while scales and not (tried and deadline()):
        tried.add(scale := scales.pop(0))
        front = Front.merged([front, Front.of(instance, _trees(instance, scale))])
        if not scales:
            slopes = ((b[0] - a[0]) / (a[1] - b[1]) for a, b in pairwise(front.points.tolist()))
            scales = sorted(set(slopes) - tried)
    audit(instance, front)
    status = "time limit" if scales else "finished"
    return Result(instance, front, "pcst-fast", {}, deadline.elapsed, status, statistics={"scales": len(tried)})


def _trees(instance: Instance, scale: float) -> Iterator[tuple[Backbone, Ints]]:
    """One plan for each of its two ways to prune, as neither is always the better."""
    sites = instance.facility_nodes[instance.assignment_facilities]
    prizes = np.bincount(sites, scale * instance.revenues[instance.assignment_customers], len(instance.nodes))
    ends, costs = instance.edge_ends.astype(np.int64), instance.edge_costs.copy()
    for pruning in ("strong", "gw"):
        nodes, edges = pcst_fast(ends, prizes.astype(float), costs, instance.root_index, 1, pruning, 0)
        tree = nx.MultiGraph(ends[edges].tolist())
        tree.add_node(instance.root_index)
        if not nx.is_tree(tree) or sorted(tree) != sorted(nodes.tolist()):
            raise RuntimeError(f"pcst-fast returned no tree; {_REBUILD} pcst-fast pcst-fast")
        yield _plan(instance, np.sort(edges).astype(np.int32), list(tree))


def _plan(instance: Instance, edges: Ints, nodes: list[int]) -> tuple[Backbone, Ints]:
    """Everyone on the tree is served."""
    used = np.flatnonzero(np.isin(instance.facility_nodes[instance.assignment_facilities], nodes))
    return Backbone(edges, np.unique(instance.assignment_facilities[used])), used.astype(np.int32)
