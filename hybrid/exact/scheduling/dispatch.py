"""Work through an queue, in this process or on workers."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait

from boconfl.exact.scheduling.node_queue import Batch, NodeQueue
from boconfl.exact.scheduling.slices import Failure, Job, SliceResult, Worker, work_elsewhere
from boconfl.exact.state.run import Run
from boconfl.runtime.deadline import Deadline

_SLICE = 2.0
_POLL = 0.05
# How long a time slice that has just been stopped may take to hand in its work.
_GRACE = 0.2


def work_here(job: Job, run: Run, queue: NodeQueue, deadline: Deadline, monitor: Callable[[], None]) -> Failure | None:
    """Until nothing in scope is open, or `deadline` says stop. `monitor` is called many times a second."""

    def stop() -> bool:
        monitor()
        return deadline()

    worker = Worker(job)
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
    running: dict[Future[SliceResult], Batch] = {}
    failure = None
    try:
        while not deadline() and failure is None:
            for batch in queue.lend(workers - len(running)):
                running[executor.submit(work_elsewhere, job, run.front, batch.nodes, _SLICE, deadline.remaining)] = (
                    batch
                )
            if not running:
                break
            while not deadline() and not wait(running, _POLL, FIRST_COMPLETED).done:
                monitor()
            failure = _collect(running, queue)
        wait(running, _GRACE)
        _collect(running, queue)
    finally:
        for future in running:
            future.cancel()
    # Ctrl-C on a terminal also reaches the workers and their solvers, which is no fault of theirs.
    return None if deadline.interrupted else failure


def _collect(running: dict[Future[SliceResult], Batch], queue: NodeQueue) -> Failure | None:
    """Take in the time slices that have ended. The nodes of one that was lost stay in the run as they were."""
    failure = None
    for future in [future for future in running if future.done()]:
        batch = running.pop(future)
        try:
            result = future.result()
        except Exception as error:
            cause = str(error).partition("\n")[0]
            failure = Failure("solver error", f"a worker failed with {type(error).__name__}: {cause}")
        else:
            queue.settle(batch, result)
            failure = failure or result.failure
    return failure
