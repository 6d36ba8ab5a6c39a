"""Where capacities are too tight for the search's auction, HiGHS packs the customers."""

from collections.abc import Callable

import numpy as np

from boconfl.instances.backbone import ROOT_ALONE, Backbone
from boconfl.instances.instance import Instance
from boconfl.instances.support.errors import InputError, listed
from boconfl.models.assignment import pack_required
from boconfl.models.highs import SolverError, Status


def fit_required(instance: Instance, stop: Callable[[], bool]) -> Backbone:
    """Facilities and an assignment that serve all required customers, still without a tree.

    Raises `InputError` only if HiGHS proves that there are none.
    """
    status, chosen = pack_required(instance, stop)
    if chosen is not None:
        facilities = np.unique(instance.assignment_facilities[chosen])
        return Backbone.serving(instance, ROOT_ALONE.edges, facilities, chosen)
    if status is Status.INFEASIBLE:
        names = listed([instance.customers[customer] for customer in np.flatnonzero(instance.required).tolist()])
        raise InputError(f"the required customers do not fit the capacities, since none may be split: {names}")
    if stop():
        raise KeyboardInterrupt
    raise SolverError("HiGHS could not tell whether the required customers fit the capacities")
