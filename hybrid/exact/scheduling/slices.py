"""A few seconds of work on some nodes: the unit that is sent to a worker, and lost at worst."""

import threading
import time
from typing import NamedTuple

from boconfl.exact.branch.branching import Branching
from boconfl.exact.state.nodes import Node
from boconfl.exact.state.strategy import Stop, Strategy
from boconfl.exact.sweep.epsilon_constraint import Sweep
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


class SliceResult(NamedTuple):
    """What is left of the nodes, and the front that the rest were settled against."""

    nodes: list[Node]
    front: Front
    counts: dict[str, float]
    seconds: float
    failure: Failure | None


class Explorer:
    """Builds the job's model when it is first needed, and keeps it."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._strategy: Strategy | None = None

    def work(self, front: Front, nodes: list[Node], seconds: float, stop: Stop) -> SliceResult:
        """Explore depth first. A step that has begun may outlast `seconds`, but not `stop()`."""
        stack, failure, started = list(nodes), None, time.perf_counter()
        try:
            strategy = self._strategy = self._strategy or self._build(stop)
            strategy.begin(front)
            while stack and not stop():
                # The node leaves the stack only once the step has succeeded.
                stack[-1:] = strategy.explore(stack[-1], stop)
                if time.perf_counter() - started >= seconds:
                    break
        except Stopped:
            pass
        except SolverError as error:
            failure = Failure("solver error", str(error))
        except TooManyPointsError:
            failure = Failure("too large", "the exact front has millions of points")
        front, counts = self._strategy.end() if self._strategy else (front, {})
        return SliceResult(stack, front, counts, time.perf_counter() - started, failure)

    def _build(self, stop: Stop) -> Strategy:
        _, instance, name, solver = self.job
        return Sweep(instance, solver, stop) if name == "sweep" else Branching(instance)


_here = threading.local()


def work_elsewhere(job: Job, front: Front, nodes: list[Node], seconds: float, limit: float) -> SliceResult:
    """A time slice in another process or on another machine, which stops by itself after `limit` seconds."""
    deadline = time.perf_counter() + limit
    worker: Explorer | None = getattr(_here, "worker", None)
    if worker is None or worker.job.key != job.key:
        worker = _here.worker = Explorer(job)
    return worker.work(front, nodes, seconds, lambda: time.perf_counter() >= deadline)
