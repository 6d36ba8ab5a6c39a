"""`solve_exact`: start from the heuristic's front, and settle every ε-interval."""

import os
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import nullcontext
from numbers import Integral
from pathlib import Path

from boconfl.exact.scheduling.dispatch import work_here, work_on
from boconfl.exact.scheduling.monitor import Monitor
from boconfl.exact.scheduling.node_queue import NodeQueue
from boconfl.exact.scheduling.processes import local_processes
from boconfl.exact.scheduling.slices import Failure, Job
from boconfl.exact.size import MOST_COLUMNS, PROMPT_COLUMNS, column_count
from boconfl.exact.start import first_bound, warm_up
from boconfl.exact.state.checkpoint import open_run, save_run
from boconfl.exact.state.proof import proof_of
from boconfl.exact.state.run import Run
from boconfl.exact.state.scope import Scope
from boconfl.instances.checking.audit import audit
from boconfl.instances.checking.feasibility import require_feasible
from boconfl.instances.instance import Instance
from boconfl.instances.support.errors import InputError, InputWarning
from boconfl.models.epsilon.mip import available_solvers
from boconfl.results.result import Interrupted, Result
from boconfl.runtime.compiling import watching_compiler
from boconfl.runtime.deadline import Deadline
from boconfl.runtime.progress import Progress
from boconfl.runtime.ranges import Range
from boconfl.storage.folder import claimed

_COUNTS = {"branch": ("branches", "price searches", "LPs", "leaves", "tree MIPs"), "sweep": ("MIPs",)}


def solve_exact(
    instance: Instance,
    *,
    time_limit: float | None = None,
    workers: int = 1,
    strategy: str = "branch",
    solver: str | None = None,
    budgets: Range | None = None,
    losses: Range | None = None,
    start_from: Result | None = None,
    folder: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Result:
    """The exact front, or as much of it as can be proved in time: see `complete`, `proved` and `gap`.

    `strategy` is "branch", or "sweep" for one MIP a point, on HiGHS or on the PuLP `solver` of this name.
    `budgets` and `losses` are pairs of the least and the most, either of which may be None: only that part of
    the front is proved. `start_from` takes the place of the heuristic's front. The run is saved in `folder` as
    it goes, and goes on from there. With an `executor`, `workers` tasks at a time run on it.

    Ctrl-C raises `Interrupted`, which holds the result so far.
    """
    _check(instance, workers, strategy, solver, start_from)
    scope, place = Scope.of(budgets, losses), None if folder is None else Path(folder)
    require_feasible(instance)
    with (
        Deadline(time_limit) as deadline,
        claimed(place) if place else nullcontext(),
        watching_compiler(deadline) as compiler,
    ):
        run = open_run(place, instance, strategy) if place else Run.fresh(instance, strategy)
        failure = _announced(_too_large(run.instance, strategy) if run.nodes else None)
        if run.nodes:
            warm_up(run, start_from, deadline, alone=bool(failure), seed=seed, workers=workers, progress=progress)
        compiler.has_work = True
        queue = NodeQueue(run, scope)
        if not failure:
            run.bound = run.bound.merged(first_bound(run, deadline))
            job = Job(uuid.uuid4().hex, run.instance, strategy, solver)
            with Progress(deadline, progress) as bar:
                failure = _prove(
                    job, run, queue, deadline, Monitor(run, queue, deadline, bar, place), workers, executor
                )
            _announced(failure)
        if place:
            save_run(run, place, deadline.elapsed)
        front, proved, bound = proof_of(run)
        audit(instance, front)
        result = Result(
            instance,
            front,
            method="sweep" if strategy == "sweep" else "exact",
            settings={
                "strategy": strategy,
                "solver": solver,
                "time_limit": time_limit,
                "workers": workers,
                "seed": seed,
                **scope.settings(),
            },
            seconds=run.seconds + deadline.elapsed,
            status=_status(queue, deadline, failure),
            bound=bound,
            complete=bool(proved.all()),
            proved=proved,
            resolution=0.0 if proved.all() else run.resolution,
            statistics=dict.fromkeys(_COUNTS[strategy], 0) | run.counts,
        )
    if deadline.interrupted:
        raise Interrupted(result)
    return result


def _prove(
    job: Job,
    run: Run,
    queue: NodeQueue,
    deadline: Deadline,
    monitor: Callable[[], None],
    workers: int,
    executor: Executor | None,
) -> Failure | None:
    if executor is not None:
        return work_on(executor, workers, job, run, queue, deadline, monitor)
    # Another solver, or HiGHS in a large MIP's first steps, can only be stopped by ending its process.
    deaf = job.strategy == "sweep" and (job.solver or column_count(job.instance, "sweep") > PROMPT_COLUMNS)
    if workers == 1 and not deaf:
        return work_here(job, run, queue, deadline, monitor)
    with local_processes(workers) as processes:
        return work_on(processes, workers, job, run, queue, deadline, monitor)


def _check(instance: Instance, workers: int, strategy: str, solver: str | None, start: Result | None) -> None:
    if not isinstance(start, Result | None):
        raise InputError(f"start_from must be a result, not a {type(start).__name__}: use boconfl.load first")
    if not isinstance(instance, Instance):
        raise InputError(f"solve_exact takes an instance, not a {type(instance).__name__}: use boconfl.read first")
    if not isinstance(workers, Integral) or workers < 1:
        raise InputError(f"workers must be a whole number, 1 or more, not {workers!r}")
    if strategy not in MOST_COLUMNS:
        raise InputError(f"the strategy must be 'branch' or 'sweep', not {strategy!r}")
    if solver is not None and strategy != "sweep":
        raise InputError("only the strategy 'sweep' runs on another solver")
    if solver is not None and solver not in (found := available_solvers()):
        raise InputError(f"PuLP finds no solver {solver!r} here, only {', '.join(found)}")


def _too_large(instance: Instance, strategy: str) -> Failure | None:
    columns = column_count(instance, strategy)
    if columns <= MOST_COLUMNS[strategy]:
        return None
    return Failure(
        "too large",
        f"the model would have {columns:,} variables, and the limit is {MOST_COLUMNS[strategy]:,}",
    )


def _announced(failure: Failure | None) -> Failure | None:
    if failure:
        warnings.warn(
            f"the front cannot be proved: {failure.cause}. You get the best front and bound found",
            InputWarning,
            stacklevel=3,
        )
    return failure


def _status(queue: NodeQueue, deadline: Deadline, failure: Failure | None) -> str:
    if deadline.interrupted:
        return "interrupted"
    if queue.finished:
        return "finished"
    return failure.status if failure else "time limit"
