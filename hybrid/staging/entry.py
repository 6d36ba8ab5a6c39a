"""`stages`: nested plans for rising budgets."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from boconfl.runtime.deadline import Deadline

if TYPE_CHECKING:
    from boconfl.results.result import Result
    from boconfl.staging.plans import Stages


def stages(
    result: Result,
    budgets: Iterable[float],
    *,
    weights: Iterable[float] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    progress: bool = False,
) -> Stages:
    """A list of checked plans, one within each of the rising, cumulative budgets, each inside the next.

    The search makes the sum of the plans' revenues, each times its weight, as large as it can. Without a
    `time_limit` in seconds it stops by itself, and a seed gives the same plans. Ctrl-C raises `Interrupted`, whose
    `result` is the best list so far.
    """
    with Deadline(time_limit) as deadline:
        # Loading Numba takes half a second, which the time limit must cover.
        from boconfl.staging.running import run

        return run(result, budgets, weights, seed, deadline, progress)
