"""What a run has proved so far, in the terms of a result."""

from typing import NamedTuple

import numpy as np

from boconfl.bounds.bound import Bound
from boconfl.exact.state.run import Run
from boconfl.exact.state.staircase import Staircase, loss_ceiling
from boconfl.instances.front import Front
from boconfl.instances.support.arrays import Bools, Floats, spans


class ProvedFront(NamedTuple):
    front: Front
    #: For each point: on the exact front, with none missing between it and the next cheaper one.
    proved: Bools
    bound: Bound


def proof_of(run: Run) -> ProvedFront:
    instance = run.instance
    front = run.front.take(Staircase(instance, run.front.points).distinct())
    staircase = Staircase(instance, front.points)
    ends, bounds = _bounds(run, staircase)
    # With no interval open just under a point's lost revenue, the next point is the cheapest to lose less.
    under = np.append(loss_ceiling(instance), staircase.losses[::-1]) - staircase.step / 2
    settled = np.isinf(bounds[np.searchsorted(ends, under)])
    settled[0] |= not instance.required.any()
    proved = settled[:-1] & settled[1:]

    known = np.append(np.inf, staircase.costs)[np.searchsorted(staircase.losses, ends)]
    least = np.minimum(bounds, known)
    ticks = instance.ticks
    if ticks.revenue_unit.whole:
        losses = np.nextafter(ticks.revenue_unit.money(ends), -np.inf)
    else:
        losses = ticks.revenue_unit.money(ends - staircase.step)
    losses[-1] = max(losses[-1], instance.total_revenue) if instance.required.any() else losses[-1]
    steps = np.column_stack([ticks.cost_unit.money(least), losses])[(losses >= 0) & (least > 0)]
    return ProvedFront(run.office.split_front(front), proved, run.bound.merged(Bound(steps=steps)).tightened(instance))


def _bounds(run: Run, staircase: Staircase) -> tuple[Floats, Floats]:
    """The lost revenue in pieces: where each ends, and the least bound of the nodes that are unsettled there."""
    borders = [part for node in run.nodes for part in node.intervals[:2]]
    ends = np.unique(np.concatenate([staircase.losses, [loss_ceiling(run.instance)], *borders]))
    bounds = np.full(len(ends), np.inf)
    for _, intervals, _ in run.nodes:
        first, after = (np.searchsorted(ends, edges, side="right") for edges in intervals[:2])
        pieces = spans(first, after)
        bounds[pieces] = np.minimum(bounds[pieces], np.repeat(intervals.bounds, after - first))
    return ends, bounds
