"""Run either local search under a deadline, and check what it returns."""

import dataclasses
from contextlib import closing
from numbers import Integral, Real
from typing import Any

import numpy as np

from boconfl.heuristics.backbones.options import Options
from boconfl.heuristics.classic.options import ClassicOptions
from boconfl.heuristics.classic.search import Classic
from boconfl.instances.checking.audit import audit
from boconfl.instances.checking.feasibility import require_feasible
from boconfl.instances.instance import Instance
from boconfl.instances.offices import OneOffice
from boconfl.instances.support.errors import InputError
from boconfl.results.result import Interrupted, Result
from boconfl.runtime.compiling import watching_compiler
from boconfl.runtime.deadline import Deadline
from boconfl.runtime.history import History
from boconfl.runtime.progress import Progress
from boconfl.search.focusing import Wish
from boconfl.search.guidance import bound_of
from boconfl.search.pipeline import Hybrid
from boconfl.search.warm_start import WarmStart


@dataclasses.dataclass(frozen=True)
class Request:
    """The arguments of `solve`."""

    instance: Instance
    method: str
    seed: int
    workers: int
    start_from: Result | None
    wish: Wish
    given: dict[str, Any]

    def __post_init__(self) -> None:
        if not isinstance(self.instance, Instance):
            kind = type(self.instance).__name__
            raise InputError(f"solve takes an instance, such as boconfl.read returns, not a {kind}")
        for name, number, least in (("seed", self.seed, 0), ("number of workers", self.workers, 1)):
            if not isinstance(number, Integral) or number < least:
                raise InputError(f"the {name} must be a whole number, {least} or more, not {number!r}")
        if self.start_from is not None and not isinstance(self.start_from, Result):
            kind = type(self.start_from).__name__
            raise InputError(f"start_from takes a result, such as boconfl.load returns, not a {kind}")
        if self.method == "classic" and self.wish.settings():
            raise InputError("classic sweeps all its weights; budgets, losses and weight need the method hybrid")
        if self.method == "classic" and self.instance.capacitated:
            raise InputError("classic, the published method, knows no capacities; use the method hybrid")

    def options(self) -> Any:
        kind: Any = {"hybrid": Options, "classic": ClassicOptions}.get(self.method)
        if kind is None:
            raise InputError(f"the method must be hybrid or classic, not {self.method!r}")
        types = {field.name: field.type for field in dataclasses.fields(kind)}
        for name, value in self.given.items():
            if name not in types:
                names = ", ".join(
                    [
                        "method",
                        "time_limit",
                        "seed",
                        "workers",
                        "start_from",
                        "progress",
                        "budgets",
                        "losses",
                        "weight",
                        *types,
                    ]
                )
                hint = ' That one needs method="classic".' if hasattr(ClassicOptions, name) else ""
                raise InputError(f"{self.method} has no option {name!r}; it has {names}.{hint}")
            if types[name] is bool and value not in (True, False):
                raise InputError(f"{name} must be True or False, not {value!r}")
            if types[name] in (int, float) and not isinstance(value, Real):
                raise InputError(f"{name} must be a number, not {value!r}")
        return kind(**self.given)


def run(request: Request, deadline: Deadline, progress: bool) -> Result:
    instance, options, seed, workers = request.instance, request.options(), int(request.seed), int(request.workers)
    require_feasible(instance)
    ahead = ["bound", "checker"]
    with watching_compiler(deadline, ahead) as watch, Progress(deadline, progress) as bar:
        offices = OneOffice(instance)
        earlier = WarmStart(request.start_from, offices, deadline)
        search: Hybrid | Classic
        if request.method == "hybrid":
            search = Hybrid(
                offices.instance, options, request.wish.focus(instance), seed, workers, deadline, earlier.backbones
            )
        else:
            search = Classic(offices.instance, options, seed, deadline)
        history, status = History(deadline), "finished"
        with closing(search.steps()) as steps:
            for phase in steps:
                watch.has_work = True
                bar.update(phase, len(search))
                if history.due:
                    history.note(search.points())
                deadline.reserve = search.closing_seconds()
                if deadline():
                    status = "time limit"
                    break
        front = earlier.merged(offices.split_front(search.front()))
        audit(instance, front)
        settings = {"time_limit": deadline.limit if deadline.limited else None, "seed": seed, "workers": workers}
        settings |= request.wish.settings()
        result = Result(
            instance,
            front,
            request.method,
            settings=settings | {name: _plain(value) for name, value in vars(options).items()},
            bound=search.bound() if isinstance(search, Hybrid) else bound_of(offices.instance, front.points, deadline),
            resolution=search.resolution() if isinstance(search, Hybrid) else 0.0,
            history=history.hypervolumes(front.points),
            statistics=search.statistics(),
            seconds=deadline.elapsed,
            status="interrupted" if deadline.interrupted else status,
        )
    if deadline.interrupted:
        raise Interrupted(result)
    return result


def _plain(value: Any) -> Any:
    """A setting as JSON can hold it."""
    if callable(value):
        return getattr(value, "__name__", repr(value))
    return value.item() if isinstance(value, np.generic) else value
