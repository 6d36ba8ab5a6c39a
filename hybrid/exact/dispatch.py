"""Work through an agenda, in this process or on workers."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait

from boconfl.exact.agenda import Agenda, Lot
from boconfl.exact.run import Run
from boconfl.exact.spell import Failure, Job, Outcome, Worker, work_elsewhere
from boconfl.runtime.deadline import Deadline

_SPELL = 2.0
_POLL = 0.05
# How long a spell that has just been stopped may take to hand in its work.
_GRACE = 0.2


def work_here(job: Job, run: Run, agenda: Agenda, deadline: Deadline, watch: Callable[[], None]) -> Failure | None:
    """Until nothing in scope is in doubt, or `deadline` says stop. `watch` is called many times a second."""

    def stop() -> bool:
        watch()
        return deadline()

    worker = Worker(job)
    while not stop() and (lots := agenda.lend(1)):
        outcome = worker.work(run.front, lots[0].branches, _SPELL, stop)
        agenda.settle(lots[0], outcome)
        if outcome.failure:
            return outcome.failure
    return None


def work_on(
    executor: Executor, workers: int, job: Job, run: Run, agenda: Agenda, deadline: Deadline, watch: Callable[[], None]
) -> Failure | None:
    """The same, with `workers` spells at a time. Everything that a spell needs travels with it."""
    running: dict[Future[Outcome], Lot] = {}
    failure = None
    try:
        while not deadline() and failure is None:
            for lot in agenda.lend(workers - len(running)):
                running[executor.submit(work_elsewhere, job, run.front, lot.branches, _SPELL, deadline.remaining)] = lot
            if not running:
                break
            while not deadline() and not wait(running, _POLL, FIRST_COMPLETED).done:
                watch()
            failure = _collect(running, agenda)
        wait(running, _GRACE)
        _collect(running, agenda)
    finally:
        for future in running:
            future.cancel()
    # Ctrl-C on a terminal also reaches the workers and their solvers, which is no fault of theirs.
    return None if deadline.interrupted else failure


def _collect(running: dict[Future[Outcome], Lot], agenda: Agenda) -> Failure | None:
    """Take in the spells that have ended. The branches of one that was lost stay in the run as they were."""
    failure = None
    for future in [future for future in running if future.done()]:
        lot = running.pop(future)
        try:
            outcome = future.result()
        except Exception as error:
            cause = str(error).partition("\n")[0]
            failure = Failure("solver error", f"a worker failed with {type(error).__name__}: {cause}")
        else:
            agenda.settle(lot, outcome)
            failure = failure or outcome.failure
    return failure
