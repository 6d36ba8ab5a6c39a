"""Runs rounds of tasks on one thread or several.

Tasks read the archive as it was when their round began, and their candidates enter in the order of the tasks.
So the front does not depend on the number of threads. Kernels release the GIL.
"""

import math
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.pricing.candidates import Batch
from boconfl.heuristics.backbones.tasks import Task
from boconfl.heuristics.backbones.worker import Worker
from boconfl.instances.backbone import Backbone
from boconfl.instances.support.arrays import Longs

_Value = TypeVar("_Value")


class Outcome(NamedTuple):
    batch: Batch
    #: The backbone that the task ended on, its weight, and what it serves and costs at that weight.
    backbone: Backbone
    weight: float
    served: float
    cost: float
    work: int
    paid: Longs

    def beats(self, other: "Outcome | None") -> bool:
        """Whether it is at least as good as another at the same weight."""
        if other is None:
            return True
        if self.weight == math.inf:
            return (-self.served, self.cost) <= (-other.served, other.cost)
        return self.cost - other.cost <= self.weight * (self.served - other.served)


class Pool:
    def __init__(self, archive: Archive, threads: int, stop: Callable[[], bool], rng: np.random.Generator) -> None:
        self._archive, self._stop, self._rng, self._threads = archive, stop, rng, threads
        self._pool = ThreadPoolExecutor(threads - 1) if threads > 1 else None
        self._local = threading.local()
        self._switch_interval = sys.getswitchinterval()
        if self._pool:
            # By default a thread waits 5 ms for the GIL after each kernel, which is longer than most kernels run.
            sys.setswitchinterval(2e-4)

    def run(self, tasks: Sequence[Task], always: bool = False) -> list[Outcome]:
        """The outcomes of the tasks that began before the stop, or of all. What they found is in the archive."""
        seeds = self._rng.integers(1 << 62, size=len(tasks)).tolist()
        outcomes: list[Outcome | None] = [None] * len(tasks)
        waiting = iter(range(len(tasks)))

        def work_through() -> None:
            for i in waiting:
                if always or not self._stop():
                    outcomes[i] = self._perform(tasks[i], seeds[i])

        others = [self._pool.submit(work_through) for _ in range(self._threads - 1)] if self._pool else []
        work_through()
        for other in others:
            if not other.cancel():
                other.result()
        done = [outcome for outcome in outcomes if outcome is not None]
        self._archive.absorb([outcome.batch for outcome in done])
        return done

    def submit(self, job: Callable[[], _Value]) -> Future[_Value]:
        """Run another job on one of the threads, beside the rounds; with one thread, now."""
        if self._pool:
            return self._pool.submit(job)
        done: Future[_Value] = Future()
        done.set_result(job())
        return done

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()
            sys.setswitchinterval(self._switch_interval)

    def _perform(self, task: Task, seed: int) -> Outcome:
        if not hasattr(self._local, "worker"):
            self._local.worker = Worker(self._archive, self._stop)
        worker: Worker = self._local.worker
        worker.begin(seed)
        task.run(worker)
        weight, paid = worker.state.service.now.weight, worker.state.paid.copy()
        return Outcome(Batch.of(worker.found), worker.backbone(), weight, worker.served, worker.cost, worker.work, paid)
