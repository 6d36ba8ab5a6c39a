"""The front and the bound that a run starts from."""

import numpy as np

from boconfl.bounds.bound import Bound
from boconfl.exact.branch.volume import Volume
from boconfl.exact.state.nodes import CLOSED, FREE
from boconfl.exact.state.run import Run
from boconfl.exact.state.staircase import Staircase
from boconfl.models.network import Network
from boconfl.results.result import Interrupted, Result
from boconfl.runtime.deadline import Deadline

# The proof finds missing points by itself, so a long start only pays where the proof is long too.
_SECONDS_A_LINK = 5e-4
_MOST_SECONDS = 60.0
#: Shares of the time limit: before a proof, and with only the saving to follow.
_SHARE, _SHARE_ALONE = 0.4, 0.9
_FIRST_LINES = 16


def warm_up(
    run: Run, start: Result | None, deadline: Deadline, *, alone: bool, seed: int, workers: int, progress: bool
) -> None:
    """Take over `start`, or else let the heuristic run: briefly, or for all the time if it is `alone`."""
    instance = run.office.original
    if start is not None and start.instance.fingerprint == instance.fingerprint:
        run.adopt(start)
        start, run.warm = None, True
    if run.warm and len(run.front) and start is None and not alone:
        return
    from boconfl.search.entry import solve

    wanted = min(_SECONDS_A_LINK * (len(instance.assignment_costs) + len(instance.edge_costs)), _MOST_SECONDS)
    left = max(deadline.remaining, 0.0)
    seconds = (_SHARE_ALONE * left if deadline.limited else None) if alone else min(wanted, _SHARE * left)
    if start is None and len(run.front) > 1:
        start = Result(instance, run.office.split_front(run.front), "exact", {}, 0.0, "finished")
    try:
        found = solve(instance, time_limit=seconds, seed=seed, workers=workers, start_from=start, progress=progress)
    except Interrupted as interrupt:
        found, deadline.interrupted = interrupt.result, True
    run.adopt(found)
    run.warm = found.status == "finished" or (seconds == wanted and not deadline.interrupted)


def first_bound(run: Run, deadline: Deadline) -> Bound:
    """A few quick lines along the whole front, for the stretches that an unfinished proof never reaches."""
    if not run.nodes or len(run.front) == 1 or run.instance.required.all() or deadline():
        return Bound()
    instance, network = run.instance, Network.of(run.instance)
    volume, staircase = Volume(instance, network.ascent()), Staircase(instance, run.front.points)
    fixings = np.where(network.sites < 0, CLOSED, FREE).astype(np.int8)
    lines, multipliers = [], None
    for point in np.unique(np.linspace(0, len(run.front) - 2, _FIRST_LINES).astype(int))[::-1].tolist():
        cut, multipliers = volume.cut(
            fixings, float(staircase.losses[point]), float(staircase.costs[point]), multipliers
        )
        lines.append((cut.weight, cut.value + np.minimum(cut.slopes[fixings == FREE], 0).sum()))
        if deadline():
            break
    cost, revenue = instance.ticks.cost_unit.money(1.0), instance.ticks.revenue_unit.money(1.0)
    return Bound(np.array(lines) * [cost / revenue, cost])
