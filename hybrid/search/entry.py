"""`solve`: the heuristic front."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from boconfl.runtime.deadline import Deadline

if TYPE_CHECKING:
    from boconfl.instances.instance import Instance
    from boconfl.results.result import Result
    from boconfl.runtime.ranges import Range


def solve(
    instance: Instance,
    *,
    method: str = "hybrid",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int = 1,
    start_from: Result | None = None,
    progress: bool = False,
    budgets: Range | None = None,
    losses: Range | None = None,
    weight: float | None = None,
    **options: Any,
) -> Result:
    """The front that a local search finds. Every point is a checked solution.

    `method` is "hybrid", the default, or "classic", the published method, which uses one worker. `options` are
    those of that method. Without a `time_limit` in seconds the search stops by itself, and a seed gives the same
    front with any number of workers. The result is never worse than `start_from`; if the instance was edited
    since, that result's backbones are priced anew. Ctrl-C raises `Interrupted`, which holds the front so far.

    `budgets` or `losses`, each the least and the most, spend the time on that part of the front, and `weight` on the
    least `cost + weight * lost revenue`. The front keeps both its ends.
    """
    with Deadline(time_limit) as deadline:
        # Loading Numba takes half a second, which the time limit must cover.
        from boconfl.search.focusing import Wish
        from boconfl.search.running import Request, run

        request = Request(instance, method, seed, workers, start_from, Wish.of(budgets, losses, weight), options)
        return run(request, deadline, progress)
