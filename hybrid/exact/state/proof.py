"""What a run has proved so far, in the terms of a result."""

from typing import NamedTuple

import numpy as np

from boconfl.bounds.bound import Bound
from boconfl.exact.state.run import Run
from boconfl.exact.state.staircase import Staircase
from boconfl.instances.front import Front
from boconfl.instances.support.arrays import Bools, Floats, spans


class Proof(NamedTuple):
    front: Front
    #: For each point: on the exact front, with none missing between it and the next cheaper one.
    proved: Bools
    bound: Bound


def proof_of(run: Run) -> Proof:
    instance = run.instance
    front = run.front.take(Staircase(instance, run.front.points).distinct())
    staircase = Staircase(instance, front.points)
    ends, bounds = _bounds(run, staircase)
    # With nothing open just under a point's lost revenue, the next point is the cheapest to lose less.
    next_proved = np.isinf(bounds[np.searchsorted(ends, staircase.losses[::-1] - staircase.step / 2)])
    proved = next_proved & np.append(True, next_proved[:-1])

    known = np.append(np.inf, staircase.costs)[np.searchsorted(staircase.losses, ends)]
    least = np.minimum(bounds, known)
    ticks = instance.ticks
    if ticks.revenue_unit.whole:
        losses = np.nextafter(ticks.revenue_unit.money(ends), -np.inf)
    else:
        losses = ticks.revenue_unit.money(ends - staircase.step)
    steps = np.column_stack([ticks.cost_unit.money(least), losses])[np.isfinite(least) & (least > 0)]
    return Proof(front, proved, run.bound.merged(Bound(steps=steps)).tightened(instance))


def _bounds(run: Run, staircase: Staircase) -> tuple[Floats, Floats]:
    """The lost revenue in pieces: where each ends, and the least bound of the nodes open there."""
    all_intervals = [node.intervals for node in run.nodes]
    ends = np.unique(
        np.concatenate([staircase.losses, *(edges for intervals in all_intervals for edges in intervals[:2])])
    )
    bounds = np.full(len(ends), np.inf)
    for intervals in all_intervals:
        first, after = (np.searchsorted(ends, edges, side="right") for edges in intervals[:2])
        pieces = spans(first, after)
        bounds[pieces] = np.minimum(bounds[pieces], np.repeat(intervals.bounds, after - first))
    return ends, bounds
