"""Quick proofs that no plan serves the required customers, each with its cause.

What passes may still be infeasible, because a customer is never split. That is bin packing, and left to a solver.
"""

import warnings
from collections.abc import Sequence
from weakref import WeakSet

import numpy as np

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Longs
from boconfl.instances.support.errors import InputError, InputWarning, listed

# SciPy's maximum flow counts in 32 bits.
_MOST_FLOW = 2**30
_PASSED: "WeakSet[Instance]" = WeakSet()


def require_feasible(instance: Instance) -> None:
    """Raise `InputError` if the required customers cannot all be served, even when split between facilities.

    Warns, once, of the other customers who fit nowhere.
    """
    if not instance.has_rules or instance in _PASSED:
        return
    stranded = np.flatnonzero(instance.required & ~instance.servable)
    if len(stranded):
        more = f"; nor can {_named(instance.customers, stranded[1:])}" if len(stranded) > 1 else ""
        customer, cause = instance.customers[stranded[0]], _why_stranded(instance, int(stranded[0]))
        raise InputError(f"the required customer {customer!r} cannot be served: {cause}{more}")
    if instance.capacitated:
        _require_room(instance)
        if len(large := np.flatnonzero(instance.in_reach & ~instance.servable)):
            notice = (
                f"{len(large):,} of {len(instance.customers):,} customers fit nowhere, having more demand than any "
                f"facility near them has capacity, so their revenue is lost: {_named(instance.customers, large)}"
            )
            warnings.warn(notice, InputWarning, stacklevel=3)
    _PASSED.add(instance)


def _named(ids: Sequence[str], positions: Longs) -> str:
    return listed([ids[position] for position in positions.tolist()])


def _why_stranded(instance: Instance, customer: int) -> str:
    near = instance.assignment_facilities[instance.assignment_customers == customer].astype(np.int64)
    reached = near[instance.reachable[instance.facility_nodes[near]]]
    if not len(near):
        return "it is out of reach of every facility"
    if not len(reached):
        return f"it is out of reach, as no path leads from a root to {_named(instance.facilities, near)}"
    largest = reached[instance.capacities[reached].argmax()]
    return (
        f"its demand of {instance.demands[customer]:.15g} is more than the capacity of every facility near it "
        f"(the largest, {instance.facilities[largest]!r}, has {instance.capacities[largest]:.15g})"
    )


def _require_room(instance: Instance) -> None:
    """Hall's condition: no set of required customers has more demand than the facilities near them have capacity."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    demands, capacities = instance.ticks.demands * instance.required, instance.ticks.capacities
    links = instance.usable & (demands > 0)[instance.assignment_customers]
    clients, servers = instance.assignment_customers[links], instance.assignment_facilities[links]
    if (np.bincount(servers, demands[clients], len(capacities)) <= capacities).all():
        return
    arcs = np.array([clients, servers + len(demands)], np.int64)
    arcs = arcs[:, _crowded(demands, capacities, arcs)[arcs[0]]]
    size = len(demands) + len(capacities)
    _, parts = connected_components(coo_array((np.ones(arcs.shape[1]), arcs), shape=(size, size)), directed=False)
    members = np.unique(arcs)
    excess = np.bincount(parts[members], np.append(demands, -capacities)[members], 1)
    if excess.max() > 0:
        members = members[parts[members] == excess.argmax()]
        customers, facilities = members[members < len(demands)], members[members >= len(demands)] - len(demands)
        raise InputError(
            f"the required customers do not fit: {_named(instance.customers, customers)} have a demand of "
            f"{instance.demands[customers].sum():.15g}, but the capacity in their reach, at "
            f"{_named(instance.facilities, facilities)}, is {instance.capacities[facilities].sum():.15g}"
        )


def _crowded(demands: Floats, capacities: Floats, arcs: Longs) -> Bools:
    """The source's side of a minimum cut, over customers and then facilities. The caller confirms it unrounded."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    scale = 2.0 ** np.floor(np.log2(_MOST_FLOW / demands.sum()))
    source = len(demands) + len(capacities)
    customers, facilities = np.arange(len(demands)), np.arange(len(demands), source)
    tails = np.concatenate([np.full(len(customers), source), arcs[0], facilities]).astype(np.int32)
    heads = np.concatenate([customers, arcs[1], np.full(len(facilities), source + 1)]).astype(np.int32)
    room = np.concatenate([np.floor(demands * scale), np.full(arcs.shape[1], np.inf), np.ceil(capacities * scale)])
    network = csr_array((np.minimum(room, _MOST_FLOW + 1).astype(np.int32), (tails, heads)), shape=(source + 2,) * 2)
    residual = network - maximum_flow(network, source, source + 1).flow
    crowded = np.zeros(source + 2, np.bool_)
    crowded[breadth_first_order(residual > 0, source, return_predecessors=False)] = True
    return crowded
