"""Facility location with capacities, without the tree, as a MIP: the packing that a local search may miss."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_array

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats, Ints, Longs
from boconfl.models.highs import Model, Status


class Packing:
    """Chooses among the assignments `links`, in ticks. A facility that gets a customer costs its `opening`.

    A customer of those links who is left out costs its `penalty`, and may not be left out where that is infinite.
    """

    def __init__(self, instance: Instance, links: Longs, opening: Floats, penalties: Floats, **options: float) -> None:
        ticks, count = instance.ticks, len(links)
        self._links = links
        facilities, self._servers = np.unique(instance.assignment_facilities[links], return_inverse=True)
        customers, clients = np.unique(instance.assignment_customers[links], return_inverse=True)
        penalties, demands, rows = penalties[customers], ticks.demands[customers][clients], np.arange(count)
        optional, self._size = np.isfinite(penalties), count + len(facilities)
        costs = ticks.assignment_costs[links] - np.where(optional, penalties, 0.0)[clients]
        capacities = np.minimum(ticks.capacities[facilities], np.bincount(self._servers, demands))
        opens, ones = count + np.arange(len(facilities)), np.ones(count)
        model = self._model = Model(**options)
        model.add_columns(np.append(costs, opening[facilities]), 0.0, 1.0)
        model.set_whole(np.arange(self._size))
        self._add(clients, rows, ones, ~optional, 1.0)
        self._add(np.append(self._servers, opens - count), np.append(rows, opens), np.append(demands, -capacities))
        if opening[facilities].any():
            self._add(np.append(rows, rows), np.append(rows, opens[self._servers]), np.append(ones, -ones))
            # Implied by the rest, but HiGHS draws strong cuts from it.
            needed = ticks.demands[customers[~optional]].sum()
            self._add(0 * opens, opens, capacities, needed, np.inf)

    def solve(self, stop: Callable[[], bool], start: Ints | None = None) -> tuple[Status, Ints | None]:
        """How the run ended, and the best assignments that it found, if any."""
        if start is not None:
            values = np.zeros(self._size)
            chosen = np.flatnonzero(np.isin(self._links, start))
            values[chosen] = values[len(self._links) + self._servers[chosen]] = 1.0
            self._model.suggest(np.arange(self._size), values)
        status = self._model.run(stop)
        if not self._model.feasible:
            return status, None
        return status, self._links[self._model.values[: len(self._links)] > 0.5].astype(np.int32)

    def _add(self, rows: Longs, columns: Longs, values: Floats, lower: object = -np.inf, upper: float = 0.0) -> None:
        entries = coo_array((values, (rows, columns)), shape=(int(rows.max()) + 1, self._size))
        self._model.add_rows(entries, np.asarray(lower, np.float64), upper)
