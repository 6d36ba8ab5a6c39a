"""Work through a queue of nodes, in this process or on workers."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait

from boconfl.exact.scheduling.node_queue import NodeBatch, NodeQueue
from boconfl.exact.scheduling.slices import Explorer, Failure, Job, SliceResult, work_elsewhere
from boconfl.exact.state.run import Run
from boconfl.runtime.deadline import Deadline

_SLICE = 2.0
_POLL = 0.05
# How long a time slice that has just been stopped may take to hand in its work.
_GRACE = 0.2
# A cancelled task is sent again, until this many in a row were cancelled.
_MOST_CANCELLED = 100


def work_here(job: Job, run: Run, queue: NodeQueue, deadline: Deadline, monitor: Callable[[], None]) -> Failure | None:
    """Until all in scope is settled, or `deadline` says stop. `monitor` is called many times a second."""

    def stop() -> bool:
        monitor()
        return deadline()

    worker = Explorer(job)
    while not stop() and (batches := queue.lend(1)):
        result = worker.work(run.front, batches[0].nodes, _SLICE, stop)
        queue.settle(batches[0], result)
        if result.failure:
            return result.failure
    return None


def work_on(
    executor: Executor,
    workers: int,
    job: Job,
    run: Run,
    queue: NodeQueue,
    deadline: Deadline,
    monitor: Callable[[], None],
) -> Failure | None:
    """The same, with `workers` time slices at a time. Everything that a time slice needs travels with it."""
    running: dict[Future[SliceResult], NodeBatch] = {}
    failure = None
    try:
        while not deadline() and failure is None:
            for batch in queue.lend(workers - len(running)):
                task = job, run.front, batch.nodes, _SLICE, deadline.remaining
                running[executor.submit(work_elsewhere, *task)] = batch
            if not running:
                break
            while not deadline() and not any(future.done() for future in running):
                wait(running, _POLL, FIRST_COMPLETED)
                monitor()
            failure = _collect(running, queue)
        wait(running, _GRACE)
        _collect(running, queue)
    finally:
        for future in running:
            future.cancel()
    # Ctrl-C on a terminal also reaches the workers and their solvers, which is no fault of theirs.
    return None if deadline.interrupted else failure


def _collect(running: dict[Future[SliceResult], NodeBatch], queue: NodeQueue) -> Failure | None:
    """Take in the time slices that have ended. The nodes of one that was lost stay in the run as they were."""
    failure = None
    for future in [future for future in running if future.done()]:
        batch = running.pop(future)
        try:
            result = future.result()
        except CancelledError:
            queue.take_back(batch)
            if queue.taken_back > _MOST_CANCELLED:
                failure = Failure("solver error", "the executor keeps cancelling our tasks")
        except Exception as error:
            cause = str(error).partition("\n")[0]
            failure = Failure("solver error", f"a worker failed with {type(error).__name__}: {cause}".rstrip(": ."))
        else:
            queue.settle(batch, result)
            failure = failure or result.failure
    return failure
