"""Directed cuts over the columns of a `Formulation`.

For a set of nodes without the root, the arcs that enter it are dug at least as much as any one facility in it
is open, and at least as much as any one customer is served from inside it.
"""

import numpy as np
from scipy.sparse import csr_array

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats, Longs, offsets
from boconfl.models.network import Network
from boconfl.models.relaxation.separation import CutRows, Digraph, Groups, Separator

# After a cut is found, its arcs are filled and the search goes on behind them, this many times at most.
_NESTED = 8


class CutFinder:
    """Shows the separator each facility as a group of its own, and each customer as the group of its assignments."""

    def __init__(self, instance: Instance, network: Network) -> None:
        arcs, facilities, customers = len(network.tails), len(network.sites), len(instance.customers)
        owners = np.concatenate([np.arange(facilities), facilities + instance.assignment_customers])
        sites = network.sites[np.concatenate([np.arange(facilities), instance.assignment_facilities])]
        columns = np.append(np.arange(facilities), facilities + arcs + customers + np.arange(len(sites) - facilities))
        size, count = len(sites), facilities + customers
        # The separator's columns are sums of ours: each arc, each member, and each group's members together.
        rows = np.concatenate([np.arange(arcs + size), arcs + size + owners])
        entries = np.ones(len(rows)), (rows, np.concatenate([facilities + np.arange(arcs), columns, columns]))
        self._sums = csr_array(entries, shape=(arcs + size + count, size + arcs + customers))
        members = np.argsort(owners, kind="stable").astype(np.int32)
        graph = Digraph.of(len(network.nodes), network.root, network.tails, network.heads, sites)
        groups = Groups(offsets(np.bincount(owners, minlength=count)), members, np.zeros(size))
        self._separator = Separator(graph, groups, arcs + size)
        self._rows = CutRows.empty(2000, 100_000 + arcs + size)
        self._facilities, self._customers = np.split(np.arange(count), [facilities])

    def for_facilities(self, values: Floats, violation: float) -> csr_array:
        return self._find(self._facilities, values, violation, _NESTED)

    def for_customers(self, values: Floats, violation: float) -> csr_array:
        return self._find(self._customers, values, violation, 1)

    def _find(self, groups: Longs, values: Floats, violation: float, nested: int) -> csr_array:
        sums = np.maximum(self._sums @ values, 0.0)
        self._rows.size[0] = 0
        self._separator.separate(sums, groups, violation, self._rows, sums, nested)
        return csr_array(self._rows.matrix(len(sums)) @ self._sums)
