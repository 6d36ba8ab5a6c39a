"""One timed and checked call of a solver."""

import math
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

import boconfl
from boconfl.experiments.machine import peak_megabytes
from boconfl.experiments.processes import in_fresh_process
from boconfl.experiments.timing import timed, warm_up
from boconfl.indicators import worst_point
from boconfl.instances.checking.audit import audit
from boconfl.instances.checking.checker import check
from boconfl.instances.support.arrays import Floats


@dataclass(frozen=True)
class Measure:
    """What is left of a result once it is measured. Memory and size are known in a fresh process only."""

    points: Floats
    seconds: float
    cpu_seconds: float
    status: str
    complete: bool
    proved: int
    gap: float
    history: Floats
    #: The lost revenue when everybody who can be served is served.
    least_lost: float
    #: The proved least cost of that.
    least_cost: float
    megabytes: float = math.nan
    saved_megabytes: float = math.nan

    def seconds_to_reach(self, other: Floats) -> float:
        """When this run first had the other front's hypervolume, both taken up to this run's worst values."""
        wanted = boconfl.hypervolume(other, reference=worst_point([self.points]))
        reached = self.history[self.history[:, 1] >= wanted * (1 - 1e-12), 0]
        return float(reached[0]) if len(reached) else math.inf


@dataclass(frozen=True)
class Solver:
    """A solver with its arguments."""

    function: Callable[..., boconfl.Result]
    options: Mapping[str, Any] = field(default_factory=dict)

    def measure(self, instance: boconfl.Instance, time_limit: float | None) -> Measure:
        return _measure(*self._timed(instance, time_limit))

    def measure_apart(self, build: Callable[[], boconfl.Instance], time_limit: float | None) -> Measure:
        """Build, solve and save in a fresh process, whose peak memory is then that of the job."""
        warm_up(self.function, **self.options)  # so that the fresh process has nothing to compile
        return in_fresh_process(self._measure_job, build, time_limit)

    def _measure_job(self, build: Callable[[], boconfl.Instance], time_limit: float | None) -> Measure:
        result, seconds, cpu_seconds = self._timed(build(), time_limit)
        with tempfile.TemporaryDirectory() as folder:
            result.save(folder)
            saved = sum(path.stat().st_size for path in Path(folder).rglob("*")) / 1e6
        megabytes = peak_megabytes()
        return replace(_measure(result, seconds, cpu_seconds), megabytes=megabytes, saved_megabytes=saved)

    def _timed(self, instance: boconfl.Instance, time_limit: float | None) -> tuple[boconfl.Result, float, float]:
        warm_up(self.function, instance.capacitated, **self.options)
        instance = replace(instance)  # a copy, without what an earlier solver has cached on it
        return timed(self.function, instance, time_limit=time_limit, **self.options)


def _measure(result: boconfl.Result, seconds: float, cpu_seconds: float) -> Measure:
    """Re-prices every point first, and the middle one also with the plain checker."""
    instance = result.instance
    audit(instance, result.front)
    if len(result.points):
        check(instance, result.solution(len(result.points) // 2))
    least_lost = float(instance.revenues[~instance.servable].sum())
    return Measure(
        points=np.array(result.points),
        seconds=seconds,
        cpu_seconds=cpu_seconds,
        status=result.status,
        complete=result.complete,
        proved=0 if result.proved is None else int(result.proved.sum()),
        gap=float(result.gap),
        history=result.history,
        least_lost=least_lost,
        least_cost=float(result.least_cost(least_lost)),
    )
