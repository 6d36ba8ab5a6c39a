"""HiGHS alone, on weighted sums of the whole MIP: what one would do without this package."""

import numpy as np

from boconfl.bounds.bound import Bound
from boconfl.exact.size import MOST_COLUMNS, column_count
from boconfl.exact.state.run import Run
from boconfl.exact.state.staircase import Staircase
from boconfl.exact.sweep.most_served import least_possible_loss
from boconfl.instances.checking.audit import audit
from boconfl.instances.checking.feasibility import require_feasible
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.errors import InputError
from boconfl.models.epsilon.mip import EpsilonMIP, keeps_rules
from boconfl.models.highs import Status, Stopped
from boconfl.results.result import Interrupted, Result
from boconfl.runtime.deadline import Deadline

# One hard MIP may take this share of the time that is left, and then gives its best solution.
_SHARE = 0.5


def weighted_sums(instance: Instance, *, time_limit: float | None = None) -> Result:
    """The corners of the front's convex hull: both ends, then a weight between neighbours, widest gap first.

    No weighted sum reaches the points above the hull, so the result is never complete.
    """
    require_feasible(instance)
    with Deadline(time_limit) as deadline:
        run = Run.fresh(instance, "sweep")
        too_large = column_count(run.instance, "sweep") > MOST_COLUMNS["sweep"]
        try:
            status = "too large" if too_large else _search(run, deadline)
        except Stopped:
            status = "time limit"
        status = "interrupted" if deadline.interrupted else status
        if not len(run.front) and deadline.interrupted:
            raise KeyboardInterrupt
        if not len(run.front):
            raise InputError(f"no weighted sum gave a plan that serves the required customers: {status}")
        front = run.office.split_front(run.front)
        audit(instance, front)
        settings, bound = {"time_limit": time_limit}, Bound().tightened(instance)
        result = Result(
            instance, front, "weighted sums", settings, deadline.elapsed, status, bound, statistics=dict(run.counts)
        )
    if deadline.interrupted:
        raise Interrupted(result)
    return result


def _search(run: Run, deadline: Deadline) -> str:
    """Returns the status."""
    if not run.nodes:
        return "finished"
    mip = EpsilonMIP(run.instance, deadline)
    tried: set[float] = set()
    status = "finished"
    weight: float | None = np.inf
    while weight is not None and not deadline():
        tried.add(weight)
        seconds = _SHARE * deadline.remaining
        if np.isinf(weight):
            least, plan = least_possible_loss(run.instance, deadline, seconds)
            run.improve(Front.of(run.instance, [plan] if plan else []))
            answer = mip.least_cost(least * (1 + 1e-13), deadline, seconds=_SHARE * deadline.remaining)
        else:
            answer = mip.least_sum(weight, deadline, seconds=seconds)
        run.count({"MIPs": 1})
        if answer.plan is not None and keeps_rules(run.instance, answer.plan):
            run.improve(Front.of(run.instance, [answer.plan]))
        if answer.status is not Status.OPTIMAL:
            status = "time limit" if answer.status is Status.STOPPED else "solver error"
        weight = _next_weight(run, tried)
    return status if weight is None else "time limit"


def _next_weight(run: Run, tried: set[float]) -> float | None:
    """The untried slope between two neighbours that span the largest box. Without neighbours, a guess."""
    staircase, ticks = Staircase(run.instance, run.front.points), run.instance.ticks
    saved, lost = -np.diff(staircase.costs), np.diff(staircase.losses)
    weights = (saved / lost)[np.argsort(-saved * lost)].tolist()
    if not weights and ticks.total_revenue:
        weights = [float(ticks.opening_costs.mean() + ticks.assignment_costs.sum()) / ticks.total_revenue]
    if run.instance.required.any():
        weights.insert(0, 0.0)  # The cheap end is not the empty plan.
    return next((weight for weight in weights if weight not in tried), None)
