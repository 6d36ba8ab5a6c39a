"""An instance laid out for the kernels: sparse rows in ticks, each sorted so that scans can stop early."""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.kernels.sorting import sparse_rows
from boconfl.instances.backbone import REQUIRED_RATIO
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs


class Graph(NamedTuple):
    """The core graph. Node `v` has the arcs `starts[v]:starts[v + 1]`, cheapest first."""

    root: int
    starts: Longs
    heads: Longs
    costs: Floats
    edges: Longs
    edge_costs: Floats

    @classmethod
    def of(cls, instance: Instance, edge_costs: Floats) -> "Graph":
        ends = instance.edge_ends.astype(np.int64)
        costs = np.repeat(edge_costs, 2)
        starts, order = sparse_rows(ends.ravel(), costs, len(instance.nodes))
        return cls(instance.root_index, starts, ends.ravel()[order ^ 1], costs[order], order >> 1, edge_costs.copy())


class Assignments(NamedTuple):
    """Facilities and customers, less the assignments that cannot be reached or would bring nothing.

    Each assignment appears twice. As a *pair* it is among a facility's clients: the required first, then by rising
    price per revenue. As a *choice* it is among a customer's facilities, by rising price.

    Customers are numbered anew, so that those of a facility lie together in memory. On a city that halves the time.
    """

    sites: Longs
    facility_at: Longs
    opening: Floats
    revenues: Floats
    client_starts: Longs
    clients: Ints
    client_prices: Floats
    client_assignments: Ints
    choice_starts: Longs
    choice_facilities: Ints
    choice_prices: Floats
    choice_assignments: Ints
    required: Bools
    required_count: int
    #: Each customer's position in the instance, and the reverse.
    originals: Longs
    places: Longs

    @classmethod
    def of(cls, instance: Instance) -> "Assignments":
        ticks, sites = instance.ticks, instance.facility_nodes.astype(np.int64)
        facility_at = np.full(len(instance.nodes), -1, np.int64)
        facility_at[sites] = np.arange(len(sites))
        reached = instance.reachable[sites][instance.assignment_facilities]
        wanted = (ticks.revenues > 0) | instance.required
        usable = np.flatnonzero(reached & wanted[instance.assignment_customers]).astype(np.int32)
        facilities, customers = instance.assignment_facilities[usable], instance.assignment_customers[usable]
        prices = ticks.assignment_costs[usable]
        ratios = np.full(len(usable), REQUIRED_RATIO)
        np.divide(prices, ticks.revenues[customers], ratios, where=~instance.required[customers])
        client_starts, clients = sparse_rows(facilities.astype(np.int64), ratios, len(sites))
        nearby = np.zeros(len(ticks.revenues), np.int64)
        nearby[customers] = sites[facilities]
        originals = np.argsort(nearby, kind="stable")
        places = np.empty_like(originals)
        places[originals] = np.arange(len(places))
        choice_starts, choices = sparse_rows(places[customers], prices, len(places))
        return cls(
            sites=sites,
            facility_at=facility_at,
            opening=ticks.opening_costs.copy(),
            revenues=ticks.revenues[originals],
            client_starts=client_starts,
            clients=places[customers[clients]].astype(np.int32),
            client_prices=prices[clients],
            client_assignments=usable[clients],
            choice_starts=choice_starts,
            choice_facilities=facilities[choices],
            choice_prices=prices[choices],
            choice_assignments=usable[choices],
            required=instance.required[originals],
            required_count=int(instance.required.sum()),
            originals=originals,
            places=places,
        )

    def servable_revenue(self) -> float:
        """The revenue of all who can be served."""
        return float(self.revenues[np.diff(self.choice_starts) > 0].sum())
