"""Whether the required customers fit the capacities. As none may be split, that is bin packing, and a MIP."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_array

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Ints
from boconfl.models.highs import Model, Status


def pack_required(instance: Instance, stop: Callable[[], bool]) -> tuple[Status, Ints | None]:
    """How the run ended, and the first assignments that it found which serve them all, with every facility open."""
    ticks, links = instance.ticks, np.flatnonzero(instance.usable & instance.required[instance.assignment_customers])
    customers, columns = instance.assignment_customers[links], np.arange(len(links))
    model = Model()
    model.add_columns(np.zeros(len(links)), 0.0, 1.0)
    model.set_whole(columns)
    model.add_rows(coo_array((np.ones(len(links)), (np.unique(customers, return_inverse=True)[1], columns))), 1.0, 1.0)
    loads = (ticks.demands[customers], (instance.assignment_facilities[links], columns))
    model.add_rows(coo_array(loads, shape=(len(ticks.capacities), len(links))), -np.inf, ticks.capacities)
    status = model.run(stop)
    return status, links[model.values > 0.5].astype(np.int32) if model.feasible else None
