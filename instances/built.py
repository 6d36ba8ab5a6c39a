"""Building on what stands, as a change of the instance alone."""

import warnings
from collections.abc import Mapping, Sequence, Sized
from dataclasses import replace

import numpy as np

from boconfl.instances.checking.feasibility import require_feasible
from boconfl.instances.instance import Existing, Instance
from boconfl.instances.support.arrays import Bools, Ints, frozen
from boconfl.instances.support.errors import InputError, InputWarning, listed
from boconfl.instances.transfer import assignment_rows, edge_rows, places


def with_built(
    instance: Instance, edges: Sequence[Sequence[str]], facilities: Sequence[str], assignment: Mapping[str, str]
) -> Instance:
    """The instance in which these parts cost nothing more, and each of these customers is required at its facility.

    The parts need not hang together: what is missing between them is still to be paid for.
    """
    ends = _known([end for u, v in edges for end in (u, v)], instance.nodes, "a node").reshape(-1, 2)
    opened = _known(facilities, instance.facilities, "a facility")
    clients = _known(list(assignment), instance.customers, "a customer")
    servers = _known(list(assignment.values()), instance.facilities, "a facility")
    trenches, drops = edge_rows(instance, ends), assignment_rows(instance, servers, clients)
    for row in np.flatnonzero(trenches < 0)[:1]:
        raise InputError("the instance has no edge between {!r} and {!r}".format(*edges[row]))
    for row in np.flatnonzero(drops < 0)[:1]:
        pair = instance.customers[clients[row]], instance.facilities[servers[row]]
        raise InputError("the instance has no assignment of customer {!r} to {!r}".format(*pair))
    if unopened := [instance.facilities[facility] for facility in np.setdiff1d(servers, opened)]:
        notice = f"the plan uses facilities that it does not open, so they are still to pay for: {listed(unopened)}"
        warnings.warn(notice, InputWarning, stacklevel=3)

    dug, placed = _marked(trenches, instance.edge_costs), _marked(opened, instance.facilities)
    connected, served = _marked(drops, instance.assignment_costs), _marked(clients, instance.customers)
    kept = connected | ~served[instance.assignment_customers]
    before = instance.existing or Existing(dug, placed, connected)
    standing = (before.edges | dug, before.facilities | placed, (before.assignments | connected)[kept])
    built = replace(
        instance,
        edge_costs=frozen(instance.edge_costs * ~dug, np.float64),
        opening_costs=frozen(instance.opening_costs * ~placed, np.float64),
        assignment_facilities=frozen(instance.assignment_facilities[kept], np.int32),
        assignment_customers=frozen(instance.assignment_customers[kept], np.int32),
        assignment_costs=frozen((instance.assignment_costs * ~connected)[kept], np.float64),
        required=frozen(instance.required | served, np.bool_),
        existing=Existing(*(frozen(flags, np.bool_) for flags in standing)),
    )
    require_feasible(built)
    return built


def _known(ids: Sequence[str], among: Sequence[str], kind: str) -> Ints:
    positions = places(ids, among)
    for row in np.flatnonzero(positions < 0)[:1]:
        raise InputError(f"{ids[row]!r} is not {kind} of the instance")
    return positions


def _marked(rows: Ints, among: Sized) -> Bools:
    return np.bincount(rows, minlength=len(among)) > 0
