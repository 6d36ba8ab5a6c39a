"""A few seconds of work on some branches: the unit that is sent to a worker, and lost at worst."""

import threading
import time
from typing import NamedTuple

from boconfl.exact.branching import Branching
from boconfl.exact.doubt import Branch
from boconfl.exact.prover import Prover, Stop
from boconfl.exact.sweep import Sweep
from boconfl.heuristics.kernels.knapsack import TooManyPointsError
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.models.highs import SolverError, Stopped


class Job(NamedTuple):
    """What stays the same through one call of the solver. `key` tells it from all other calls."""

    key: str
    instance: Instance
    strategy: str
    solver: str | None


class Failure(NamedTuple):
    """Why the proof cannot go on: the result's status, and the cause in words."""

    status: str
    cause: str


class Outcome(NamedTuple):
    """What is left of the branches, and the front that the rest were settled against."""

    branches: list[Branch]
    front: Front
    counts: dict[str, float]
    seconds: float
    failure: Failure | None


class Worker:
    """Builds the job's model when it is first needed, and keeps it."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._prover: Prover | None = None

    def work(self, front: Front, branches: list[Branch], seconds: float, stop: Stop) -> Outcome:
        """Explore depth first. A step that has begun may outlast `seconds`, but not `stop()`."""
        stack, failure, started = list(branches), None, time.perf_counter()
        try:
            prover = self._prover = self._prover or self._build(stop)
            prover.begin(front)
            while stack and not stop():
                # The branch leaves the stack only once the step has succeeded.
                stack[-1:] = prover.explore(stack[-1], stop)
                if time.perf_counter() - started >= seconds:
                    break
        except Stopped:
            pass
        except SolverError as error:
            failure = Failure("solver error", str(error))
        except TooManyPointsError:
            failure = Failure("too large", "the exact front has millions of points")
        front, counts = self._prover.end() if self._prover else (front, {})
        return Outcome(stack, front, counts, time.perf_counter() - started, failure)

    def _build(self, stop: Stop) -> Prover:
        _, instance, strategy, solver = self.job
        return Sweep(instance, solver, stop) if strategy == "sweep" else Branching(instance)


_here = threading.local()


def work_elsewhere(job: Job, front: Front, branches: list[Branch], seconds: float, limit: float) -> Outcome:
    """A spell in another process or on another machine, which stops by itself after `limit` seconds."""
    deadline = time.perf_counter() + limit
    worker: Worker | None = getattr(_here, "worker", None)
    if worker is None or worker.job.key != job.key:
        worker = _here.worker = Worker(job)
    return worker.work(front, branches, seconds, lambda: time.perf_counter() >= deadline)
